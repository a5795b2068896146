// Draw the frames of a living array. Curves and places come from the server: no equation is solved here.

const CIVIDIS = [[0, 34, 78], [53, 69, 108], [102, 105, 112], [148, 142, 119], [200, 184, 102], [254, 232, 56]]
const PALETTE = Array.from({length: 256}, (_, i) => {
  const place = (i / 255) * (CIVIDIS.length - 1)
  const below = Math.min(Math.floor(place), CIVIDIS.length - 2)
  return CIVIDIS[below].map((channel, k) => Math.round(channel + (place - below) * (CIVIDIS[below + 1][k] - channel)))
})
const FILLS = PALETTE.map((colour) => `rgb(${colour})`)
const [FLOW, ADDS, TAKES, CHOSEN, UP, DOWN] = ["#009e73", "#ff5a1f", "#2f9bf0", "#c026d3", "#d55e00", "#1a80c4"]
const PERIODS_SHOWN = 5
const FLASH_FRAMES = 45 // a pulse is over in a moment, so its ring lingers
const MOST_DISCS = 600 // beyond this many sites, there is no room for flows and no time for round dots
const FONT = "12px system-ui, sans-serif"
const TURN = 2 * Math.PI

const shade = (u) => Math.max(0, Math.min(255, Math.round(((u + 0.15) / 1.05) * 255)))
spodsim.colourOf = (u) => FILLS[shade(u)]
const minus = (value) => String(value).replace("-", "−")

function circle(pen, x, y, radius) {
  pen.beginPath()
  pen.arc(x, y, radius, 0, TURN)
}

function polyline(pen, points, colour, width, dash = []) {
  pen.beginPath()
  for (const [x, y] of points) pen.lineTo(x, y)
  Object.assign(pen, {strokeStyle: colour, lineWidth: width})
  pen.setLineDash(dash)
  pen.stroke()
  pen.setLineDash([])
}

function write(pen, text, x, y, colour, textAlign = "center", font = FONT) {
  Object.assign(pen, {fillStyle: colour, textAlign, textBaseline: "middle", font})
  pen.fillText(text, x, y)
}

function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most))
  const step = [1, 2, 5, 10].map((size) => size * power).find((size) => (high - low) / size <= most)
  const first = Math.ceil(low / step)
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, i) => Number(((first + i) * step).toPrecision(6)))
}

// Draws two axes, and returns the box between them with its scales. Ticks are [value, label].
function axes({pen, width, height, look}, [xLow, xHigh, xLabel, xTicks], [yLow, yHigh, yLabel, yTicks]) {
  const box = {left: 46, top: 6, right: width - 8, bottom: height - 32}
  box.x = (value) => box.left + ((value - xLow) / (xHigh - xLow)) * (box.right - box.left)
  box.y = (value) => box.bottom - ((value - yLow) / (yHigh - yLow)) * (box.bottom - box.top)
  polyline(pen, [[box.left, box.top], [box.left, box.bottom], [box.right, box.bottom]], look.edge, 1)
  for (const [value, label] of xTicks) write(pen, label, box.x(value), box.bottom + 10, look.soft)
  for (const [value, label] of yTicks) write(pen, label, box.left - 4, box.y(value), look.soft, "right")
  write(pen, xLabel, (box.left + box.right) / 2, height - 8, look.ink)
  pen.save()
  pen.rotate(-TURN / 4)
  write(pen, yLabel, -(box.top + box.bottom) / 2, 7, look.ink)
  pen.restore()
  return box
}

const labelled = (values) => values.map((value) => [value, minus(value)])

function layOut({width, height}, {places, tags, columns}) {
  const margin = tags.length ? 44 : columns ? 24 : 16
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]))
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)]
  const scale = Math.min((width - margin) / (right - left + 0.9), (height - margin) / (bottom - top + 0.9), 130)
  const centres = places.map(([x, y]) => [width / 2 + (x - (left + right) / 2) * scale, height / 2 + (y - (top + bottom) / 2) * scale])
  const roomy = scale > 24
  // The droplets of a large lattice touch, so that the pattern reads as a whole.
  return {centres, scale, roomy, radius: roomy ? 0.29 * scale : columns ? 0.5 * scale : Math.max(3.5, 0.45 * scale)}
}

