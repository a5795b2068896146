// An experiment's query as an address. A long one goes after a #, which a browser sends to no server:
// hosts refuse a line of over 8 kB in a request, and the login and Bokeh's token each repeat a query at more length.

const LONGEST_QUERY = 4500
const SANDBOX = "allow-scripts allow-same-origin allow-downloads allow-forms allow-modals allow-popups"

spodsim.addressOf = (query) => `${location.origin}${location.pathname}${query.length > LONGEST_QUERY ? "#" : ""}${query}`

spodsim.queryInAddress = () => (location.hash.startsWith("#?") ? location.hash.slice(1) : location.search)

spodsim.iframeOf = (query) => {
  const source = spodsim.addressOf(`${query}&embed=true`).replaceAll("&", "&amp;")
  return `<iframe src="${source}" title="spodsim" width="100%" height="720" sandbox="${SANDBOX}"></iframe>`
}

// Such a link got through the host, but the websocket's request may not.
if (location.search.length > LONGEST_QUERY) location.replace(spodsim.addressOf(location.search))
