// The frames of one living array, and the clock that steps through them. It never skips a frame's time:
// when the next one has not come, it waits.

const FRAMES_PER_SECOND = 48
const LEAD_SECONDS = 2.5 // of frames in hand, below which more are asked for
const LATE_MS = 600 // without frames, before that is said
const ASK_AGAIN_MS = 2000
const MOST_DRIFT = 8 // frames shown past a change, which are not worth going back for
const STILL_PERIODS = 1.15
const MOST_TRAIL = 1500

const unpack = (text, Kind) => new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer)

spodsim.Player = class {
  frames = []
  first = 0 // the number of frames[0]
  position = 0 // the number of the frame that is showing, with a fraction
  furthest = 0
  speed = 1
  paused = matchMedia("(prefers-reduced-motion: reduce)").matches
  marked = new Set()
  cursor = 0
  problem = null
  #asked = null // when more frames were asked for, until they come
  #holding = false // a poke is on its way, and must not be missed
  #waiting = null // since when the clock has stood for want of frames
  #stopped = false // the server has refused to go on
  #trail = []

  get frame() { return Math.floor(this.position) }
  get index() { return this.frame - this.first }
  get pace() { return this.frames[this.index]?.scene.pace ?? 1 } // a large array has fewer frames to a period
  get last() { return this.first + this.frames.length - 1 }
  get ended() { return this.#stopped || (this.frames.at(-1)?.shot.final ?? false) }
  get late() { return this.#waiting !== null && performance.now() - this.#waiting > LATE_MS }
  get idle() { return !this.#holding && this.frames.length > 0 && (this.paused || (this.ended && this.frame >= this.last)) }

  receive({shots, rewind, problem = null, stop = false}) {
    this.problem = problem
    this.#stopped = stop
    if (stop || !problem) this.#asked = null
    if (problem || shots.some((shot) => shot.scene)) this.#holding = false
    for (const shot of shots) this.#splice(shot)
    const spare = Math.floor(this.furthest - rewind * this.pace) - this.first
    if (spare > 0 && spare <= this.index) this.first += this.frames.splice(0, spare).length
  }

  #splice(shot) {
    if (shot.first === 0) Object.assign(this, {frames: [], first: 0, position: 0, furthest: 0})
    const replaces = shot.first <= this.last
    if (replaces && this.position > shot.first + MOST_DRIFT) this.position = shot.first
    this.frames.length = Math.max(0, shot.first - this.first)
    while (this.#trail.at(-1)?.frame >= shot.first) this.#trail.pop()
    const [times, values] = [unpack(shot.times, Float64Array), unpack(shot.values, Float32Array)]
    const size = values.length / times.length
    const scene = shot.scene ?? this.frames.at(-1).scene
    shot.times = shot.values = null
    times.forEach((time, i) => this.frames.push({time, values: values.subarray(i * size, (i + 1) * size), scene, shot}))
    if (replaces) this.furthest = this.position
    // A paused array shows a new start or a new shape at once, since that takes no time.
    if (this.paused && shot.scene && this.frame === shot.first - 1) this.position = shot.first
  }

  hold(holding = true) { this.#holding = holding }

  seek(frame) { this.position = Math.max(this.first, Math.min(frame, this.furthest, this.last)) }

  tick(seconds, ask) {
    const rate = FRAMES_PER_SECOND * this.speed * this.pace
    const wanted = this.position + (this.paused || this.#holding ? 0 : seconds * rate)
    const starved = this.#holding || !this.frames.length || (wanted > this.last && !this.ended)
    this.#waiting = starved && !this.problem ? (this.#waiting ?? performance.now()) : null
    if (this.frames.length) this.position = Math.min(wanted, this.last)
    this.furthest = Math.max(this.furthest, this.position)
    const due = this.#asked === null || (this.problem && performance.now() - this.#asked > ASK_AGAIN_MS)
    const short = (this.frames.length || this.problem) && this.last - this.position < LEAD_SECONDS * rate
    if (due && short && (!this.paused || this.problem) && !this.ended) {
      this.#asked = performance.now()
      ask(this.frame)
    }
    this.#extendTrail()
  }

  // The frame that is showing, part of the way to the next.
  now() {
    const [frame, next] = [this.frames[this.index], this.frames[this.index + 1]]
    const part = this.position - this.frame
    if (!part || next?.scene !== frame?.scene) return frame
    const values = frame.values.map((value, i) => value + part * (next.values[i] - value))
    return {...frame, values, time: frame.time + part * (next.time - frame.time)}
  }

  lastPulse(within) {
    for (let age = 0; age < within && age <= this.index; age++) {
      const {shot} = this.frames[this.index - age]
      if (shot.pulsed.length) return {shot, age}
    }
    return null
  }

  manner() {
    const [frame, next] = [this.frames[this.index], this.frames[this.index + 1]]
    if (this.paused) return "paused"
    if (this.frame < Math.floor(this.furthest)) return "replay"
    if (!next) return frame.shot.final ? "time stands still" : ""
    const periods = (next.time - frame.time) * this.pace
    return periods > 0.03 ? "fast forward" : periods > 0 && periods < 0.005 ? "slow motion" : ""
  }

  trail() { return this.#trail.filter((point) => point.frame <= this.frame) }

  // The share of sites that have not fired for a period, against the coupling.
  #extendTrail() {
    const [previous, now] = [this.#trail.at(-1), this.frames[this.index]]
    if (!now || this.frame < (previous?.frame ?? -Infinity) + 6) return
    const {n, threshold, dv} = now.scene
    const fired = new Set()
    let known = false
    for (let index = this.index; index >= 0 && this.frames[index].scene.n === n; index--) {
      const {time, values, shot} = this.frames[index]
      if ((known = time < now.time - STILL_PERIODS) || shot.scene?.fresh) break
      for (let site = 0; site < n; site++) if (values[site] > threshold !== now.values[site] > threshold) fired.add(site)
    }
    if (!known) return void (this.restarted = true)
    const point = {frame: this.frame, dv, still: 1 - fired.size / n, joined: !this.restarted}
    point.rising = dv === previous?.dv ? previous.rising : dv > (previous?.dv ?? 0)
    this.restarted = false
    if (point.joined && dv === previous?.dv && point.still === previous.still) return
    if (this.#trail.push(point) > MOST_TRAIL) this.#trail.shift()
  }
}
