
// Routing. An edge that ran behind a card would seem to end there, so edges go round
// the cards, on the grid that the layout keeps to. Edges to one card may share a way.

const cost = { turn: 4, overlap: 9, crossing: 2, hugging: .6, title: 8, offCentre: .45 };
const headings = [[1, 0], [0, 1], [-1, 0], [0, -1]];
const margin = 4; // cells around the drawing
const effort = 300_000; // steps of search for one drawing or selection

// A Heap yields the entry with the lowest first element.
class Heap {
  entries = [];

  push(entry) {
    const all = this.entries;
    let at = all.length;
    for (; at > 0 && all[(at - 1) >> 1][0] > entry[0]; at = (at - 1) >> 1) all[at] = all[(at - 1) >> 1];
    all[at] = entry;
  }

  pop() {
    const all = this.entries, top = all[0], last = all.pop();
    if (!all.length) return top;
    let at = 0;
    for (let child = 1; child < all.length; at = child, child = 2 * at + 1) {
      if (all[child + 1]?.[0] < all[child][0]) child++;
      if (all[child][0] >= last[0]) break;
      all[at] = all[child];
    }
    all[at] = last;
    return top;
  }
}

class Router {
  steps = 0;
  paths = new Map();

  constructor(drawing) {
    this.haste = drawing.nodes.size > crowd ? 3 : 1.2; // more finds a way sooner, and a less tidy one
    this.width = Math.ceil(drawing.width / unit) + 2 * margin + 1;
    this.height = Math.ceil(drawing.height / unit) + 2 * margin + 1;
    const cells = this.width * this.height;
    this.owner = new Int32Array(cells).fill(-1); // the component whose card covers a cell
    this.toll = new Float32Array(cells);
    this.lanes = new Int32Array(2 * cells); // which bundle of edges runs across, and which down
    for (const box of drawing.boxes) {
      const title = { x: box.x + frame.side, y: box.y + unit, width: Math.min(box.name.length * 9, box.width), height: unit };
      this.cover(title, 0, cell => this.toll[cell] += cost.title);
      for (const node of box.nodes) {
        this.cover(node, 0, cell => this.owner[cell] = node.component.id);
        this.cover(node, 1, cell => this.toll[cell] += cost.hugging);
      }
    }
  }

  bounds({ x, y, width, height }) {
    const cell = length => Math.round(length / unit) + margin;
    return { left: cell(x), top: cell(y), right: cell(x + width), bottom: cell(y + height) };
  }

  cover(area, grow, visit) {
    const { left, top, right, bottom } = this.bounds(area);
    for (let y = top - grow; y <= bottom + grow; y++) for (let x = left - grow; x <= right + grow; x++) visit(y * this.width + x, x, y);
  }

  // path returns the SVG path of an edge, the same each time, or null once the effort is spent.
  path(from, to, dashed) {
    const key = `${from.component.id} ${to.component.id}`;
    if (!this.paths.has(key)) {
      if (from === to) return curve(from, to);
      const points = this.search(from, to, 1 + 2 * to.component.id + dashed);
      if (!points) return null;
      this.paths.set(key, rounded(points));
    }
    return this.paths.get(key);
  }

  // search is A* over cells and headings. It overrates the way left, which makes it quick.
  search(from, to, bundle) {
    const start = this.bounds(from), goal = this.bounds(to), open = new Heap(), cameFrom = new Map();
    const offer = (x, y, heading, spent, previous) => {
      const left = Math.max(goal.left - x, x - goal.right, 0) + Math.max(goal.top - y, y - goal.bottom, 0);
      open.push([spent + this.haste * left, spent, x, y, heading, previous]);
    };
    this.cover(from, 0, (_, x, y) => {
      const heading = [x === start.right, y === start.bottom, x === start.left, y === start.top].indexOf(true);
      if (heading >= 0) offer(x, y, heading, portCost(start, x, y, heading), -1);
    });
    while (open.entries.length && this.steps++ < effort) {
      const [, spent, x, y, heading, previous] = open.pop(), here = y * this.width + x, state = 4 * here + heading;
      if (cameFrom.has(state)) continue;
      cameFrom.set(state, previous);
      if (this.owner[here] === to.component.id) return this.claim(state, cameFrom, bundle);
      for (const next of previous < 0 ? [heading] : [heading, (heading + 1) % 4, (heading + 3) % 4]) {
        const nx = x + headings[next][0], ny = y + headings[next][1], cell = ny * this.width + nx;
        const arrives = this.owner[cell] === to.component.id;
        if (nx < 0 || nx >= this.width || this.owner[cell] !== -1 && !arrives || cameFrom.has(4 * cell + next)) continue;
        const foreign = axis => this.lanes[2 * cell + axis % 2] && this.lanes[2 * cell + axis % 2] !== bundle;
        let price = 1 + this.toll[cell] + (foreign(next) ? cost.overlap : 0) + (foreign(next + 1) ? cost.crossing : 0);
        if (next !== heading) price += arrives ? 3 * cost.turn : cost.turn; // an arrowhead needs a straight run
        offer(nx, ny, next, spent + price + (arrives ? portCost(goal, nx, ny, next) : 0), state);
      }
    }
    return null;
  }

  // claim marks a way as taken, and returns its ends and corners.
  claim(last, cameFrom, bundle) {
    const points = [];
    for (let state = last, onward = -1; state >= 0; onward = state % 4, state = cameFrom.get(state)) {
      const cell = state >> 2;
      this.lanes[2 * cell + state % 2] = bundle;
      if (onward >= 0) this.lanes[2 * cell + onward % 2] = bundle;
      if (state % 4 !== onward || cameFrom.get(state) < 0) {
        points.unshift([(cell % this.width - margin) * unit, (Math.floor(cell / this.width) - margin) * unit]);
      }
    }
    return points;
  }
}

// portCost draws an edge to the middle of a card's side, and keeps it off the corners.
function portCost({ left, top, right, bottom }, x, y, heading) {
  const [at, low, high] = heading % 2 ? [x, left, right] : [y, top, bottom];
  return at === low || at === high ? 1000 : cost.offCentre * Math.abs(at - (low + high) / 2);
}

function rounded(points) {
  const towards = ([x, y], [otherX, otherY]) => {
    const radius = Math.min(12, Math.hypot(otherX - x, otherY - y) / 2);
    return [x + radius * Math.sign(otherX - x), y + radius * Math.sign(otherY - y)];
  };
  const corners = points.slice(1, -1).map((corner, i) => `L${towards(corner, points[i])}Q${corner} ${towards(corner, points[i + 2])}`);
  return `M${points[0]}${corners.join("")}L${points.at(-1)}`;
}

// curve is the path of an edge that has no route.
function curve(from, to) {
  const y1 = from.y + card.height / 2, y2 = to.y + card.height / 2;
  if (Math.abs(from.x - to.x) < card.width) {
    const x1 = from.x + card.width, x2 = to.x + card.width, out = Math.max(x1, x2) + 36;
    return `M${x1} ${y1 - 12}C${out} ${y1 - 12} ${out} ${y2 + 12} ${x2} ${y2 + 12}`;
  }
  const forward = to.x > from.x, x1 = from.x + (forward ? card.width : 0), x2 = to.x + (forward ? 0 : card.width);
  return `M${x1} ${y1}C${(x1 + x2) / 2} ${y1} ${(x1 + x2) / 2} ${y2} ${x2} ${y2}`;
}
