"use strict";

// Layout. Each module is a box, and boxes, like the components within one, stand to
// the left of what they need.

const card = { width: 176, height: 58, gapX: 46, gapY: 12 };
const frame = { side: 16, top: 38, gapX: 60, gapY: 26 };

// layers sorts items into columns, each to the right of all that need it. The edge
// that closes a cycle does not count.
function layers(items, needsOf) {
  const among = new Set(items), seen = new Set(), finished = [];
  for (const root of items) {
    if (seen.has(root)) continue;
    seen.add(root);
    for (const stack = [[root, needsOf(root).values()]]; stack.length;) {
      const [item, rest] = stack.at(-1), { value: next, done } = rest.next();
      if (done) {
        finished.push(item);
        stack.pop();
      } else if (among.has(next) && !seen.has(next)) {
        seen.add(next);
        stack.push([next, needsOf(next).values()]);
      }
    }
  }
  const depth = new Map(items.map(item => [item, 0])), users = new Map(items.map(item => [item, []]));
  for (const item of finished.reverse()) {
    among.delete(item);
    for (const next of needsOf(item)) {
      if (!among.has(next)) continue;
      depth.set(next, Math.max(depth.get(next), depth.get(item) + 1));
      users.get(next).push(item);
    }
  }
  const columns = [], row = new Map();
  for (const item of items) (columns[depth.get(item)] ??= []).push(item);
  for (const column of columns) {
    // Standing level with one's users saves crossings.
    const level = item => users.get(item).reduce((sum, user) => sum + row.get(user), 0) / (users.get(item).length || 1);
    column.sort((a, b) => level(a) - level(b)).forEach((item, i) => row.set(item, i));
  }
  return columns;
}

// stack places sized items column by column. A column taller than maxHeight goes on
// beside itself, and columns beyond maxWidth go on below.
function stack(columns, gap, maxWidth, maxHeight) {
  const strips = [];
  for (const column of columns) {
    let strip;
    for (const item of column) {
      if (!strip || strip.height + item.height > maxHeight) strips.push(strip = { items: [], width: 0, height: -gap.gapY });
      strip.items.push(item);
      strip.width = Math.max(strip.width, item.width);
      strip.height += item.height + gap.gapY;
    }
  }
  let x = 0, top = 0, width = 0, height = 0;
  for (const strip of strips) {
    if (x > 0 && x + strip.width > maxWidth) [x, top] = [0, height + gap.gapY];
    let y = top;
    for (const item of strip.items) {
      Object.assign(item, { x, y });
      y += item.height + gap.gapY;
    }
    width = Math.max(width, x + strip.width);
    height = Math.max(height, top + strip.height);
    x += strip.width + gap.gapX;
  }
  return { width, height };
}

// bestStack tries limits of several sizes, and keeps the one that can be drawn largest
// in a window of the given size. Near ties go to the one that wraps least.
function bestStack(columns, gap, window) {
  const whole = stack(columns, gap, Infinity, Infinity), shares = [1, .75, .6, .5, .4, .34, .26, .2, .15, .1, .06, .03];
  let best = { scale: 0 };
  for (const across of [Infinity, ...shares.slice(1)]) {
    for (const down of shares) {
      const limits = [whole.width * across, whole.height * down], size = stack(columns, gap, ...limits);
      const scale = Math.min(1, window.width / size.width, window.height / size.height);
      if (scale > best.scale * 1.12) best = { scale, limits };
    }
  }
  return stack(columns, gap, ...best.limits);
}

// arrange gives a place to each of the components and to each of their modules.
function arrange(components, window) {
  const nodes = new Map(components.map(c => [c, { component: c, width: card.width, height: card.height }]));
  const boxes = new Map();
  for (const [c, node] of nodes) {
    if (!boxes.has(c.group)) boxes.set(c.group, { name: c.group, hue: c.hue, nodes: [] });
    (node.box = boxes.get(c.group)).nodes.push(node);
    node.needs = c.targets.map(target => nodes.get(target)).filter(Boolean);
  }
  for (const box of boxes.values()) {
    const size = bestStack(layers(box.nodes, node => node.needs), card, window);
    box.width = size.width + 2 * frame.side;
    box.height = size.height + frame.top + frame.side;
    box.needs = [...new Set(box.nodes.flatMap(node => node.needs.map(next => next.box)))];
  }
  const size = nodes.size ? bestStack(layers([...boxes.values()], box => box.needs), frame, window) : window;
  for (const node of nodes.values()) {
    node.x += node.box.x + frame.side;
    node.y += node.box.y + frame.top;
  }
  return { nodes, boxes: [...boxes.values()], width: size.width, height: size.height };
}

// curve is the path of an edge, between the sides of two cards that face each other.
function curve(from, to) {
  const y1 = from.y + card.height / 2, y2 = to.y + card.height / 2;
  if (Math.abs(from.x - to.x) < card.width) {
    const x1 = from.x + card.width, x2 = to.x + card.width, out = Math.max(x1, x2) + 36;
    return `M${x1} ${y1 - 8}C${out} ${y1 - 8} ${out} ${y2 + 8} ${x2} ${y2 + 8}`;
  }
  const forward = to.x > from.x, shift = forward ? 0 : 10;
  const x1 = from.x + (forward ? card.width : 0), x2 = to.x + (forward ? 0 : card.width), bend = (x2 - x1) / 2;
  return `M${x1} ${y1 + shift}C${x1 + bend} ${y1 + shift} ${x2 - bend} ${y2 + shift} ${x2} ${y2 + shift}`;
}
