// What plots do without the server: the time scrubber, taps, and export as an image.

const named = (name) => spodsim.plots.figures.get_model_by_name(name)
const quietly = {sync: false}

function showFrame(slider) {
  const {times, u, v} = named("frames").data
  const frame = Math.min(slider.valueAsNumber, times[0].length - 1)
  const sites = named("sites")
  const n = sites.data.u.length
  const at = (values) => Array.from(values[0].slice(frame * n, (frame + 1) * n))
  const colour = at(u).map((value) => slider.dataset[value > slider.dataset.threshold ? "one" : "zero"])
  const ink = colour.map((fill) => (fill === slider.dataset.one ? slider.dataset.zero : slider.dataset.one))
  sites.setv({data: {...sites.data, u: at(u), v: at(v), colour, ink}}, quietly)
  const time = times[0][frame]
  for (const cursor of [named("heatmap cursor"), named("trace cursor")]) cursor.setv({location: time}, quietly)
  const text = `${time.toFixed(3)} ${slider.dataset.unit}`
  slider.setAttribute("aria-valuetext", text)
  slider.parentNode.querySelector("output").textContent = text
  slider.onchange = () => spodsim.send({set: {time: Number(time.toPrecision(6))}})
}

spodsim.client.scrub = showFrame

spodsim.client.play = (button) => {
  const slider = button.parentNode.querySelector("input")
  const stop = () => {
    clearInterval(button.timer)
    button.timer = null
    button.textContent = "Play"
    slider.typing = false
    if (slider.isConnected) slider.onchange?.()
  }
  if (button.timer) return stop()
  if (slider.value === slider.max) slider.value = 0
  button.textContent = "Pause"
  button.closest(".body").querySelector("[data-name=phase-plane]").scrollIntoView({block: "nearest", behavior: "smooth"})
  slider.typing = true // keeps the server's patches off it
  button.timer = setInterval(() => {
    if (!slider.isConnected || slider.value === slider.max) return stop()
    slider.valueAsNumber += Math.max(1, Math.round(slider.max / 250))
    showFrame(slider)
  }, 40)
}

// A tappable glyph carries the settings that it stands for, as JSON in its "change" column.
let tappedAt = -Infinity
spodsim.tap = (source) => {
  const {indices, multiline_indices} = source.inspected
  const index = indices.at(-1) ?? [...multiline_indices.keys()].at(-1)
  const change = source.data.change[index]
  if (!change || performance.now() - tappedAt < 50) return // one tap can hit a node and the edges under it
  tappedAt = performance.now()
  spodsim.send({set: JSON.parse(change)})
}

spodsim.save = (name, blob) => {
  const link = Object.assign(document.createElement("a"), {download: name, href: URL.createObjectURL(blob)})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

// A title's last words may say that the figure is partial, so they must not run off the edge.
function wrapped(text, font, width) {
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), {font})
  const [first, ...words] = text.split(" ")
  const lines = [first]
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`
    if (pen.measureText(longer).width <= width) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  return lines
}

// The title and legend are HTML, so that they wrap on a phone. An export draws them back in.
spodsim.client.image = (button) => {
  const figure = button.closest("figure")
  const format = button.dataset.format
  const slot = figure.querySelector("[data-slot]")
  const plot = Bokeh.index.find_one(spodsim.plots.figures.roots()[slot.dataset.slot])
  const {width, height} = plot.bbox
  const origin = figure.getBoundingClientRect()
  const labels = [...figure.querySelectorAll(".legend span")]
  const title = wrapped(figure.querySelector("h2").textContent, "15px sans-serif", width - 16)
  const top = 12 + 18 * title.length
  const legendTop = labels[0]?.getBoundingClientRect().top
  const legendHeight = labels.length ? labels.at(-1).getBoundingClientRect().bottom - legendTop + 12 : 0
  const {CanvasLayer} = Bokeh.require("core/util/canvas")
  const layer = new CanvasLayer(format === "svg" ? "svg" : "canvas", true)
  layer.resize(width, top + height + legendHeight)
  const pen = layer.ctx
  const scale = layer.pixel_ratio
  const style = getComputedStyle(figure)
  const write = (text, x, y, size, colour) => {
    Object.assign(pen, {font: `${size * scale}px sans-serif`, fillStyle: colour, textBaseline: "top"})
    pen.fillText(text, x * scale, y * scale)
  }
  pen.fillStyle = style.getPropertyValue("--card")
  pen.fillRect(0, 0, width * scale, (top + height + legendHeight) * scale)
  pen.drawImage(plot.export(format).canvas, 0, top * scale)
  title.forEach((line, index) => write(line, 8, 8 + 18 * index, 15, style.color))
  for (const label of labels) {
    const box = label.getBoundingClientRect()
    const [x, y] = [box.left - origin.left, top + height + 4 + box.top - legendTop]
    const mark = label.querySelector("em")
    write(mark.textContent, x, y, 13, mark.style.color)
    write(label.textContent.slice(mark.textContent.length), x + mark.offsetWidth, y, 12, style.color)
  }
  const name = `spodsim-${figure.dataset.file}.${format}`
  if (format === "svg") spodsim.save(name, new Blob([pen.get_serialized_svg(true)], {type: "image/svg+xml"}))
  else layer.canvas.toBlob((blob) => spodsim.save(name, blob))
}
