// Bring live DOM into line with new HTML in place, so that focus, scrolling and typing survive.

const RECENT_MS = 800

function patchValue(live, fresh) {
  // The server's echo of an older value must not pull a slider back, or wipe what is being typed.
  if (live.typing || performance.now() - live.movedAt < RECENT_MS) return
  if (live.type === "checkbox") live.checked = fresh.checked
  else if (live.type !== "file" && live.value !== fresh.value) live.value = fresh.value
}

function patchElement(live, fresh) {
  if (live.hasAttribute("data-local")) return // its content is the browser's own
  const value = fresh.matches("input, select") && {value: fresh.value, checked: fresh.checked}
  for (const name of live.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") live.removeAttribute(name)
  }
  for (const {name, value} of fresh.attributes) {
    // A group that the visitor has closed opens again only when the server newly asks for it.
    if (live.getAttribute(name) !== value && !(name === "open" && live.askedOpen)) live.setAttribute(name, value)
  }
  live.askedOpen = fresh.hasAttribute("open")
  if (!live.hasAttribute("data-slot")) patchChildren(live, fresh)
  if (value) patchValue(live, value)
}

function alike(live, fresh) {
  if (live.nodeName !== fresh.nodeName) return false
  const marks = ["data-slot", "data-local", "data-paint", "data-client", "data-key", "type"]
  return live.nodeType !== Node.ELEMENT_NODE || marks.every((name) => live.getAttribute(name) === fresh.getAttribute(name))
}

function patchChildren(live, fresh) {
  const old = [...live.childNodes]
  const wanted = [...fresh.childNodes]
  wanted.forEach((node, index) => {
    const existing = old[index]
    if (!existing) live.append(node)
    else if (!alike(existing, node)) existing.replaceWith(node)
    else if (node.nodeType === Node.ELEMENT_NODE) patchElement(existing, node)
    else if (existing.data !== node.data) existing.data = node.data
  })
  old.slice(wanted.length).forEach((node) => node.remove())
}

spodsim.patch = (element, html) => {
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(element, template.content)
}