// One path for each of a few dozen shades is many times quicker than one for each site.
function paintCrowd(pen, n, placeOf, values, radius, round) {
  const paths = new Map()
  for (let site = 0; site < n; site++) {
    const level = shade(values[site]) | 7
    const path = paths.get(level) ?? paths.set(level, new Path2D()).get(level)
    const [x, y] = placeOf(site)
    if (round) {
      path.moveTo(x + radius, y)
      path.arc(x, y, radius, 0, TURN)
    } else path.rect(x - radius, y - radius, 2 * radius, 2 * radius)
  }
  for (const [level, path] of paths) {
    pen.fillStyle = FILLS[level]
    pen.fill(path)
  }
}

function paintFlows(sheet, {centres, radius, roomy}, {scene, values, time}) {
  const {pen, look} = sheet
  pen.beginPath()
  for (const [a, b] of scene.links) {
    pen.moveTo(...centres[a])
    pen.lineTo(...centres[b])
  }
  Object.assign(pen, {strokeStyle: look.line, lineWidth: 2})
  pen.stroke()
  pen.beginPath()
  for (const [a, b, weight] of scene.links) {
    const flow = scene.dv * weight * (values[scene.n + a] - values[scene.n + b])
    const strength = Math.min(1.3, Math.sqrt(Math.abs(flow) / 1.5e-4))
    if (strength < 0.12) continue
    const [[x0, y0], [x1, y1]] = flow > 0 ? [centres[a], centres[b]] : [centres[b], centres[a]]
    const length = Math.hypot(x1 - x0, y1 - y0)
    const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length]
    // An arrow travels down the gap. Where droplets touch, it stands beside them.
    const along = roomy ? radius + (length - 2 * radius) * (0.3 + 0.4 * ((3 * time) % 1)) : length / 2
    const [aside, size] = roomy ? [0, strength * Math.min(9, 0.4 * radius)] : [(flow > 0 ? -1 : 1) * (radius + 5), 3 * strength]
    const [x, y] = [x0 + dx * along - dy * aside, y0 + dy * along + dx * aside]
    pen.moveTo(x + dx * size, y + dy * size)
    pen.lineTo(x - (dx + dy) * size * 0.8, y - (dy - dx) * size * 0.8)
    pen.lineTo(x - (dx - dy) * size * 0.8, y - (dy + dx) * size * 0.8)
  }
  pen.fillStyle = FLOW
  pen.fill()
}

// On a square lattice, the side that two like cells share: together they draw the walls between domains.
function paintLikeBonds(pen, {centres, scale, roomy}, {scene, values}, across) {
  pen.beginPath()
  for (const [a, b] of scene.links) {
    if (values[a] > scene.threshold !== values[b] > scene.threshold) continue
    const [[x0, y0], [x1, y1]] = [centres[a], centres[b]]
    const [x, y, reach] = [(x0 + x1) / 2, (y0 + y1) / 2, across ? 0.5 : 0.22]
    const [dx, dy] = across ? [y1 - y0, x1 - x0] : [x1 - x0, y1 - y0]
    pen.moveTo(x - reach * dx, y - reach * dy)
    pen.lineTo(x + reach * dx, y + reach * dy)
  }
  Object.assign(pen, {strokeStyle: CHOSEN, lineWidth: roomy ? 4 : Math.max(2, 0.2 * scale)})
  pen.stroke()
}

