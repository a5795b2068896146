// Turn events on native controls into messages. actions.py writes the attributes that say what each
// one means; data-client names a function in spodsim.client, which needs no server.

spodsim.client = {}

const send = (message) => spodsim.send(message)

function valueOf(input) {
  if (input.dataset.stops) return spodsim.stops[input.dataset.stops][input.valueAsNumber]
  return input.type === "checkbox" ? input.checked : input.value
}

function messageFor(element, ...values) {
  const {key, action} = element.dataset
  return key ? {set: {[key]: values[0]}} : {action, arguments: [...JSON.parse(element.dataset.arguments), ...values]}
}

function upload(input) {
  const [file] = input.files
  if (!file) return
  const message = messageFor(input)
  // An oversized message would drop the connection without a word.
  if (file.size > input.dataset.mostMb * 2 ** 20) send({...message, file: null})
  else {
    const reader = new FileReader()
    reader.onload = () => send({...message, file: reader.result.split(",")[1] ?? ""})
    reader.readAsDataURL(file)
  }
  input.value = ""
}

function drag(slider) {
  const box = slider.closest(".field")?.querySelector(`input[type=text][data-for="${slider.dataset.for}"]`)
  if (box) {
    box.value = valueOf(slider)
    box.movedAt = slider.movedAt
  }
  const pace = spodsim.pace
  if (!pace || !slider.dataset.key || slider.timer) return
  send(messageFor(slider, valueOf(slider)))
  const sent = slider.value
  slider.timer = setTimeout(() => {
    slider.timer = null
    if (slider.dragging && slider.value !== sent) drag(slider)
  }, pace)
}

// Any other change outranks the grace that a recently moved slider is given.
function forgetMoves() {
  for (const input of spodsim.moved.splice(0)) {
    input.closest(".field")?.querySelectorAll("input").forEach((each) => (each.movedAt = -Infinity))
  }
}

function moveFocus(event) {
  const group = event.target.closest("[data-arrows]")
  const step = {ArrowLeft: -1, ArrowRight: 1}[event.key]
  if (!group || !step) return
  const buttons = [...group.querySelectorAll("button")]
  buttons.at((buttons.indexOf(event.target) + step) % buttons.length).focus()
  event.preventDefault()
}

spodsim.moved = []

spodsim.listen = (root) => {
  root.addEventListener("click", (event) => {
    const button = event.target.closest("button")
    if (!button) return
    forgetMoves()
    const {set, client, action} = button.dataset
    if (client) spodsim.client[client](button)
    if (set) send({set: JSON.parse(set)})
    else if (action) send(messageFor(button))
  })
  root.addEventListener("input", ({target}) => {
    if (target.dataset.client) spodsim.client[target.dataset.client](target)
    else if (target.type === "text") target.typing = true
    else if (target.type === "range") {
      target.movedAt = performance.now()
      target.dragging = true
      if (!spodsim.moved.includes(target)) spodsim.moved.push(target)
      drag(target)
    }
  })
  root.addEventListener("change", ({target}) => {
    target.typing = target.dragging = false
    if (target.type !== "range") forgetMoves()
    if (target.type === "file") upload(target)
    else if (target.dataset.key || target.dataset.action) send(messageFor(target, valueOf(target)))
  })
  root.addEventListener("focusout", ({target}) => (target.typing = false))
  root.addEventListener("keydown", moveFocus)
}
