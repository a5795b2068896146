// A student's unfinished work as a file, since a browser may erase its storage. docs/lessons.md has the format.

const VERSION = 1
const MOST_BYTES = 100 * 2 ** 20
const CURE = "Choose a file from “Save my work to a file”."

/** @type {Record<string, string[]>} */
const MATH_SIGNS = {msub: ["", "_"], msup: ["", "^"], msubsup: ["", "_", "^"], mfrac: ["", "/"], msqrt: ["√"]} // before each part

/**
 * @param {Node} node
 * @returns {string}
 */
function textOf(node) {
  if (!(node instanceof Element)) return node.textContent ?? ""
  const parts = Array.from(node.childNodes, textOf)
  const signs = MATH_SIGNS[node.localName]
  if (signs) return parts.map((part, i) => (signs[i] ?? "") + (/^[\p{L}\p{N}.]+$/u.test(part) ? part : `(${part})`)).join("")
  return parts.join("") + (node.matches(".tag") ? ":" : "")
}

// The notebook keeps answers as markup. A file holds text, so that nothing in one is ever run.
/** @param {string} markup */
const asText = (markup) => textOf(new DOMParser().parseFromString(markup, "text/html").body).replace(/\s+/g, " ")
/** @param {string} textContent */
const asMarkup = (textContent) => Object.assign(document.createElement("p"), {textContent}).innerHTML

/** @typedef {(value: unknown) => boolean} Check */

/** @type {Check} */
const isText = (value) => typeof value === "string"
/** @type {Check} */
const isSwitch = (value) => typeof value === "boolean"
/** @type {Check} */
const isCount = (value) => Number.isSafeInteger(value) && Number(value) >= 0
/** @type {Check} */
const isQuery = (value) => typeof value === "string" && /^(\?|$)/.test(value)
/** @type {(check: Check) => Check} */
const listOf = (check) => (value) => Array.isArray(value) && value.every(check)
/** @type {(check: Check) => Check} */
const optional = (check) => (value) => value === undefined || value === null || check(value)
/** @type {(checks: Record<string, Check>) => Check} */
const recordOf = (checks) => (value) => Object.entries(checks).every(([name, check]) => check(Object(value)[name]))

const isStep = recordOf({
  lesson: isText,
  step: isCount,
  title: isText,
  answers: listOf(isText),
  work: recordOf({
    prediction: isCount,
    looked: isSwitch,
    done: isSwitch,
    hints: isCount,
    checks: isCount,
    verdict: isText,
    judged: isQuery,
    query: isQuery,
  }),
  words: optional(isText),
  caption: optional(isText),
  image: optional((value) => typeof value === "string" && /^data:image\/png;base64,[\w+/=]+$/.test(value)),
  rows: optional(listOf(listOf(isText))),
  shown: optional(isQuery),
})

/**
 * @param {File} file
 * @returns {Promise<StoredStep[]>}
 */
async function stepsIn(file) {
  const text = file.size > MOST_BYTES ? "" : await file.text()
  if (!text.includes('"spodsim_work"')) throw new Error(`it is not saved work. ${CURE}`)
  let saved
  try {
    saved = JSON.parse(text)
  } catch {
    throw new Error("it is damaged or cut short. Choose another copy.")
  }
  if (saved.spodsim_work > VERSION) throw new Error("a newer spodsim saved it. Open it where it was saved.")
  if (saved.spodsim_work !== VERSION || !listOf(isStep)(saved.steps)) throw new Error("it is damaged. Choose another copy.")
  return saved.steps
}

/**
 * What the student did in a step, in a form that can be compared. It is empty if they only looked at it.
 * @param {StoredStep} step
 */
function effortIn({work, words}) {
  const effort = [work.prediction, work.done, work.hints, work.checks, words ?? ""]
  return effort.some(Boolean) ? JSON.stringify(effort) : ""
}

/** @type {(count: number) => string} */
const counted = (count) => `${count} step${count === 1 ? "" : "s"}`

/** @param {File} file */
async function openWork(file) {
  const [found, kept] = [await stepsIn(file), await spodsim.notebook.steps()]
  /** @param {StoredStep} step */
  const effortHere = (step) => kept.filter((each) => each.lesson === step.lesson && each.step === step.step).map(effortIn).join()
  const taken = found.filter((step) => effortIn(step) || !effortHere(step))
  const replaced = taken.filter((step) => effortHere(step) && effortHere(step) !== effortIn(step))
  if (replaced.length && !confirm(`This browser has other answers to ${counted(replaced.length)}. Replace them with the file’s?`)) {
    throw new Error("you kept the answers that are here.")
  }
  spodsim.notebook.replace(taken.map((step) => ({...step, answers: step.answers.map(asMarkup)})))
  return `Opened ${counted(taken.length)} from ${file.name}.`
}

spodsim.client.saveWork = async () => {
  const steps = (await spodsim.notebook.steps()).map((step) => ({...step, answers: step.answers.map(asText)}))
  const text = JSON.stringify({spodsim_work: VERSION, steps}, null, 1)
  spodsim.save("spodsim-work.json", new Blob([text], {type: "application/json"}))
}

/** @param {HTMLInputElement} input */
spodsim.client.openWork = async (input) => {
  const file = input.files?.[0]
  const line = input.parentElement?.querySelector("[role=status]")
  input.value = "" // before its change event, which would send the file to the server
  if (!file || !line) return
  line.textContent = await openWork(file).catch((error) => `${file.name} was not opened, and nothing has changed: ${error.message}`)
}