function array(sheet, player, now) {
  const {pen, look} = sheet
  const {scene, values, shot} = now
  if (sheet.scene !== scene) Object.assign(sheet, {scene, layout: layOut(sheet, scene)})
  const {centres, radius, roomy} = sheet.layout
  const ring = (site, gap, colour, lineWidth) => {
    if (site >= scene.n) return
    circle(pen, ...centres[site], radius + gap)
    Object.assign(pen, {strokeStyle: colour, lineWidth})
    pen.stroke()
  }
  const packed = scene.columns && !roomy
  if (packed) paintCrowd(pen, scene.n, (site) => centres[site], values, radius + 0.3, !scene.square && scene.n <= MOST_DISCS)
  else paintFlows(sheet, sheet.layout, now)
  if (scene.columns && shot.frozen) paintLikeBonds(pen, sheet.layout, now, packed && scene.square)
  if (scene.columns && !sheet.canvas.closest(".preview, .console") && rowsShown(scene).length < scene.n) {
    const [first, last] = [centres[rowsShown(scene)[0]], centres[rowsShown(scene).at(-1)]]
    write(pen, "▸", first[0] - radius - 7, first[1], look.ink)
    write(pen, "◂", last[0] + radius + 7, last[1], look.ink)
  }
  ;(packed ? [] : centres).forEach(([x, y], cell) => {
    if (cell >= scene.n) {
      Object.assign(pen, {fillStyle: look.card, strokeStyle: look.edge, lineWidth: 2})
      for (const draw of ["fillRect", "strokeRect"]) pen[draw](x - 0.7 * radius, y - 0.7 * radius, 1.4 * radius, 1.4 * radius)
      return
    }
    const level = shade(values[cell])
    if (roomy && level > 128) {
      const glow = pen.createRadialGradient(x, y, radius, x, y, 1.5 * radius)
      glow.addColorStop(0, `rgba(254, 222, 56, ${(level - 128) / 200})`)
      glow.addColorStop(1, "rgba(254, 222, 56, 0)")
      circle(pen, x, y, 1.5 * radius)
      pen.fillStyle = glow
      pen.fill()
    }
    const own = radius * (1 + 0.25 * Math.tanh((scene.offsets[cell] ?? 0) / 0.03))
    circle(pen, x, y, own)
    pen.fillStyle = FILLS[level]
    pen.fill()
    if (!roomy) return
    Object.assign(pen, {strokeStyle: look.edge, lineWidth: 1})
    pen.stroke()
    write(pen, cell + 1, x, y + 0.5, level > 140 ? "#14213d" : "#ffffff", "center", `600 ${Math.max(9, Math.min(17, 0.8 * radius))}px system-ui, sans-serif`)
    if (scene.names.length && !scene.tags.length) write(pen, scene.names[cell], x, y + own + 9, look.ink)
  })
  for (const [site, , isOutput] of scene.tags) ring(site - 1, isOutput ? 5 : 2, isOutput ? look.good : look.accent, 2.5)
  if (scene.tags.length) spodsim.paintLabels(sheet, scene)
  const flash = player.lastPulse(FLASH_FRAMES * player.pace)
  if (flash) {
    pen.globalAlpha = 1 - flash.age / player.pace / FLASH_FRAMES
    for (const site of flash.shot.pulsed) ring(site - 1, 3 + flash.age / 4, flash.shot.adds ? ADDS : TAKES, roomy ? 6 : 3)
    pen.globalAlpha = 1
  }
  pen.setLineDash([6, 4])
  for (const site of shot.invited) ring(site - 1, 6, look.accent, 3)
  pen.setLineDash([])
  for (const site of player.marked) ring(site, 3, ADDS, 3)
  if (sheet.canvas.matches(":focus-visible")) ring(player.cursor, 9, CHOSEN, 2.5)
  write(pen, `Dᵥ = ${scene.dv}`, 2, 9, look.soft, "left")
  write(pen, player.manner(), sheet.width - 2, 9, look.accent, "right", `600 ${FONT}`)
  sheet.cellAt = (x, y) => {
    let [found, nearest] = [null, Math.max(1.35 * radius, 14)]
    for (let site = 0; site < scene.n; site++) {
      const distance = Math.hypot(centres[site][0] - x, centres[site][1] - y)
      if (distance < nearest) [found, nearest] = [site, distance]
    }
    return found
  }
  sheet.spacing = sheet.layout.scale
  sheet.about = (x, y) => aboutSite(now, sheet.cellAt(x, y))
}

const aboutSite = ({scene, values}, site) =>
  site === null ? "" : `site ${site + 1}${scene.names.length ? ` (${scene.names[site]})` : ""}: u = ${values[site].toFixed(3)}, v = ${values[scene.n + site].toFixed(4)}` +
    (scene.offsets.length ? `, offset ${scene.offsets[site]}` : "")

// Every site, or the middle row of a lattice that has too many.
function rowsShown({n, columns}) {
  if (!columns || n <= 64) return [...Array(n).keys()]
  const first = columns * Math.floor(n / columns / 2)
  return Array.from({length: columns}, (_, column) => first + column)
}

