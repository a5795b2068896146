// A circuit's run. The array is a strip that moves down with time, and leaves behind the bits that its cells have held.

/** @typedef {[name: string, cell: number, bit: number, fromTick: number]} Port */
/** @typedef {[begin: number, source: number, end: number, target: number, bit: number, gate: string]} Wire */
/** @typedef {{n: number, cellSize: number, ticks: number, waiting: boolean, isQuick: boolean, rows?: number[][], wires: Wire[], inputs: Port[], outputs: Port[]}} Plan */
/** @typedef {{time: number, values: Float32Array, scene: Plan, shot: {pulsed: number[], adds: boolean}}} Moment */
/** @typedef {{room: number, upright: boolean, names: Map<number, string>}} Lettering */

const [LOW, HIGH, NEITHER, ON_HIGH] = ["#14295a", "#fbe25b", "#cc79a7", "#14213d"]
const STRIP = 26 // pixels
const FLASH = 0.6 // of a tick: a pulse is over in a moment, so its mark lingers
const LEAST_FOR_TEXT = 5.5 // a disc's radius

/** @type {(bit: number) => string} */
const fillOf = (bit) => [LOW, HIGH][bit] ?? NEITHER

/** @type {(pen: CanvasRenderingContext2D, at: Point, radius: number, text: string, fill: string, ink: string, edge: string) => void} */
function disc(pen, [x, y], radius, text, fill, ink, edge) {
  pen.beginPath()
  pen.arc(x, y, radius, 0, 2 * Math.PI)
  Object.assign(pen, {fillStyle: fill, strokeStyle: edge, lineWidth: 1.2}).fill()
  pen.stroke()
  Object.assign(pen, {fillStyle: ink, font: `700 ${1.35 * radius}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle"})
  if (radius >= LEAST_FOR_TEXT) pen.fillText(text, x, y + 0.08 * radius)
}

/** @type {(sheet: Sheet, now: Moment, y: number) => void} */
function paintStrip({pen, width, look}, {time, values, scene: {n, cellSize, isQuick}, shot}, y) {
  const cell = (width * cellSize) / n
  const gap = cell > 12 ? Math.min(6, cell / 9) : 0
  const site = (cell - gap) / cellSize
  /** @type {(index: number) => number} */
  const left = (index) => Math.floor(index / cellSize) * cell + gap / 2 + (index % cellSize) * site
  pen.fillStyle = look.card
  pen.fillRect(0, y - STRIP / 2 - 2, width, STRIP + 4)
  pen.fillStyle = look.edge
  for (let first = 0; first < n; first += cellSize) pen.fillRect(left(first) - 0.5, y - STRIP / 2 - 1, cell - gap + 1, STRIP + 2)
  values.forEach((u, index) => {
    pen.fillStyle = spodsim.colourOf(u)
    pen.fillRect(left(index), y - STRIP / 2, site > 5 ? site - 0.7 : site + 0.3, STRIP)
  })
  pen.fillStyle = shot.adds ? "#ff5a1f" : "#2f9bf0"
  pen.globalAlpha = isQuick ? 1 : Math.max(0, Math.min(1, 3 * (1 - (time % 1) / FLASH)))
  for (const number of shot.pulsed) for (const side of [-1, 1]) pen.fillRect(left(number - 1), y + side * (STRIP / 2 + 3) - 5, Math.max(1.5, site - 0.7), 10)
  pen.globalAlpha = 1
}

/** Each generation is read as it ends, and stays above the strip. @type {(sheet: Sheet, now: Moment, rows: number[][]) => void} */
function paintAutomaton(sheet, now, rows) {
  const {pen, width, height, look} = sheet
  const [wide, tall] = [width / rows[0].length, (height - STRIP - 20) / rows.length]
  const done = now.scene.waiting ? 0 : (rows.length - 1) * (now.scene.ticks ? now.time / now.scene.ticks : 1)
  const gap = Math.min(wide, tall) > 6 ? 1 : -0.3
  rows.forEach((row, generation) =>
    row.forEach((bit, place) => {
      pen.fillStyle = generation <= done + 1e-6 ? fillOf(bit) : look.line
      pen.globalAlpha = generation <= done + 1e-6 ? 1 : 0.35
      pen.fillRect(place * wide, generation * tall, wide - gap, tall - gap)
    })
  )
  pen.globalAlpha = 1
  paintStrip(sheet, now, (done + 1) * tall + STRIP / 2 + 10)
}

/** Names stand upright where they would not fit across a cell. @type {(pen: CanvasRenderingContext2D, ports: Port[], cell: number) => Lettering} */
function lettered(pen, ports, cell) {
  const names = new Map()
  for (const [name, place] of ports) names.set(place, [names.get(place), name.replace(/\[(\d+)\]/, "$1")].filter(Boolean).join(", "))
  const longest = Math.max(...[...names.values()].map((name) => pen.measureText(name).width))
  const upright = names.size > 1 && longest > cell - 1
  return {names: cell < 9 && upright ? new Map() : names, upright, room: upright ? Math.min(longest, 80) + 6 : 20}
}

/** `side` is -1 above the edge, and 1 below it. @type {(pen: CanvasRenderingContext2D, lettering: Lettering, cell: number, edge: number, side: number) => void} */
function paintNames(pen, {names, upright}, cell, edge, side) {
  for (const [place, name] of names) {
    pen.save()
    pen.translate((place + 0.5) * cell, edge + side * (upright ? 3 : 11))
    if (upright) pen.rotate(-Math.PI / 2)
    pen.textAlign = upright ? (side < 0 ? "left" : "right") : "center"
    pen.fillText(name, 0, 0)
    pen.restore()
  }
}

/** @type {(sheet: Sheet, now: Moment) => void} */
function paintCircuit(sheet, now) {
  const {pen, width, height, look} = sheet
  const {time, scene: {n, cellSize, ticks, wires, inputs, outputs, waiting}} = now
  const cell = (width * cellSize) / n
  const radius = Math.min(11, 0.42 * cell, height / 22)
  const font = (pen.font = `700 ${cell < 26 ? 11 : 14}px system-ui, sans-serif`)
  const [above, below] = [lettered(pen, inputs, cell), lettered(pen, outputs, cell)]
  const hang = radius + 9 + STRIP / 2 // from the bits down to the strip, and from there to the outputs
  const top = above.room + radius
  const bottom = Math.max(top + 1, height - below.room - radius - 2 * hang)
  /** @type {(place: number) => number} */
  const x = (place) => (place + 0.5) * cell
  /** @type {(tick: number) => number} */
  const y = (tick) => top + ((bottom - top) * tick) / (ticks || 1)
  /** @type {(wire: Wire) => Point} */
  const reached = ([begin, source, end, target]) => {
    const share = Math.min(1, (time - begin) / (end - begin))
    return [x(source + share * (target - source)), y(begin + share * (end - begin))]
  }
  /** @type {(from: Point, to: Point, strokeStyle: string, lineWidth: number) => void} */
  const line = (from, to, strokeStyle, lineWidth) => {
    pen.beginPath()
    pen.moveTo(...from)
    pen.lineTo(...to)
    Object.assign(pen, {strokeStyle, lineWidth, lineCap: "round"}).stroke()
  }
  /** @type {(at: Point, bit: number) => void} */
  const token = (at, bit) => disc(pen, at, radius, "01"[bit] ?? "?", fillOf(bit), bit ? ON_HIGH : "#fff", look.soft)

  const [thick, begun] = [Math.max(1, Math.min(5, cell / 7)), wires.filter(([begin]) => begin < time)]
  for (const [, place] of outputs) line([x(place), bottom], [x(place), bottom + 2 * hang], look.edge, 1)
  for (const [begin, source, end, target] of wires) line([x(source), y(begin)], [x(target), y(end)], look.edge, 1)
  for (const wire of begun) line([x(wire[1]), y(wire[0])], reached(wire), look.soft, 1.4 * thick)
  for (const wire of begun) line([x(wire[1]), y(wire[0])], reached(wire), fillOf(wire[4]), thick)
  const gateSize = Math.min(9, 0.8 * radius, (2 * (bottom - top)) / ticks)
  for (const [, , end, target, , gate] of wires) if (gate) disc(pen, [x(target), y(end)], gateSize, gate, look.card, look.ink, look.soft)

  for (const [, place, bit] of inputs) token([x(place), top], bit)
  for (const [, place, bit, from] of outputs) {
    if (!waiting && time >= from) token([x(place), bottom + 2 * hang], bit)
    else disc(pen, [x(place), bottom + 2 * hang], radius, "?", look.card, look.soft, look.edge)
  }
  Object.assign(pen, {font, textBaseline: "middle", fillStyle: look.accent})
  paintNames(pen, above, cell, above.room, -1)
  pen.fillStyle = look.good
  paintNames(pen, below, cell, height - below.room, 1)
  paintStrip(sheet, now, y(time) + hang)
  for (const wire of begun) if (time < wire[2]) token(reached(wire), wire[4])
}

/** @type {(sheet: Sheet, player: Player, moment: unknown) => void} */
spodsim.painters.circuit = (sheet, _, moment) => {
  const now = /** @type {Moment} */ (moment)
  if (now.scene.rows) paintAutomaton(sheet, now, now.scene.rows)
  else paintCircuit(sheet, now)
}
