// What to try next on a living array, and what its frames have to tell the server once they are shown.

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap()
/** @type {unknown} */
let told // the string, or null for an array that fires

spodsim.showHint = (stage, html) => {
  const hint = stage.querySelector("[data-hint]")
  if (!hint || shown.get(hint) === html) return
  shown.set(hint, html)
  spodsim.patch(hint, html)
  const tells = hint.querySelector("[data-tells]")
  if (!(tells instanceof HTMLElement)) return
  const values = JSON.parse(tells.dataset.arguments ?? "[]")
  const [outcome] = values
  const isKnown = outcome === told && outcome === new URLSearchParams(spodsim.query).get("state")
  if (!isKnown) spodsim.send({action: tells.dataset.action, arguments: values})
  told = outcome
}

// On a narrow screen the parameters open below the view, and take the room where the array was.
new MutationObserver(() => document.querySelector("[data-paint=array]")?.scrollIntoView({block: "nearest"}))
  .observe(document.documentElement, {attributeFilter: ["data-sidebar"]})
