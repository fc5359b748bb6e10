"use strict";

// Layout. Each module is a box, which stands above the modules that it needs. Within
// it, a component stands to the left of those that it needs.

const unit = 10; // of the grid on which all cards lie, and along which edges run
const card = { width: 180, height: 60, gapX: 60, gapY: 30 };
const frame = { side: 30, top: 40, bottom: 30, gapX: 40, gapY: 40 };
const crowd = 60; // with more components than this, boxes are packed, and the edges between them are faint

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
// beside itself, and columns beyond maxWidth go on below. One line of boxes is centred.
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
  const tallest = Math.max(...strips.map(strip => strip.height));
  let x = 0, top = 0, width = 0, height = 0;
  for (const strip of strips) {
    if (x > 0 && x + strip.width > maxWidth) [x, top] = [0, height + gap.gapY];
    let y = top + (gap === frame && maxWidth === Infinity ? unit * Math.floor((tallest - strip.height) / 2 / unit) : 0);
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

// flip exchanges an item's axes, by which columns become rows.
const flip = item => Object.assign(item, { x: item.y, y: item.x, width: item.height, height: item.width });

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
    box.height = size.height + frame.top + frame.bottom;
    box.needs = [...new Set(box.nodes.flatMap(node => node.needs.map(next => next.box)))];
  }
  const all = [...boxes.values()];
  const rows = layers(all.map(flip), box => box.needs);
  const size = nodes.size ? flip(bestStack(nodes.size > crowd ? [rows.flat()] : rows, frame, flip({ ...window }))) : window;
  all.forEach(flip);
  for (const node of nodes.values()) {
    node.x += node.box.x + frame.side;
    node.y += node.box.y + frame.top;
  }
  return { nodes, boxes: all, width: size.width, height: size.height };
}
