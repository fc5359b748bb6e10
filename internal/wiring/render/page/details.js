
// The panel of details. Text enters the page only as text nodes and attribute values.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "hue") element.style.setProperty("--hue", value);
    else if (name === "click") element.addEventListener("click", value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(2)) if (child) element.append(child);
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

function section(title, items, kind = "") {
  return items.length ? [html("h3", {}, title), html("ul", { class: kind }, items.map(item => html("li", {}, item)))] : [];
}

function componentDetails(c, components, choose) {
  const link = other => html("button", { class: "link", type: "button", click: () => choose(other) }, other.name);
  const facts = [
    ["Module", c.group], ["Declared", c.place], ["Scope", c.scope],
    ["Aliases", c.aliases?.join(", ")], ["Qualifiers", c.qualifiers?.join(", ")], ["Left out", c.leftOut],
  ].filter(([, value]) => value);
  const needs = c.needs.map((need, i) => [
    c.points[i],
    need.targets ? " → " : "",
    (need.targets ?? []).map(id => link(components[id])),
    html("code", {}, [need.type, need.tag, need.deferred && "(at each use)"].filter(Boolean).join(" ")),
  ]);
  return [
    html("h2", {}, c.name),
    html("code", {}, c.type),
    html("div", { class: "tinted", hue: c.hue }, c.traits.map(trait => html("span", { class: "chip" }, trait))),
    html("dl", {}, facts.map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)])),
    section("Needs", needs),
    section("Needed by", c.uses.map(use => [link(use.by), html("code", {}, use.point)]), "users"),
    section("Advice and remarks", c.remarks ?? []),
  ].flat();
}

function problemDetails(faults, warnings) {
  const list = (texts, noun, kind) => texts.length ? [html("h2", {}, count(texts.length, noun)), ...texts.map(text => html("pre", { class: kind }, text))] : [];
  return [...list(faults, "wiring error", "fault"), ...list(warnings, "warning", "warning")];
}
