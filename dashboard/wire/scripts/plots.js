// A view's plots. They are built here from the server's blueprints, and kept up by its changes.

spodsim.Plots = class {
  constructor(blueprints) {
    const roots = JSON.parse(blueprints)
    const config = {type: "object", name: "DocumentConfig", id: "config", attributes: {notifications: null}}
    this.figures = Bokeh.require("document").Document.from_json({version: Bokeh.version, config, roots})
    this.elements = roots.map(() => document.createElement("div"))
  }

  change(events) {
    this.figures.apply_json_patch({events: JSON.parse(events)})
  }

  // A plot that has no slot waits in the parking place, at a width it can lay itself out in.
  place(surface) {
    this.elements.forEach((element, slot) => {
      const home = surface.querySelector(`[data-slot="${slot}"]`) ?? surface.querySelector(".parking")
      if (element.parentNode !== home) home.append(element)
    })
    // Bokeh reads the page's colours as it draws, so it must not begin before now.
    this.drawn ??= Bokeh.embed.add_document_standalone(this.figures, null, this.elements).then(() => (this.ready = true))
  }

  async remove() {
    await this.drawn
    this.figures.clear()
    this.elements.forEach((element) => element.remove())
    Bokeh.documents.splice(Bokeh.documents.indexOf(this.figures), 1)
  }
}
