// The page as a whole: the server's messages, the address bar, theme, and lost connections.

const root = document.documentElement

spodsim.remembered = remembered

function remembered(key, value) {
  try {
    if (value) localStorage.setItem(`spodsim-${key}`, value)
    return localStorage.getItem(`spodsim-${key}`)
  } catch {
    return null // storage is refused inside some course pages
  }
}

const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
root.dataset.theme = new URLSearchParams(location.search).get("theme") ?? remembered("theme") ?? preferred

async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // The clipboard interface needs https, which a lab machine seldom has.
    const box = Object.assign(document.createElement("textarea"), {value: text})
    document.body.append(box)
    box.select()
    document.execCommand("copy")
    box.remove()
    button.focus()
  }
  button.label ??= button.textContent
  button.textContent = "Copied"
  setTimeout(() => (button.textContent = button.label), 1200)
}

const link = spodsim.link = () => spodsim.addressOf(spodsim.query)

Object.assign(spodsim.client, {
  theme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
    remembered("theme", root.dataset.theme)
    for (const view of Bokeh.index.all_views()) view.request_repaint?.()
    spodsim.stage.attach()
  },
  sidebar: (button) => button.setAttribute("aria-expanded", root.toggleAttribute("data-sidebar")),
  enlarge: () => root.requestFullscreen?.().catch(() => {}), // a frame may not be allowed to, and is filled all the same
  shrink: () => document.fullscreenElement && document.exitFullscreen(),
  skip: () => document.getElementById("main").focus(),
  link: (button) => copy(link(), button),
  embed: (button) => copy(spodsim.iframeOf(spodsim.query), button),
  code: (button) => copy(button.closest("details").querySelector("pre").textContent, button),
  choose: (button) => button.nextElementSibling.click(),
})

function placeOf(query) {
  const settings = new URLSearchParams(query)
  return ["tab", "view", "plot", "lesson", "step"].map((key) => settings.get(key)).join()
}

function showQuery(query) {
  spodsim.query = query
  const settings = new URLSearchParams(query)
  root.toggleAttribute("data-embed", settings.has("embed"))
  root.toggleAttribute("data-lesson", settings.has("lesson"))
  document.querySelector("a.embedded").href = spodsim.addressOf(query.replace("&embed=true", ""))
  clearTimeout(showQuery.timer)
  // Browsers ignore or refuse a flood of these, as during a drag; the last one must get through.
  const wait = showQuery.at + 350 - performance.now()
  if (wait > 0) showQuery.timer = setTimeout(showQuery, wait, query)
  else {
    showQuery.at = performance.now()
    // Back returns to the last view or lesson step, and does not undo each move of a slider.
    const moved = showQuery.begun && !settings.has("embed") && placeOf(query) !== placeOf(spodsim.queryInAddress())
    history[moved ? "pushState" : "replaceState"](null, "", link())
    showQuery.begun = true
  }
}

// The link holds the whole experiment, so reloading restores it even from a restarted server.
async function comeBack() {
  spodsim.stage.lose()
  document.getElementById("offline").hidden = false
  document.getElementById("page").classList.add("offline")
  const probe = document.querySelector("script[src*='bokeh']").src
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000 + 2000 * Math.random()))
    const reply = await fetch(probe, {method: "HEAD", cache: "no-store"}).catch(() => null)
    if (!reply?.ok) continue
    history.replaceState(null, "", link())
    return location.reload()
  }
}

function layOut() {
  const settings = new URLSearchParams(spodsim.query)
  spodsim.showAlone(settings.get("plot"), !settings.has("lesson"))
  spodsim.plots.place(document.getElementById("view"))
}

function shortcut(event) {
  const key = event.key.toLowerCase()
  if (key === "escape" && root.hasAttribute("data-projected") && !document.querySelector("dialog[open]")) spodsim.send({set: {plot: ""}})
  if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key) || event.target.typing || event.target.matches("textarea")) return
  event.preventDefault()
  document.getElementById(key === "y" || event.shiftKey ? "redo" : "undo").click()
}

function show(news) {
  const surface = document.getElementById("view")
  const parts = [...document.querySelectorAll("[data-part]")].filter((part) => part.dataset.part in news)
  if (news.blueprints) {
    spodsim.plots?.remove()
    document.getElementById("main").scrollTop = 0
    spodsim.plots = new spodsim.Plots(news.blueprints)
    surface.querySelectorAll("[data-part]").forEach((part) => part.replaceChildren())
  }
  if (news.events) spodsim.plots.change(JSON.parse(news.events))
  for (const part of parts) spodsim.patch(part, news[part.dataset.part])
  if ("stale" in news) surface.classList.toggle("stale", news.stale)
  if ("query" in news) showQuery(news.query)
  layOut()
  spodsim.shown = news.shown ?? spodsim.shown
  spodsim.pace = news.pace ?? spodsim.pace
  if (news.reel) spodsim.stage.receive(news.reel)
  spodsim.stage.attach()
  if ("guide" in news || "view" in news) spodsim.notebook.follow()
}

spodsim.connect = (model) => {
  spodsim.query ??= spodsim.queryInAddress()
  spodsim.send = (message) => model.send_msg(spodsim.stage.stamp(message))
  model.on("msg:custom", (message) => {
    if (!message.download) return show(message)
    const bytes = Uint8Array.from(atob(message.data), (letter) => letter.charCodeAt(0))
    spodsim.save(message.download, new Blob([bytes]))
  })
  spodsim.listen(document.getElementById("page"))
  addEventListener("keydown", shortcut)
  addEventListener("resize", () => {
    clearTimeout(layOut.timer)
    if (spodsim.plots) layOut.timer = setTimeout(layOut, 150)
  })
  // Escape leaves the full screen without a key event.
  addEventListener("fullscreenchange", () => document.fullscreenElement || (root.hasAttribute("data-projected") && spodsim.send({set: {plot: ""}})))
  addEventListener("popstate", () => {
    clearTimeout(showQuery.timer)
    spodsim.send({link: spodsim.queryInAddress()})
  })
  let lost = false
  Bokeh.documents[0].on_event("connection_lost", () => lost || ((lost = true), comeBack()))
  if (spodsim.query !== location.search) spodsim.send({action: "arrive", arguments: [spodsim.query]})
  spodsim.send({hello: true})
}
