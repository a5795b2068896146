// A view's plots. They are built here from the server's blueprints, and kept up by its changes.

// Returns an element for each plot, and a promise that they have all been drawn.
spodsim.buildPlots = (model) => {
  const roots = JSON.parse(model.blueprints)
  const config = {type: "object", name: "DocumentConfig", id: "config", attributes: {notifications: null}}
  const figures = Bokeh.require("document").Document.from_json({version: Bokeh.version, config, roots})
  const elements = roots.map((_, slot) => {
    let applied = new Set()
    const update = () => {
      // Only what is new, so that a visitor's own zoom survives.
      const lines = model[`plot_${slot}`].split("\n").filter(Boolean)
      const events = lines.filter((line) => !applied.has(line)).map((line) => JSON.parse(line))
      applied = new Set(lines)
      figures.apply_json_patch({events})
    }
    update()
    model.on(`plot_${slot}`, update)
    return document.createElement("div")
  })
  // Bokeh reads the page's colours as it draws, so the elements must be in the page by then.
  const drawn = new Promise((resolve) => model.on("after_render", resolve)).then(() =>
    Bokeh.embed.add_document_standalone(figures, null, elements),
  )
  model.on("remove", async () => {
    await drawn
    figures.clear()
    Bokeh.documents.splice(Bokeh.documents.indexOf(figures), 1)
  })
  return {figures, elements, drawn}
}
