// A figure as a file for a slide or a paper: drawn afresh at the chosen size, in light colours.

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

const MARGIN = 10

// Width and height in pixels; how many of them make one of the page's, which sets the size of type; dots per inch.
function chosenSize() {
  const form = document.querySelector("#image-size form")
  const read = (name) => Number(form.elements[name].value)
  return form.checkValidity() ? {width: read("width"), height: read("height"), ratio: read("ratio"), dpi: read("dpi")} : null
}

// Title, legend and settings are HTML on the page, so that they wrap. Here they are laid out as [text, x, y, size, colour].
function lettering(figure, width, height) {
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), {font: "12px sans-serif"})
  const room = width - 2 * MARGIN
  const title = wrapped(figure.querySelector("h2").textContent, "15px sans-serif", room)
  const settings = wrapped(document.getElementById("settings").textContent.trim(), "10px sans-serif", room)
  const legend = []
  let [x, rows] = [Infinity, 0]
  for (const entry of figure.querySelectorAll(".legend span")) {
    const mark = entry.querySelector("em")
    const label = entry.textContent.slice(mark.textContent.length)
    const length = pen.measureText(label).width + 30
    if (x + length > room) [x, rows] = [0, rows + 1]
    legend.push([mark.textContent, x, rows - 1, 13, mark.style.color], [label, x + 17, rows - 1, 12, "#1b2330"])
    x += length
  }
  const [top, bottom] = [MARGIN + 18 * title.length, height - MARGIN - 13 * settings.length - 17 * rows]
  const texts = [
    ...title.map((line, i) => [line, MARGIN, 8 + 18 * i, 15, "#1b2330"]),
    ...legend.map(([text, x, row, ...style]) => [text, MARGIN + x, bottom + 2 + 17 * row, ...style]),
    ...settings.map((line, i) => [line, MARGIN, bottom + 17 * rows + 4 + 13 * i, 10, "#525d6e"]),
  ]
  return {top, bottom: Math.max(bottom, top + 80), texts}
}

async function withPlot(slot, width, height, use) {
  const plots = spodsim.plots.copy(slot, 1)
  const easel = Object.assign(document.createElement("div"), {className: "easel"})
  easel.innerHTML = `<div data-slot="${slot}" style="width: ${width}px; height: ${height}px"></div><div class="parking"></div>`
  document.body.append(easel)
  try {
    plots.place(easel)
    await plots.drawn
    const view = Bokeh.index.find_one(plots.figures.roots()[slot])
    await Promise.race([view.ready, new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), 2000))])
    return use(view)
  } finally {
    await plots.remove()
    easel.remove()
  }
}

// Bokeh takes its resolution from the screen's, and has no setting for it.
async function atRatio(ratio, work) {
  const real = Object.getOwnPropertyDescriptor(window, "devicePixelRatio")
  Object.defineProperty(window, "devicePixelRatio", {value: ratio, configurable: true})
  try {
    return await work()
  } finally {
    if (real) Object.defineProperty(window, "devicePixelRatio", real)
    else delete window.devicePixelRatio
  }
}

function pngChunk(type, data) {
  const chunk = new Uint8Array(12 + data.length)
  const numbers = new DataView(chunk.buffer)
  numbers.setUint32(0, data.length)
  chunk.set(new TextEncoder().encode(type), 4)
  chunk.set(data, 8)
  let crc = ~0
  for (const byte of chunk.subarray(4, -4)) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  numbers.setUint32(8 + data.length, ~crc)
  return chunk
}

async function pngWith(canvas, about, dpi) {
  const png = await new Promise((resolve) => canvas.toBlob(resolve))
  const density = new DataView(new Uint8Array([0, 0, 0, 0, 0, 0, 0, 0, 1]).buffer)
  for (const at of [0, 4]) density.setUint32(at, Math.round(dpi / 0.0254))
  const texts = Object.entries(about).map(([key, text]) => pngChunk("iTXt", new TextEncoder().encode(`${key}\0\0\0\0\0${text}`)))
  const header = 33 // bytes: the signature and the chunk that must come first
  return new Blob([png.slice(0, header), pngChunk("pHYs", new Uint8Array(density.buffer)), ...texts, png.slice(header)], {type: "image/png"})
}

function svgWith(text, about, {width, height, ratio, dpi}) {
  const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement
  svg.setAttribute("viewBox", `0 0 ${width / ratio} ${height / ratio}`)
  svg.setAttribute("width", `${(width / dpi).toFixed(3)}in`)
  svg.setAttribute("height", `${(height / dpi).toFixed(3)}in`)
  for (const [tag, textContent] of [["metadata", about.Source], ["desc", about.Description], ["title", about.Title]]) {
    svg.prepend(Object.assign(document.createElementNS(svg.namespaceURI, tag), {textContent}))
  }
  return new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
}

spodsim.images = {chosenSize, lettering, pngWith}

let drawing = Promise.resolve() // one at a time, since each borrows the screen's resolution

spodsim.imageOf = (figure, format, size) => {
  const [width, height] = [size.width / size.ratio, size.height / size.ratio]
  const {top, bottom, texts} = lettering(figure, width, height)
  const about = {Title: figure.querySelector("h2").textContent, Description: document.getElementById("settings").textContent.trim(), Source: spodsim.link()}
  const compose = (view) => {
    const layer = new (Bokeh.require("core/util/canvas").CanvasLayer)(format === "svg" ? "svg" : "canvas", true)
    layer.resize(width, height)
    const [pen, scale] = [layer.ctx, layer.pixel_ratio]
    if (format === "png") Object.assign(layer.canvas, {width: size.width, height: size.height}) // exactly, whatever the rounding
    pen.fillStyle = "#ffffff"
    pen.fillRect(0, 0, Math.ceil(width * scale), Math.ceil(height * scale))
    pen.drawImage(view.export(format).canvas, 0, Math.round(top * scale))
    for (const [text, x, y, points, fillStyle] of texts) {
      Object.assign(pen, {font: `${points * scale}px sans-serif`, fillStyle, textBaseline: "top"})
      pen.fillText(text, x * scale, y * scale)
    }
    return format === "svg" ? svgWith(pen.get_serialized_svg(true), about, size) : pngWith(layer.canvas, about, size.dpi)
  }
  const slot = Number(figure.querySelector("[data-slot]").dataset.slot)
  const draw = () => atRatio(format === "svg" ? 1 : size.ratio, () => withPlot(slot, width, bottom - top, compose))
  return (drawing = drawing.then(draw, draw))
}

Object.assign(spodsim.client, {
  async image(button) {
    const [figure, {format}, size] = [button.closest("figure"), button.dataset, chosenSize()]
    if (!size) return spodsim.client.imageSize()
    const name = `spodsim-${figure.dataset.file}-${document.getElementById("settings").dataset.file}.${format}`
    spodsim.save(name, await spodsim.imageOf(figure, format, size))
  },
  imageSize: () => document.getElementById("image-size").showModal(),
  imagePreset(button) {
    for (const [name, value] of Object.entries(JSON.parse(button.dataset.size))) button.form.elements[name].value = value
  },
})
