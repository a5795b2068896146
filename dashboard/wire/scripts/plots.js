// A view's plots. They are built here from the server's blueprints, and kept up by its changes.

// Notes and progress are docked under the view, which gives up that much of its height.
function dock() {
  const [page, main, sidebar] = ["page", "main", "sidebar"].map((id) => document.getElementById(id))
  const set = (name, pixels) => page.style.setProperty(name, `${pixels}px`)
  const floor = sidebar.offsetTop > main.offsetTop ? sidebar.offsetHeight : 0 // on a phone the sidebar is below
  set("--dock-left", main.offsetLeft)
  set("--main-width", main.clientWidth)
  page.style.setProperty("--print-zoom", 700 / Math.max(main.clientWidth, 760))
  let height = 0
  for (const name of ["remarks", "notices", "progress"]) {
    set(`--under-${name}`, floor + height)
    const note = main.querySelector(`.${name}`)
    if (note && getComputedStyle(note).position === "fixed") height += note.offsetHeight
  }
  set("--dock-height", height)
}

const resizes = new ResizeObserver(() => requestAnimationFrame(dock))

const [ROOMY_WIDTH, ROOMY_HEIGHT] = [690, 450]
const PIXEL_SIZES = ["size", "line_width", "text_font_size", "x_offset", "y_offset"]
const AXIS_FONTS = {"--bk-major-label-text-font-size": 12, "--bk-axis-label-text-font-size": 13}

const times = (factor) => (size) => (typeof size === "string" ? `${parseFloat(size) * factor}px` : size * factor)

// Multiply all that a figure measures in pixels, so that it reads from the back of a hall.
function magnify(figure, factor) {
  const {CustomJSTransform} = Bokeh.require("models/transforms/index")
  const transform = new CustomJSTransform({v_func: `return Array.from(xs, (${times})(${factor}))`})
  for (const model of figure.references()) {
    if (model.type === "ColorBar") {
      model.setv({width: 10 * factor, title_text_font_size: times(factor)("13px"), major_label_text_font_size: times(factor)("11px")})
    }
    for (const name of PIXEL_SIZES.filter((name) => name in model.properties)) {
      const size = model[name]
      if (size?.field) model[name] = {field: size.field, transform}
      else if (size?.value) model[name] = {value: times(factor)(size.value)}
    }
  }
}

spodsim.Plots = class {
  #latest = new Map() // each property's last change, from which a copy can be made

  // `filled` is a slot whose plot fills its element, with its pixel sizes multiplied by `factor`.
  constructor(blueprints, filled = null, factor = 1) {
    const roots = JSON.parse(blueprints)
    const config = {type: "object", name: "DocumentConfig", id: "config", attributes: {notifications: null}}
    Object.assign(this, {blueprints, filled, factor})
    this.figures = Bokeh.require("document").Document.from_json({version: Bokeh.version, config, roots})
    this.elements = roots.map(() => document.createElement("div"))
    for (const id of ["page", "sidebar"]) resizes.observe(document.getElementById(id))
    if (filled === null) return
    const figure = this.figures.roots()[filled]
    figure.sizing_mode = "stretch_both"
    this.elements[filled].style.height = "100%"
    for (const [name, size] of Object.entries(AXIS_FONTS)) this.elements[filled].style.setProperty(name, `${size * Math.max(0.8, factor)}px`)
    if (factor !== 1) magnify(figure, factor)
  }

  change(events) {
    const filled = this.figures.roots()[this.filled]
    for (const event of events) this.#latest.set(`${event.model.id} ${event.attr}`, event)
    const fitted = (event) =>
      event.model.id === filled?.id && event.attr === "min_border_left" ? {...event, new: Math.round(event.new * this.factor)} : event
    this.figures.apply_json_patch({events: events.map(fitted)})
  }

  copy(filled, factor) {
    const copy = new spodsim.Plots(this.blueprints, filled, factor)
    copy.change([...this.#latest.values()])
    return copy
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
    this.elements.forEach((element) => document.querySelector(".parking").append(element))
    await this.drawn
    this.figures.clear()
    this.elements.forEach((element) => element.remove())
    Bokeh.documents.splice(Bokeh.documents.indexOf(this.figures), 1)
  }
}

// Leave only the figure of this name on the page. Beside a lesson it keeps the usual size of type.
spodsim.showAlone = (name, large) => {
  const figure = [...document.querySelectorAll("#view [data-name]")].find((each) => each.dataset.name === name)
  document.querySelector("[data-alone]")?.removeAttribute("data-alone")
  figure?.setAttribute("data-alone", "")
  document.documentElement.toggleAttribute("data-projected", Boolean(figure && large))
  let factor = figure && large ? Math.max(1, Math.min(innerWidth / 860, innerHeight / 540, 2.4)) : 1
  document.documentElement.style.setProperty("--magnified", (spodsim.magnified = factor))
  const slot = figure?.querySelector("[data-slot]")
  // A figure that is laid out in pixels is scaled as a whole, so that its labels neither meet nor leave the screen.
  if (slot && figure.matches(".roomy")) {
    const fitting = Math.min(slot.clientWidth / ROOMY_WIDTH, slot.clientHeight / ROOMY_HEIGHT)
    factor = Math.min(factor, Math.max(0.4, Math.floor(20 * fitting) / 20))
  }
  const [plots, filled] = [spodsim.plots, slot ? Number(slot.dataset.slot) : null]
  if (filled === plots.filled && (filled === null || factor === plots.factor)) return
  spodsim.plots = plots.copy(filled, factor)
  plots.remove()
}
