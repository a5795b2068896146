// A view's plots. They are built here from the server's blueprints, and kept up by its changes.

// Notes and progress are docked under the view, which gives up that much of its height.
function dock() {
  const [page, main, sidebar] = ["page", "main", "sidebar"].map((id) => document.getElementById(id))
  const set = (name, pixels) => page.style.setProperty(name, `${pixels}px`)
  const floor = sidebar.offsetTop > main.offsetTop ? sidebar.offsetHeight : 0 // on a phone the sidebar is below
  set("--dock-left", main.offsetLeft)
  let height = 0
  for (const name of ["remarks", "notices", "progress"]) {
    set(`--under-${name}`, floor + height)
    const note = main.querySelector(`.${name}`)
    if (note && getComputedStyle(note).position === "fixed") height += note.offsetHeight
  }
  set("--dock-height", height)
}

const resizes = new ResizeObserver(() => requestAnimationFrame(dock))

spodsim.Plots = class {
  constructor(blueprints) {
    const roots = JSON.parse(blueprints)
    const config = {type: "object", name: "DocumentConfig", id: "config", attributes: {notifications: null}}
    this.figures = Bokeh.require("document").Document.from_json({version: Bokeh.version, config, roots})
    this.elements = roots.map(() => document.createElement("div"))
    for (const id of ["page", "sidebar"]) resizes.observe(document.getElementById(id))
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
    requestAnimationFrame(dock)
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
