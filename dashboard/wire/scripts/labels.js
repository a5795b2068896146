// The names of a circuit's inputs and outputs, each as near to its site as it can be without covering anything.

const FONT = "700 13px system-ui, sans-serif"
const LINE = 14
const DIRECTIONS = 24

/** The room between a point and a label. @type {(label: Label, point: Point) => number} */
const gap = ({at, half}, [x, y]) => Math.hypot(Math.max(0, Math.abs(x - at[0]) - half[0]), Math.max(0, Math.abs(y - at[1]) - half[1]))

/** @type {(one: Label, other: Label) => boolean} */
const overlap = (one, other) => [0, 1].every((axis) => Math.abs(one.at[axis] - other.at[axis]) < one.half[axis] + other.half[axis] + 2)

/** @type {(sheet: Sheet, scene: Scene, centres: Point[], radius: number) => Label[]} */
function placed({pen, width, height}, {tags, links}, centres, radius) {
  /** @type {Label[]} */
  const labels = []
  /** @type {Point[]} */
  const bonds = links.map(([a, b]) => [(centres[a][0] + centres[b][0]) / 2, (centres[a][1] + centres[b][1]) / 2])
  const corners = [[0, 0], [45, 0], [90, 0], [width - 90, 0], [width - 45, 0], [width, 0]].map(([x]) => /** @type {Point} */ ([x, 9]))
  /** @type {(label: Label) => boolean} */
  const isFree = (label) =>
    [width, height].every((size, axis) => Math.abs(label.at[axis] - size / 2) + label.half[axis] <= size / 2) &&
    centres.every((centre) => gap(label, centre) > radius + (centre === label.site ? 7 : 9)) &&
    bonds.every((bond) => gap(label, bond) > 10) &&
    corners.every((corner) => gap(label, corner) > 8) &&
    !labels.some((other) => overlap(label, other))
  for (const number of new Set(tags.map(([site]) => site))) {
    const site = centres[number - 1]
    if (!site) continue
    const names = tags.filter(([each]) => each === number).map(([, name, isOutput]) => /** @type {[string, boolean]} */ ([name, isOutput]))
    /** @type {Point} */
    const half = [Math.max(...names.map(([name]) => pen.measureText(name).width)) / 2, (LINE * names.length) / 2]
    const outward = Math.atan2(site[1] - height / 2 - 1, site[0] - width / 2)
    // Nearest first, and at each distance outward first.
    for (let trial = 0; trial < DIRECTIONS * 100; trial++) {
      const [distance, turn] = [radius + 12 + 4 * Math.floor(trial / DIRECTIONS), trial % DIRECTIONS]
      const angle = outward + ((turn % 2 ? -1 : 1) * Math.ceil(turn / 2) * 2 * Math.PI) / DIRECTIONS
      /** @type {Label} */
      const label = {site, names, half, at: [site[0] + distance * Math.cos(angle), site[1] + distance * Math.sin(angle)]}
      if (isFree(label) && labels.push(label)) break
    }
  }
  return labels
}

spodsim.paintLabels = (sheet, scene) => {
  const {pen, look, layout} = sheet
  if (!layout) return
  Object.assign(pen, {font: FONT, textAlign: "center", textBaseline: "middle", strokeStyle: look.soft, lineWidth: 1})
  for (const label of (layout.labels ??= placed(sheet, scene, layout.centres, layout.radius))) {
    const {site, at, names, half} = label
    const [distance, room] = [Math.hypot(at[0] - site[0], at[1] - site[1]), gap(label, site)]
    if (room > layout.radius + 14) {
      pen.beginPath()
      for (const along of [layout.radius + 5, room - 2]) pen.lineTo(site[0] + ((at[0] - site[0]) * along) / distance, site[1] + ((at[1] - site[1]) * along) / distance)
      pen.stroke()
    }
    names.forEach(([name, isOutput], line) => {
      pen.fillStyle = isOutput ? look.good : look.accent
      pen.fillText(name, at[0], at[1] - half[1] + LINE * (line + 0.5))
    })
  }
}
