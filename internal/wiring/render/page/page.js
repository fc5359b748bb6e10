
// The page: what is searched for and selected, and where the camera is.

const byID = id => document.getElementById(id);
const { components, faults, warnings } = JSON.parse(byID("data").textContent);
const graph = byID("graph"), world = byID("world"), search = byID("search"), panel = byID("details");
const plumbing = components.filter(c => c.plumbing).length, foldable = plumbing > 0 && plumbing < components.length;
const state = { selected: null, focused: false, folded: foldable, matches: components, drawing: null, router: null };
const camera = { x: 0, y: 0, scale: 1 };

function prepare() {
  const hues = new Map();
  for (const c of components) {
    if (!hues.has(c.group)) hues.set(c.group, (150 + hues.size * 105) % 360);
    Object.assign(c, { hue: hues.get(c.group), needs: c.needs ?? [], uses: [] });
    c.words = [c.name, c.type, c.group, c.place, c.scope, c.aliases, c.qualifiers, c.traits, c.remarks].flat().join("\n").toLowerCase();
  }
  for (const c of components) {
    c.targets = [...new Set(c.needs.flatMap(need => need.targets ?? []))].map(id => components[id]);
    for (const need of c.needs) for (const id of need.targets ?? []) components[id].uses.push({ by: c, point: need.point });
  }
}

const clip = (text, length) => text.length > length ? text.slice(0, length - 1) + "…" : text;

function drawNode({ component: c, x, y }) {
  const top = c.traits.length ? 19 : 27;
  return svg("g", { class: `node tinted${c.leftOut ? " left-out" : ""}`, hue: c.hue, transform: `translate(${x} ${y})`, "data-id": c.id },
    svg("title", {}, `${c.name}\n${c.type}`),
    svg("rect", { width: card.width, height: card.height, rx: 8 }),
    svg("text", { class: "name", x: 11, y: top }, clip(c.name, 20)),
    svg("text", { class: "type", x: 11, y: top + 16 }, clip(c.type, 25)),
    svg("text", { class: "traits", x: 11, y: top + 31 }, clip(c.traits.join(" · "), 28)));
}

function drawEdge(from, to, kind) {
  const deferred = from.component.needs.every(need => need.deferred || !need.targets?.includes(to.component.id));
  const route = kind !== "faint" && state.router.path(from, to, deferred);
  return svg("path", { class: `edge ${kind || (route ? "" : "faint")}${deferred ? " deferred" : ""}`, d: route || curve(from, to) });
}

function draw() {
  const c = state.selected, near = c && state.focused && new Set([c, ...c.targets, ...c.uses.map(use => use.by)]);
  const shown = near ? components.filter(other => near.has(other)) : state.matches;
  const drawing = state.drawing = arrange(shown, room()), nodes = [...drawing.nodes.values()];
  const span = ([from, to]) => Math.hypot(from.x - to.x, from.y - to.y);
  const edges = nodes.flatMap(from => from.needs.map(to => [from, to])).sort((a, b) => span(a) - span(b)); // the short get the straight ways
  const modules = part => drawing.boxes.map(box => svg("g", { class: "module tinted", hue: box.hue }, part(box)));
  state.router = new Router(drawing);
  world.replaceChildren(
    svg("g", {}, modules(box => svg("rect", { x: box.x, y: box.y, width: box.width, height: box.height, rx: 14 }))),
    svg("g", {}, edges.map(([from, to]) => drawEdge(from, to, shown.length > crowd && from.box !== to.box ? "faint" : ""))),
    svg("g", { id: "lit" }),
    svg("g", {}, nodes.map(node => node.element = drawNode(node))),
    svg("g", { id: "titles" }, modules(box => svg("text", { x: box.x + frame.side, y: box.y + 24 }, clip(box.name, Math.floor(box.width / 10))))));
  byID("empty").hidden = shown.length > 0;
  byID("empty").textContent = components.length ? "No component matches." : "This app has no components.";
  highlight();
  fit();
}

function drawList() {
  const groups = Map.groupBy(state.matches, c => c.group), open = state.matches.length <= crowd;
  const entry = c => c.entry = html("button", { type: "button", class: c.leftOut ? "left-out" : "", title: c.type, click: () => choose(c) }, c.name);
  byID("list").replaceChildren(...[...groups].map(([name, members]) => Object.assign(
    html("details", { class: "tinted", hue: members[0].hue }, html("summary", {}, html("small", {}, `${members.length}`), name), members.map(entry)),
    { open })));
  byID("summary").textContent = search.value.trim()
    ? `${state.matches.length} of ${count(components.length, "component")}`
    : `${count(state.matches.length, "component")} in ${count(groups.size, "module")}`;
}

function highlight() {
  const c = state.selected, chosen = state.drawing.nodes.get(c), edges = [];
  state.router.steps = 0;
  for (const node of state.drawing.nodes.values()) {
    const needs = !!chosen?.needs.includes(node), needed = node.needs.includes(chosen);
    node.element.classList.toggle("selected", node === chosen);
    node.element.classList.toggle("needs", needs && node !== chosen);
    node.element.classList.toggle("needed", needed && node !== chosen);
    if (needs) edges.push(drawEdge(chosen, node, "needs"));
    if (needed) edges.push(drawEdge(node, chosen, "needed"));
  }
  byID("lit").replaceChildren(...edges);
  graph.classList.toggle("chosen", !!chosen);
  for (const other of state.matches) other.entry.classList.toggle("selected", other === c);
  byID("focus").disabled = !c;
  byID("focus").setAttribute("aria-pressed", state.focused);
}