function history(sheet, player, now) {
  const {pen} = sheet
  const {unit} = now.scene
  const sites = rowsShown(now.scene)
  const n = sites.length
  const rows = roundTicks(0.5, n + 0.49, Math.max(2, Math.min(n, (sheet.height - 38) / 16))).filter(Number.isInteger)
  const began = Math.max(0, now.time - PERIODS_SHOWN)
  const times = labelled(roundTicks(began, began + PERIODS_SHOWN, PERIODS_SHOWN + 0.5))
  const box = axes(sheet, [began, began + PERIODS_SHOWN, `time (${unit})`, times], [n + 0.5, 0.5, n < now.scene.n ? "middle row" : "site", labelled(rows)])
  // Columns stand for fixed moments and the image slides, so that the past does not shimmer.
  const columns = 300
  const step = PERIODS_SHOWN / columns
  const last = Math.ceil(now.time / step)
  if (sheet.image?.height !== n) {
    sheet.image = new ImageData(columns + 1, n)
    sheet.buffer = Object.assign(document.createElement("canvas"), {width: columns + 1, height: n})
  }
  const pixels = sheet.image.data.fill(0)
  const pulses = new Map()
  const frames = []
  let index = player.index
  for (let column = columns; column >= 0; column--) {
    const time = (last - columns + column) * step
    for (; index >= 0 && player.frames[index].time > time; index--) {
      const frame = player.frames[index]
      if (frame.shot.pulsed.length) pulses.set(frame.shot, [frame.time, pulses.get(frame.shot)?.[1] ?? frame.time])
    }
    if (index < 0) break
    const {values, scene} = (frames[column] = player.frames[index])
    for (let row = 0; row < n && sites[row] < scene.n; row++) {
      const colour = PALETTE[shade(values[sites[row]])]
      const at = 4 * (row * (columns + 1) + column)
      pixels[at] = colour[0]
      pixels[at + 1] = colour[1]
      pixels[at + 2] = colour[2]
      pixels[at + 3] = 255
    }
  }
  if (now.shot.pulsed.length && !pulses.has(now.shot)) pulses.set(now.shot, [now.time, now.time])
  sheet.buffer.getContext("2d").putImageData(sheet.image, 0, 0)
  pen.save()
  pen.beginPath()
  pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top)
  pen.clip()
  pen.imageSmoothingEnabled = n > box.bottom - box.top
  const left = box.x((last - columns - 1) * step)
  pen.drawImage(sheet.buffer, left, box.top, box.x(last * step) - left, box.bottom - box.top)
  for (const [shot, [start, end]] of pulses) {
    pen.fillStyle = shot.adds ? ADDS : TAKES
    const [x, height] = [box.x(start), Math.max(3, box.y(2) - box.y(1))]
    for (const site of shot.pulsed) pen.fillRect(x - 4, box.y(site - sites[0]) - height / 2, box.x(end) - x + 4, height)
  }
  pen.restore()
  sheet.about = (x, y) => {
    const frame = frames[Math.floor((columns * (x - left)) / (box.right - box.left))]
    const site = sites[Math.floor((n * (y - box.top)) / (box.bottom - box.top))]
    return frame && site < frame.scene.n ? `time ${frame.time.toFixed(2)}, ${aboutSite(frame, site)}` : ""
  }
}

