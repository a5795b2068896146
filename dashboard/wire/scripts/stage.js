// Ties a player to the element marked data-stage: its canvases, buttons, pointer and keys.

const LONGEST_TICK = 0.1 // seconds: after a hidden tab or a hiccup, the clock goes on from where it stood
const REWIND_FRAMES = 144
const PLAYING = ["poke", "poke_typed", "replay", "run", "step"] // actions that ask to see something move
const KEPT = "spodsim-frame"
const LATE = '<p class="result"><b>Paused:</b> waiting for the server. The array goes on from here as soon as it answers.</p>'
const STARTING = '<p class="result">Starting…</p>'

const players = new Map()
const sheets = new WeakMap()
const resized = new ResizeObserver(() => spodsim.stage.wake())
let [element, player, look, before] = [null, null, null, null]
let scheduled = false

const playerOf = (name) => players.get(name) ?? players.set(name, new spodsim.Player()).get(name)
const act = (action, ...values) => spodsim.send({action, arguments: values})

function readLook() {
  const style = getComputedStyle(document.documentElement)
  return Object.fromEntries(["ink", "soft", "edge", "line", "card", "accent", "good"].map((name) => [name, style.getPropertyValue(`--${name}`)]))
}

function pointedAt(canvas, {clientX, clientY}) {
  const [box, {zoom}] = [canvas.getBoundingClientRect(), sheets.get(canvas)]
  return [(clientX - box.left) / zoom, (clientY - box.top) / zoom]
}

function sheetOf(canvas) {
  if (!sheets.has(canvas)) {
    sheets.set(canvas, {canvas, pen: canvas.getContext("2d")})
    resized.observe(canvas)
    canvas.addEventListener("pointermove", (event) => (canvas.title = sheets.get(canvas).about?.(...pointedAt(canvas, event)) ?? ""))
    if (canvas.tabIndex === 0) listenForPokes(canvas)
  }
  const sheet = sheets.get(canvas)
  const zoom = (sheet.zoom = spodsim.magnified ?? 1)
  const [width, height, ratio] = [canvas.clientWidth / zoom, canvas.clientHeight / zoom, devicePixelRatio * zoom]
  if (width !== sheet.width || height !== sheet.height || ratio !== sheet.ratio) {
    Object.assign(sheet, {width, height, ratio, scene: null})
    Object.assign(canvas, {width: Math.round(width * ratio), height: Math.round(height * ratio)})
  }
  sheet.pen.setTransform(ratio, 0, 0, ratio, 0, 0)
  return Object.assign(sheet, {look})
}

function paint(now) {
  const sheetsShown = [...element.querySelectorAll("canvas")].map(sheetOf)
  for (const sheet of sheetsShown.filter(({width, height}) => width > 60 && height > 50)) {
    sheet.pen.clearRect(0, 0, sheet.width, sheet.height)
    spodsim.painters[sheet.canvas.dataset.paint](sheet, player, now)
  }
  spodsim.stage.painted = now.shot
  spodsim.clip?.paint()
}

function showControls(now) {
  const words = element.querySelector("[data-words]")
  const html = player.problem ?? (player.late ? (now ? LATE : STARTING) : (now?.shot.words ?? ""))
  if (words.html !== html) spodsim.patch(words, (words.html = html))
  spodsim.showHint(element, now?.shot.hint ?? "")
  const step = words.querySelector("[data-step]")?.dataset.step
  for (const row of element.querySelectorAll("[data-row]")) row.classList.toggle("selected", row.dataset.row === step)
  const [pause, label] = [element.querySelector("[data-client=pause]"), player.paused ? "Play" : "Pause"]
  if (pause.textContent !== label) pause.textContent = label
  const seek = element.querySelector("[data-seek]")
  // Moving a slider lays the page out again, so it is left alone while it is at its end.
  const share = Math.min(1, (player.frame - player.first) / (Math.floor(player.furthest) - player.first) || 1)
  if (seek && Math.abs(seek.valueAsNumber - share) > 0.002) seek.value = share
}

function loop(time) {
  scheduled = false
  if (!element?.isConnected) return
  player.tick(Math.min(LONGEST_TICK, (time - (before ?? time)) / 1000), (frame) => act("more", frame))
  const now = player.now()
  if (now) paint(now)
  showControls(now)
  before = time
  if (!player.idle || spodsim.clip) spodsim.stage.wake()
  else before = null
}

function poke(sites) {
  player.marked.clear()
  if (sites.length) act("poke", sites.map((site) => site + 1))
  spodsim.stage.wake()
}