function showPanel(parts, wide = false) {
  panel.hidden = !parts;
  panel.classList.toggle("wide", wide);
  panel.replaceChildren(html("button", { class: "close", type: "button", "aria-label": "Close", click: () => choose(null) }, "×"), ...parts ?? []);
  panel.scrollTop = 0;
}

const showProblems = () => showPanel(problemDetails(faults, warnings), true);

function choose(c) {
  const wasFocused = state.focused, wasFitted = camera.fitted;
  state.selected = c;
  // A component that the search or the fold has hidden is shown among its neighbours.
  state.focused = !!c && (wasFocused || !state.drawing.nodes.has(c));
  showPanel(c && componentDetails(c, components, choose));
  if (state.focused || wasFocused) draw();
  else highlight();
  if (wasFitted && state.drawing.nodes.size <= crowd) fit();
  if (!c) return;
  reveal(state.drawing.nodes.get(c));
  if (c.entry?.isConnected) {
    c.entry.parentElement.open = true;
    c.entry.scrollIntoView({ block: "nearest" });
  }
}

// room is the part of the window that the drawing may fill.
function room() {
  const { width, height } = graph.getBoundingClientRect();
  return { width: Math.max(width - 48, 100), height: Math.max(height - 80, 100) };
}

function aim(x, y, scale, fitted = false) {
  Object.assign(camera, { x, y, scale, fitted });
  world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  graph.classList.toggle("distant", scale < .4);
  byID("titles").style.fontSize = `${Math.max(14, Math.min(12 / scale, 90))}px`;
}

function centre(x, y, scale, fitted) {
  const { width, height } = room();
  aim(24 + width / 2 - x * scale, 24 + height / 2 - y * scale, scale, fitted);
}

function fit() {
  const { width, height } = state.drawing;
  centre(width / 2, height / 2, Math.min(1.15, room().width / width, room().height / height), true);
}

// reveal moves the camera only if the card is out of sight or too small to read.
function reveal(node) {
  const seen = node.element.getBoundingClientRect(), view = graph.getBoundingClientRect();
  if (camera.scale < .5 || seen.left < view.left || seen.right > view.right || seen.top < view.top || seen.bottom > view.bottom) {
    centre(node.x + card.width / 2, node.y + card.height / 2, Math.max(camera.scale, .8));
  }
}

function zoom(factor, x = graph.clientWidth / 2, y = graph.clientHeight / 2) {
  const scale = Math.min(3, Math.max(.03, camera.scale * factor)), ratio = scale / camera.scale;
  aim(x - (x - camera.x) * ratio, y - (y - camera.y) * ratio, scale);
}

function find() {
  const words = search.value.toLowerCase().match(/\S+/g); // a search finds what is folded away too
  const matches = components.filter(c => words ? words.every(word => c.words.includes(word)) : !(state.folded && c.plumbing));
  const drawn = state.drawing && !state.focused && matches.length === state.matches.length && matches.every((c, i) => c === state.matches[i]);
  Object.assign(state, { matches, focused: false });
  drawList();
  if (drawn) highlight();
  else draw();
}

function listen() {
  let drag = null;
  graph.addEventListener("pointerdown", e => drag = { x: e.clientX, y: e.clientY, from: { ...camera }, moved: false });
  addEventListener("pointermove", e => {
    if (!drag || !e.buttons) return;
    const dx = e.clientX - drag.x, dy = e.clientY - drag.y;
    if (drag.moved ||= Math.hypot(dx, dy) > 4) aim(drag.from.x + dx, drag.from.y + dy, camera.scale);
  });
  addEventListener("click", () => drag = null);
  graph.addEventListener("click", e => drag?.moved || choose(components[e.target.closest(".node")?.dataset.id] ?? null));
  graph.addEventListener("wheel", e => {
    e.preventDefault();
    const view = graph.getBoundingClientRect();
    zoom(Math.exp(-e.deltaY * (e.deltaMode ? .05 : e.ctrlKey ? .01 : .002)), e.clientX - view.left, e.clientY - view.top);
  }, { passive: false });
  addEventListener("resize", () => camera.fitted && fit());
  addEventListener("keydown", e => {
    if (e.key === "Escape") choose(null);
    if (e.key === "/" && e.target !== search) {
      e.preventDefault();
      search.focus();
    }
  });
  search.addEventListener("input", find);
  search.addEventListener("keydown", e => {
    const exact = state.matches.find(c => c.name.toLowerCase() === search.value.trim().toLowerCase());
    if (e.key !== "Enter" || !state.matches.length) return;
    state.focused = true;
    choose(exact ?? state.matches[0]);
  });
  byID("zoom-in").addEventListener("click", () => zoom(1.4));
  byID("zoom-out").addEventListener("click", () => zoom(1 / 1.4));
  byID("fit").addEventListener("click", fit);
  byID("focus").addEventListener("click", () => {
    state.focused = !state.focused;
    draw();
  });
  byID("plumbing").addEventListener("click", () => {
    byID("plumbing").setAttribute("aria-pressed", state.folded);
    state.folded = !state.folded;
    find();
  });
  for (const id of ["faults", "warnings"]) byID(id).addEventListener("click", showProblems);
}

prepare();
listen();
Object.assign(byID("faults"), { hidden: !faults.length, textContent: count(faults.length, "wiring error") });
Object.assign(byID("warnings"), { hidden: !warnings.length, textContent: count(warnings.length, "warning") });
Object.assign(byID("plumbing"), { hidden: !foldable, textContent: `Vernal's ${count(plumbing, "component")}` });
if (faults.length || warnings.length) showProblems();
find();