function phases(sheet, player, now) {
  const {pen, look} = sheet
  const {scene, values} = now
  const {u, n, knees: [lower, upper]} = scene
  const v = values.subarray(n, 2 * n)
  const [low, high] = [Math.min(scene.v[0], ...v), Math.max(scene.v[1], ...v)]
  const [left, right] = [Math.min(u[0], ...values.subarray(0, n)), Math.max(u.at(-1), ...values.subarray(0, n))]
  const box = axes(sheet, [left, right, "activator u", labelled(roundTicks(left, right, 5))], [low, high, "inhibitor v", labelled(roundTicks(low, high, 4))])
  const at = (x, y) => [box.x(x), box.y(y)]
  const piece = (from, to) => [from, ...u.map((x, i) => [x, scene.cubic[i]]).filter(([x]) => x > from[0] && x < to[0]), to].map((point) => at(...point))
  pen.save()
  pen.beginPath()
  pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top)
  pen.clip()
  polyline(pen, piece([u[0], scene.cubic[0]], lower), look.edge, 3)
  polyline(pen, piece(lower, upper), look.edge, 1.5, [3, 3])
  polyline(pen, piece(upper, [u.at(-1), scene.cubic.at(-1)]), look.edge, 3)
  polyline(pen, [at(u[0], scene.line[0]), at(u.at(-1), scene.line[1])], FLOW, 1.5, [6, 4])
  pen.restore()
  if (sheet.height > 200) write(pen, scene.period, box.left + 6, box.bottom - 8, look.soft, "left")
  const middle = (lower[1] + upper[1]) / 2
  write(pen, "low branch", box.x(u[0] + 0.17), box.y(upper[1]) + 4, look.soft, "left")
  write(pen, "high branch", box.x(u.at(-1) - 0.15), box.y(lower[1]) - 6, look.soft, "right")
  write(pen, "unstable", box.x((lower[0] + upper[0]) / 2) + 8, box.y(middle) + 6, look.soft, "left")
  for (const [knee, label, offset] of [[lower, "lower knee", 14], [upper, "upper knee", -14]]) {
    const [x, y] = at(...knee)
    polyline(pen, [[x, y - 5], [x, y + 5]], look.ink, 2)
    write(pen, label, x, Math.max(box.top + 4, Math.min(box.bottom - 7, y + offset)), look.ink)
  }
  const radius = n <= 24 ? 8 : 3.5
  if (n > MOST_DISCS) paintCrowd(pen, n, (site) => at(values[site], v[site]), values, 1.5, false)
  for (let site = 0; site < n && n <= MOST_DISCS; site++) {
    const [x, y] = at(values[site], v[site])
    const level = shade(values[site])
    circle(pen, x, y, radius)
    Object.assign(pen, {fillStyle: FILLS[level], strokeStyle: look.edge, lineWidth: 1})
    pen.fill()
    pen.stroke()
    if (n > 24 || scene.single) continue
    write(pen, site + 1, x, y + 0.5, level > 140 ? "#14213d" : "#ffffff", "center", "10px system-ui, sans-serif")
  }
  sheet.about = (x, y) => aboutSite(now, [...v.keys()].slice(0, scene.single ? 1 : n).findLast((site) => Math.hypot(box.x(values[site]) - x, box.y(v[site]) - y) < 9) ?? null)
}

function path(sheet, player) {
  const {pen, look} = sheet
  const trail = player.trail()
  const place = (dv) => Math.log10(Math.max(dv, 4e-6)) // 0 has a place of its own, left of the slider's least
  const ticks = [[place(0), "0"], [-4, "10⁻⁴"], [-3, "10⁻³"], [-2, "10⁻²"]]
  const right = Math.max(-1.3, ...trail.map(({dv}) => place(dv)))
  const box = axes(sheet, [-5.7, right + 0.1, "coupling Dᵥ", ticks], [-0.1, 1.3, "still sites", [[0, "none"], [1, "all"]]])
  // The two ways are drawn a little apart, so that neither hides the other.
  const at = ({dv, still, rising}) => [box.x(place(dv)), box.y(still) + (rising ? 2.5 : -2.5)]
  trail.forEach((point, i) => i && point.joined && polyline(pen, [at(trail[i - 1]), at(point)], point.rising ? UP : DOWN, 2.5))
  if (trail.length) {
    circle(pen, ...at(trail.at(-1)), 5)
    pen.fillStyle = look.ink
    pen.fill()
  }
  write(pen, "raising →", box.left + 6, box.top + 5, UP, "left", `600 ${FONT}`)
  write(pen, "← lowering", box.right, box.top + 5, DOWN, "right", `600 ${FONT}`)
  sheet.about = (x, y) => {
    const near = trail.findLast((point) => Math.hypot(at(point)[0] - x, at(point)[1] - y) < 9)
    return near ? `Dᵥ = ${near.dv}: ${Math.round(100 * near.still)}% of the sites stand still` : ""
  }
}

spodsim.painters = {array, history, phases, path}