function listenForPokes(canvas) {
  const pointers = new Map() // where each was last seen
  const cellAt = (event) => sheets.get(canvas).cellAt?.(...pointedAt(canvas, event)) ?? null
  // A quick drag reports few places, so the line between them is marked too.
  const mark = (event) => {
    const {cellAt, spacing} = sheets.get(canvas)
    const to = pointedAt(canvas, event)
    const from = pointers.get(event.pointerId) ?? to
    const steps = player.now().scene.columns ? Math.ceil((2 * Math.hypot(to[0] - from[0], to[1] - from[1])) / spacing) : 0
    for (let step = 0; step <= steps; step++) {
      const site = cellAt(...to.map((end, axis) => end + ((from[axis] - end) * step) / (steps || 1)))
      if (site !== null) player.marked.add(site)
    }
    pointers.set(event.pointerId, to)
    spodsim.stage.wake()
  }
  // A finger on a droplet marks it; anywhere else it scrolls the page.
  canvas.addEventListener("touchstart", (event) => cellAt(event.changedTouches[0]) !== null && event.preventDefault(), {passive: false})
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button || cellAt(event) === null) return
    canvas.setPointerCapture(event.pointerId)
    mark(event)
  })
  canvas.addEventListener("pointermove", (event) => {
    canvas.style.cursor = cellAt(event) === null ? "" : "pointer"
    if (pointers.has(event.pointerId)) mark(event)
  })
  canvas.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && !pointers.size && poke([...player.marked]))
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId) && poke([]))
  for (const kind of ["focus", "blur"]) canvas.addEventListener(kind, spodsim.stage.wake)
  canvas.addEventListener("keydown", (event) => {
    const {n, columns} = player.now()?.scene ?? {}
    const step = {ArrowRight: 1, ArrowDown: columns || 1, ArrowLeft: -1, ArrowUp: -columns || -1}[event.key]
    if (!n || !(step || [" ", "Enter", "Escape"].includes(event.key))) return
    event.preventDefault()
    const site = (player.cursor = (player.cursor + (step ?? 0) + n) % n)
    if (event.key === " " && !player.marked.delete(site)) player.marked.add(site)
    if (event.key === "Enter") poke(player.marked.size ? [...player.marked] : [site])
    if (event.key === "Escape") poke([])
    const level = player.now().values[site] > player.now().scene.threshold ? "high" : "low"
    element.querySelector("[data-cursor]").textContent = `Site ${site + 1}, ${level}${player.marked.has(site) ? ", marked" : ""}`
    spodsim.stage.wake()
  })
}

const andWake = (handler) => (control) => {
  handler(control)
  spodsim.stage.wake()
}

Object.assign(spodsim.client, {
  pause: andWake(() => (player.paused = !player.paused)),
  rewind: andWake(() => player.seek(player.frame - Math.round(REWIND_FRAMES * player.pace))),
  seek: andWake((slider) => player.seek(Math.round(player.first + slider.valueAsNumber * (Math.floor(player.furthest) - player.first)))),
  speed: andWake((list) => (player.speed = Number(list.value))),
})

// The frame survives the reload that follows a lost connection.
function kept(value) {
  try {
    if (value) return sessionStorage.setItem(KEPT, JSON.stringify(value))
    const stored = JSON.parse(sessionStorage.getItem(KEPT))
    sessionStorage.removeItem(KEPT)
    return stored
  } catch {
    return null // storage is refused inside some course pages
  }
}

spodsim.stage = {
  get player() { return player },
  get look() { return look },

  wake() {
    if (!scheduled && element) requestAnimationFrame(loop)
    scheduled = Boolean(element)
  },

  // After each change of the page's HTML or colours.
  attach() {
    const found = document.querySelector("[data-stage]")
    if (found !== element || (found && playerOf(found.dataset.stage) !== player)) {
      spodsim.clip?.stop()
      resized.disconnect()
      ;[element, player, before] = [found, found && playerOf(found.dataset.stage), null]
      for (const canvas of found?.querySelectorAll("canvas") ?? []) if (sheets.has(canvas)) resized.observe(canvas)
      player?.hold(false) // a poke that was sent as its view was left gets no answer
      const speed = found?.querySelector("[data-client=speed]")
      if (speed) speed.value = player.speed
      else if (found) player.speed = Number(found.dataset.speed ?? 1)
      const stored = found?.hasAttribute("data-pokes") && kept()
      if (stored && stored.query === spodsim.query) {
        act("resume", ...stored.values)
        player.hold()
      }
    }
    if (element) look = this.theme === document.documentElement.dataset.theme && look ? look : readLook()
    this.theme = document.documentElement.dataset.theme
    this.wake()
  },

  receive(packets) {
    for (const packet of JSON.parse(packets)) playerOf(packet.name).receive(packet)
  },

  // Every message says which frame was showing, so that the server can go on from that one.
  stamp(message) {
    if (!element?.isConnected || message.action === "more") return message
    if (message.action === "poke") player.hold()
    if (PLAYING.includes(message.action)) player.paused = false
    this.wake()
    return {...message, frame: player.frame}
  },

  lose() {
    const now = element?.isConnected && player.frames[player.index]
    if (!now) return
    player.paused = true
    const {n} = now.scene
    const values = [now.values.slice(0, n), now.values.slice(n, 2 * n), now.values.slice(2 * n)].map((part) => [...part])
    if (element.hasAttribute("data-pokes")) kept({query: spodsim.query, values})
  },
}
