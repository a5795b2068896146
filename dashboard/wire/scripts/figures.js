// What plots do without the server: the time scrubber, and taps.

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
