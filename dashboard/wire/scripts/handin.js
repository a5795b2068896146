// One page of a student's work that needs no server. It is built of text nodes, so their words stay words.

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
const STYLE = `body { max-width: 46em; margin: 2em auto; padding: 0 1em; font: 16px/1.5 system-ui, sans-serif; color: #1b2330; }
section { border-top: 1px solid #d5dae2; break-inside: avoid; } figure { margin: 1em 0; } img { max-width: 100%; max-height: 420px; }
blockquote { margin: 1em 0; padding: 0.5em 1em; background: #e6effb; white-space: pre-wrap; overflow-wrap: anywhere; }
td { padding: 0 0.5em; text-align: center; } .tag { font-weight: 700; } .tag::after { content: ":"; } figcaption, .soft { color: #525d6e; }
@media print { body { margin: 0; } blockquote { border-left: 3px solid #525d6e; } a::after { content: ": " attr(href); font-size: 70%; overflow-wrap: anywhere; } }`

function handedIn(title, student, pages) {
  const sheet = document.implementation.createHTMLDocument(`${title}: ${student || "my work"}`)
  const add = (parent, tag, properties = {}) => parent.appendChild(Object.assign(sheet.createElement(tag), properties))
  sheet.documentElement.lang = "en"
  sheet.head.prepend(sheet.createElement("meta"))
  sheet.head.firstChild.setAttribute("charset", "utf-8")
  add(sheet.head, "meta", {httpEquiv: "Content-Security-Policy", content: POLICY})
  add(sheet.head, "meta", {name: "viewport", content: "width=device-width, initial-scale=1"})
  add(sheet.head, "style", {textContent: STYLE})
  const main = add(sheet.body, "main")
  add(main, "h1", {textContent: title})
  add(main, "p", {textContent: [student, new Date().toLocaleDateString(undefined, {dateStyle: "long"}), "spodsim"].filter(Boolean).join(" · ")})
  pages.forEach(({title, answers, words, image, rows, caption, shown, work}, i) => {
    const section = add(main, "section")
    const link = (query, textContent) => add(add(section, "p"), "a", {href: spodsim.addressOf(query), textContent})
    add(section, "h2", {textContent: `${i + 1}. ${title ?? "Not opened"}`})
    for (const innerHTML of answers ?? []) add(section, "p", {innerHTML}) // the lesson's own markup, which the server has cleaned
    if (title && !work?.done) add(section, "p", {textContent: "Not finished."})
    if (words?.trim()) add(section, "blockquote", {textContent: words})
    else if (work?.done) add(section, "p", {textContent: "“In your own words” was left empty."})
    const figure = add(section, "figure")
    if (image) add(figure, "img", {src: image, alt: caption})
    const table = rows && add(figure, "table")
    for (const row of rows ?? []) {
      const line = add(table, "tr")
      for (const textContent of row) add(line, "td", {textContent})
    }
    if (image || rows) add(figure, "figcaption", {textContent: caption})
    if (shown) link(shown, "Open the experiment as it was left")
    if (work?.judged) link(work.judged, "Open the experiment that was checked")
  })
  return `<!doctype html>\n${sheet.documentElement.outerHTML}`
}

spodsim.client.handIn = async (button) => {
  const {title, lessonName} = button.closest(".lesson").dataset
  const page = handedIn(title, document.getElementById("student").value.trim(), await spodsim.notebook.pages())
  spodsim.save(`spodsim-${lessonName}.html`, new Blob([page], {type: "text/html"}))
}
