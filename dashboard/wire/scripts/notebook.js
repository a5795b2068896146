// A student's work in lessons. It is kept in this browser only, and their own words never leave it.

const pages = new Map() // what storage would not take, which then lasts until the page is closed
const card = () => document.querySelector(".lesson")
const keyOf = (lesson, number) => `spodsim-lesson/${lesson}/${number}`
const BEFORE = "spodsim-before-lesson"
const FIGURE = {width: 900, height: 520, ratio: 1, dpi: 96}
let [asked, place, replies, capturing] = [null, null, null, Promise.resolve()]
let outdated = false // whether the card still shows work that a file has replaced

function read(key) {
  try {
    return pages.get(key) ?? JSON.parse(localStorage.getItem(key)) ?? {}
  } catch {
    return {} // storage is refused inside some course pages
  }
}

function write(key, fields) {
  const page = {...read(key), ...fields}
  pages.set(key, page)
  try {
    localStorage.setItem(key, JSON.stringify({...page, image: null})) // the answers fit, even if the figure does not
    if (page.image) localStorage.setItem(key, JSON.stringify(page))
    pages.delete(key)
  } catch {
    // refused, or full
  }
}

// Each tab has its own experiment to go back to.
function before(query) {
  try {
    if (query !== undefined) sessionStorage.setItem(BEFORE, query)
    return sessionStorage.getItem(BEFORE)
  } catch {
    return null
  }
}

const here = () => keyOf(card().dataset.lessonName, card().dataset.number)
const everyKey = () => Array.from({length: card().dataset.count}, (_, i) => keyOf(card().dataset.lessonName, i + 1))

function dataAddress(blob) {
  return new Promise((resolve) => Object.assign(new FileReader(), {onload: ({target}) => resolve(target.result)}).readAsDataURL(blob))
}

// A plot, a living array or a program's score, as fields of the step's page.
async function pictureOf(figure) {
  const caption = figure.querySelector("h2")?.textContent ?? ""
  if (figure.querySelector("[data-slot]")) return {caption, image: await dataAddress(await spodsim.imageOf(figure, "png", FIGURE))}
  const drawn = figure.querySelector("canvas")
  if (!drawn) {
    const cellText = (cell) => (cell.querySelector("[aria-pressed=true]") ? `(${cell.textContent.trim()})` : (cell.querySelector("select")?.value ?? cell.textContent.trim()))
    const rows = [...figure.querySelectorAll("tr")].map((row) => [...[...row.cells].slice(0, -1).map(cellText), row.matches(".takes") ? "takes v" : ""])
    return {caption: `${caption}. Brackets mark the pulsed sites.`, rows}
  }
  const [width, height] = [drawn.clientWidth, drawn.clientHeight]
  const pen = Object.assign(document.createElement("canvas"), {width, height}).getContext("2d")
  pen.fillStyle = getComputedStyle(figure).backgroundColor
  pen.fillRect(0, 0, width, height)
  pen.drawImage(drawn, 0, 0, width, height)
  return {caption: document.querySelector("[data-words] .result")?.textContent ?? caption, image: pen.canvas.toDataURL()}
}

function keepFigure() {
  const [key, figure] = [here(), document.querySelector("[data-alone]") ?? document.querySelector("#view figure")]
  if (!figure || document.querySelector("#view.stale")) return
  const settings = new URLSearchParams(spodsim.query)
  for (const name of ["lesson", "step", "embed"]) settings.delete(name)
  const kept = pictureOf(figure).then((picture) => write(key, {...picture, shown: `?${settings}`}), () => {})
  capturing = Promise.all([capturing, kept])
}

// A text box prints only the lines that it shows.
const printWords = (box) => (box.nextElementSibling.textContent = box.value)

// A new step is read from its top, and a new hint or verdict is brought into sight.
function showNews(lesson) {
  const [reading, news] = [lesson.querySelector(".reading"), lesson.querySelector(".replies")]
  const latest = news.lastElementChild
  if (place !== here()) {
    lesson.querySelector("textarea").value = read(here()).words ?? ""
    printWords(lesson.querySelector("textarea"))
    reading.scrollTop = lesson.scrollTop = 0
  } else if (latest && replies !== news.textContent) {
    const pane = reading.scrollHeight > reading.clientHeight ? reading : lesson
    const {top, bottom} = latest.getBoundingClientRect()
    const edges = pane.getBoundingClientRect()
    pane.scrollTop += Math.min(top - edges.top, Math.max(0, bottom + 4 - edges.bottom))
  }
  ;[place, replies] = [here(), news.textContent]
}

