// A living array as a file: one frame as PNG, or a clip. Both are drawn afresh, in light colours, like any saved figure.

const LONGEST_CLIP_MS = 30000
const CLIP = {width: 1280, height: 720, ratio: 1.5}

/** @type {(selector: string, within: ParentNode) => HTMLElement} */
const find = (selector, within) => /** @type {HTMLElement} */ (within.querySelector(selector))

/** @type {(element: Element) => string} */
const textOf = (element) => element.textContent?.replace(/\s+/g, " ").trim() ?? ""

function lightLook() {
  const easel = document.body.appendChild(Object.assign(document.createElement("div"), {className: "easel"}))
  const style = getComputedStyle(easel)
  const look = Object.fromEntries(Object.keys(spodsim.stage.look).map((name) => [name, style.getPropertyValue(`--${name}`)]))
  easel.remove()
  return look
}

/**
 * The array, with its past and its phase plane if the stage has them, under the words that say what it is doing.
 * @param {HTMLElement} button
 * @param {{width: number, height: number, ratio: number}} size
 */
function picture(button, {width, height, ratio}) {
  const stage = /** @type {HTMLElement} */ (button.closest("[data-stage]"))
  const canvas = Object.assign(document.createElement("canvas"), {width, height})
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"))
  const beside = ["history", "phases"].filter((kind) => stage.querySelector(`[data-paint=${kind}]`))
  const [wide, tall, look] = [width / ratio - 20, height / ratio, lightLook()]
  const figure = document.createElement("figure")
  const title = figure.appendChild(document.createElement("h2"))
  /** @type {Record<string, Sheet>} */
  const sheets = {}
  function paint() {
    title.textContent = [...stage.querySelectorAll("[data-words] :is(.answer:not(.soft), .result)")].map(textOf).join(" · ")
    const {top, bottom, texts} = spodsim.images.lettering(figure, wide + 20, tall)
    const [left, row] = [beside.length ? 0.44 * wide : wide, (bottom - top) / beside.length]
    pen.setTransform(ratio, 0, 0, ratio, 0, 0)
    pen.fillStyle = look.card
    pen.fillRect(0, 0, width, height)
    for (const [text, x, y, points, fillStyle] of texts) {
      Object.assign(pen, {font: `${points}px sans-serif`, fillStyle, textAlign: "left", textBaseline: "top"}).fillText(text, x, y)
    }
    for (const [index, kind] of [find("canvas", stage).dataset.paint ?? "array", ...beside].entries()) {
      const [x, y, width, height] = index ? [left, top + row * (index - 1), wide - left, row] : [0, top, left, bottom - top]
      pen.setTransform(ratio, 0, 0, ratio, ratio * (x + 10), ratio * y)
      // A circuit's verdict can take more lines than the words before it.
      if (sheets[kind]?.height !== height) sheets[kind] = {canvas, pen, look, width, height}
      spodsim.painters[kind](sheets[kind], spodsim.stage.player, spodsim.stage.player.now())
    }
  }
  return {canvas, paint, title}
}

/** @param {HTMLInputElement} button */
spodsim.client.still = async (button) => {
  const size = spodsim.images.chosenSize()
  if (!size) return spodsim.client.imageSize(button)
  if (!spodsim.stage.player.now()) return
  const [{canvas, paint, title}, settings] = [picture(button, size), find("#settings", document)]
  paint()
  const about = {Title: textOf(title), Description: textOf(settings), Source: spodsim.link()}
  spodsim.save(`spodsim-array-${settings.dataset.file}.png`, await spodsim.images.pngWith(canvas, about, size.dpi))
}

/** @param {HTMLInputElement} button */
spodsim.client.record = (button) => {
  if (spodsim.clip) return spodsim.clip.stop()
  const mimeType = ["video/webm", "video/mp4"].find((type) => globalThis.MediaRecorder?.isTypeSupported(type))
  if (!mimeType) return void (button.textContent = "This browser cannot record")
  const {canvas, paint} = picture(button, CLIP)
  const recorder = new MediaRecorder(canvas.captureStream(30), {mimeType, videoBitsPerSecond: 4e6})
  /** @type {Blob[]} */
  const chunks = []
  const timer = setTimeout(() => spodsim.clip?.stop(), LONGEST_CLIP_MS)
  recorder.ondataavailable = ({data}) => chunks.push(data)
  recorder.onstop = () => spodsim.save(`spodsim-living-array.${mimeType.slice(6)}`, new Blob(chunks, {type: mimeType}))
  const stop = () => {
    clearTimeout(timer)
    spodsim.clip = null
    button.textContent = "Clip"
    recorder.stop()
  }
  spodsim.clip = {paint, stop}
  button.textContent = "Stop and save"
  recorder.start()
  spodsim.stage.wake()
}
