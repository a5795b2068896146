// Runs in the headless browser of files.py, once the figure is drawn.

const TITLE_LINE = 16 // pixels
const MOST_WAIT = 2000 // milliseconds

/**
 * A title's last words may say that the figure is partial, so they must not run off the edge.
 * @param {BokehView} plot
 */
function wrapTitle({model, frame, bbox}) {
  const pen = document.createElement("canvas").getContext("2d")
  if (!pen || !model.title?.text) return
  pen.font = `bold ${model.title.text_font_size} helvetica`
  const [first, ...words] = model.title.text.split(" ")
  const lines = [first]
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`
    if (pen.measureText(longer).width < bbox.width - frame.bbox.left) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  model.title.text = lines.join("\n")
  const added = TITLE_LINE * (lines.length - 1)
  Object.assign(model, {height: model.height + added, min_border_top: frame.bbox.top + added})
}

/**
 * SVG as text, or PNG in base64.
 * @param {"png" | "svg"} format
 */
async function exportFigure(format) {
  const views = [...Bokeh.index.all_views()]
  for (const {model} of views) if (model.toolbar_location) model.toolbar_location = null
  views.filter((view) => view.frame).forEach(wrapTitle)
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))) // for new heights to be laid out
  // Bokeh never resolves `ready` if a late paint was replaced by an immediate one.
  const givenUp = new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), MOST_WAIT))
  await Promise.race([Promise.all(views.map((view) => view.ready)), givenUp])
  const [root] = Bokeh.index.roots
  const {canvas, ctx} = root.export(format)
  // Bokeh leaves the space round a figure clear, so white goes under it.
  if (format === "png") {
    Object.assign(ctx, {globalCompositeOperation: "destination-over", fillStyle: "white"})
    ctx.fillRect(0, 0, canvas.width, canvas.height)
    return canvas.toDataURL().split(",")[1]
  }
  const svg = ctx.get_svg()
  svg.setAttribute("viewBox", `0 0 ${root.bbox.width} ${root.bbox.height}`)
  svg.insertAdjacentHTML("afterbegin", '<rect width="100%" height="100%" fill="white"/>')
  return new XMLSerializer().serializeToString(svg)
}

Object.assign(globalThis, {exportFigure})