// The numbers of the steps that are not answered, and of those that are, but without the student's own words.
function lacking(lesson, count) {
  const steps = Array.from({length: count}, (_, i) => ({number: i + 1, ...read(keyOf(lesson, i + 1))}))
  const where = (test) => steps.filter(test).map(({number}) => number)
  return [where(({work}) => !work?.done), where(({work, words}) => work?.done && !words?.trim())]
}

function tally() {
  const {lessonName, count} = card().dataset
  const [open, wordless] = lacking(lessonName, count)
  const listed = (words, numbers) => (numbers.length ? ` ${words} step${numbers[1] ? "s" : ""} ${numbers.join(", ")}.` : "")
  const left = listed("Still to answer:", open) + listed("“In your own words” is empty in", wordless)
  const lost = pages.size ? " This browser will not keep all of it, so save it before you go." : ""
  card().querySelector("[data-tally]").textContent = `You have finished ${count - open.length - wordless.length} of ${count} steps.${left}${lost}`
}

spodsim.notebook = {
  // After each change of the card.
  follow() {
    const lesson = card()
    if (!lesson) {
      if (place !== "") before("")
      ;[asked, place] = [null, ""]
      return spodsim.notebook.showProgress()
    }
    showNews(lesson)
    const {lessonName, work, recalled, before: query} = lesson.dataset
    if (query) before(query)
    // Nothing is written until the server has what was kept, or a fresh page would wipe it.
    if (recalled === undefined) {
      if (asked !== lessonName) spodsim.send({action: "recall", arguments: [lessonName, everyKey().map((key) => read(key).work ?? null), before()]})
      ;[asked, outdated] = [lessonName, false]
      return
    }
    if (outdated) return
    const answers = [...lesson.querySelectorAll("[data-handed]")].map((part) => part.innerHTML.trim()).filter(Boolean)
    write(here(), {work: JSON.parse(work), title: lesson.querySelector("h2").textContent, answers})
  },

  // On the list of lessons.
  showProgress() {
    for (const line of document.querySelectorAll("[data-progress]")) {
      const {progress, count} = line.dataset
      const [open, wordless] = lacking(progress, count).map((numbers) => numbers.length)
      line.textContent = open < count ? `✓ ${count - open} of ${count} done${wordless ? `, ${wordless} without your own words` : ""}` : ""
    }
  },

  async pages() {
    const keys = everyKey()
    await capturing
    return keys.map(read)
  },

  // Of every lesson.
  async steps() {
    await capturing
    const keys = new Set(pages.keys())
    try {
      for (const key of Object.keys(localStorage)) keys.add(key)
    } catch {
      // refused
    }
    const places = [...keys].map((key) => key.match(/^spodsim-lesson\/(.*)\/(\d+)$/)).filter(Boolean)
    return places.map(([key, lesson, step]) => ({lesson, step: Number(step), ...read(key)})).filter(({work}) => work)
  },

  replace(steps) {
    for (const {lesson, step, work, title, answers, words, caption, image, rows, shown} of steps) {
      write(keyOf(lesson, step), {work, title, answers, words, caption, image, rows, shown})
    }
    ;[asked, place, outdated] = [null, null, true]
    spodsim.notebook.showProgress()
    if (card()) tally()
    spodsim.send({action: "recall_anew", arguments: []})
  },
}

Object.assign(spodsim.client, {
  keepFigure,
  ownWords: (box) => write(here(), {words: printWords(box)}),
  finish() {
    keepFigure()
    tally()
    document.getElementById("finish").showModal()
  },
  async forget() {
    if (!confirm("Erase your answers, words and figures for this lesson?")) return
    await capturing
    for (const key of everyKey()) {
      pages.delete(key)
      try {
        localStorage.removeItem(key)
      } catch {
        // nothing was kept
      }
    }
    place = null
    document.getElementById("finish").close()
    spodsim.send({action: "forget", arguments: []})
  },
})
