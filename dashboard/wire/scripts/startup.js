// Says why the page did not start. It runs before Bokeh's scripts, which tell only the console.

const REASONS = {
  sandbox:
    "This frame is sandboxed, so it cannot connect to spodsim. Open its address in a new tab, " +
    'or have "allow-same-origin" added to the frame\'s sandbox.',
  script: "A script that spodsim needs did not load. Reload the page; if that fails, allow this site in any content blocker.",
  expired: "This page's session expired before it connected. Reload the page.",
  gone: "The server stopped answering before the page connected. Check the network, then reload the page.",
  refused:
    "The server, or a proxy before it, refused the page's websocket. Reload the page; if that fails, " +
    `its owner should pass websockets through the proxy and set BOKEH_ALLOW_WS_ORIGIN=${location.host}.`,
}

let said = false

function say(reason) {
  if (said) return // the first fault is the cause of any others
  said = true
  const show = () => {
    const line = document.getElementById("unstarted")
    line.textContent = REASONS[window.origin === "null" ? "sandbox" : reason]
    line.classList.add("known")
  }
  if (document.readyState === "loading") addEventListener("DOMContentLoaded", show)
  else show()
}

addEventListener("error", (event) => event.target instanceof HTMLScriptElement && say("script"), true)
addEventListener("DOMContentLoaded", () => window.Bokeh?.Panel || say("script"))

// A browser does not tell why a handshake failed, so ask whether the server is there at all.
async function whyUnopened() {
  const probe = document.querySelector("script[src*='bokeh']").src
  const reply = await fetch(probe, {method: "HEAD", cache: "no-store"}).catch(() => null)
  return reply?.ok ? "refused" : "gone"
}

// Bokeh keeps its socket to itself until the session has begun.
const Socket = WebSocket
window.WebSocket = class extends Socket {
  constructor(...settings) {
    super(...settings)
    window.WebSocket = Socket
    let opened = false
    let heard = false
    this.addEventListener("open", () => (opened = true))
    this.addEventListener("message", () => (heard = true), {once: true})
    this.addEventListener("close", async () => {
      if (window.spodsim?.send) return // from then on, page.js looks after a lost connection
      // The server accepts the socket of a stale token, and closes it without a word.
      say(heard ? "gone" : opened ? "expired" : await whyUnopened())
    })
  }
}
