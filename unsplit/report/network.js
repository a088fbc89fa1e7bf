// The picture of the network. Zooming moves the points and leaves lines and labels their size.

const { arcs, nodes } = data;
const ends = (arc) => [nodes[arcs.tail[arc]], nodes[arcs.head[arc]]];
const capacityText = (arc) => (arcs.capacity[arc] === null ? "unlimited" : number(arcs.capacity[arc]));
const measure = data.hasCapacities ? "load / capacity" : `load ${data.unit && `(${data.unit})`}`;
const measureText = data.hasCapacities ? percent : number;
const isOver = (arc, load) => data.hasCapacities && arcs.capacity[arc] !== null && load > arcs.capacity[arc];

// Where a chart of these values ends: at the capacity, unless they are all far below it.
const chartTop = (highest) => (data.hasCapacities && highest > 0.5 ? Math.max(highest, 1) : highest || 1);

function heatOf(arc, load) {
  if (!data.hasCapacities) return load;
  return arcs.capacity[arc] === null || !load ? 0 : load / arcs.capacity[arc];
}

// The colour of an arc with this load, and whether it stands out. `top` is the end of the scale.
function loadStyle(arc, load, top) {
  if (!load) return [IDLE, false];
  return [colour(data.hasCapacities ? heatOf(arc, load) : Math.min(load / top, 1)), isOver(arc, load)];
}

function changeStyle(arc, load, before) {
  if (Math.abs(load - before) <= 1e-9 * before) return [IDLE, false];
  return load > before ? [colour(1), true] : [BLUE, false];
}

function loadText(arc, load) {
  const share = `of ${capacityText(arc)} ${data.unit}`.trim();
  const text = data.hasCapacities ? `${number(load)} ${share}, ${percent(heatOf(arc, load))}` : amount(load);
  return `${arcs.id[arc]}: ${ends(arc).join(" \u2192 ")}\n${text}`;
}

// An arc may have one of these marks. Those that follow a path put the rest in the background.
const MARKS = {
  avoided: "to avoid", before: "path before", backup: "backup", lit: "path",
  cut: "too little room", bottleneck: "bottleneck: no routing fits through it", failed: "failed",
};

class NetworkPicture {
  constructor(svg, describe, focus) {
    Object.assign(this, { svg, zoom: 1, shift: [0, 0] });
    const { points, via, bend } = data.layout;
    const extent = [0, 1].map((axis) => largest(points.map((point) => point[axis])) || 1e-9);
    const [width, margin] = [Math.max(svg.clientWidth, 600), 44];
    const tall = via ? Math.min(560, 160 + 22 * bend.length) : 540;
    const fit = Math.min((width - 2 * margin) / extent[0], (tall - 2 * margin) / extent[1]);
    const height = via ? tall : Math.max(fit * extent[1] + 2 * margin, 240);
    this.scale = via ? [width - 2 * margin, height - margin] : [fit, fit];
    this.origin = via
      ? [margin, margin / 2]
      : [(width - fit * extent[0]) / 2, (height - fit * extent[1]) / 2];
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.thickness = bend.length < 60 ? 4 : bend.length < 500 ? 2.4 : 1.3;
    this.halos = add(svg, "g");
    this.layer = add(svg, "g");
    this.arcs = bend.map((_, arc) => {
      const line = add(this.layer, "path", { class: "arc" });
      const title = add(line, "title");
      line.addEventListener("pointerenter", () => (title.textContent = describe(arc)));
      return line;
    });
    this.arrows = bend.length <= 200 ? bend.map(() => add(svg, "path", { class: "arrow" })) : [];
    this.nodes = points.map((_, node) => {
      const dot = add(svg, "circle", { r: points.length < 100 ? 4.5 : points.length < 600 ? 2 : 0 });
      add(dot, "title", {}, data.nodes[node]);
      return dot;
    });
    this.labels = add(svg, "g", { "text-anchor": "middle" });
    this.crosses = add(svg, "g");
    this.marks = new Map();
    this.listen();
    this.place();
    const extentText = bend.length < data.arcCount ? `${number(bend.length)} of ${number(data.arcCount)} arcs, ${focus}. ` : "";
    byId("network-note").textContent =
      `${extentText}Laid out ${data.layout.source}. Drag to move; double-click or Ctrl-scroll to zoom.`;
  }

  at(point) {
    return point.map((p, i) => (this.origin[i] + p * this.scale[i]) * this.zoom + this.shift[i]);
  }

  // The arc's path, a point in its middle, and its direction there.
  curve(arc) {
    const { layout } = data;
    const [x0, y0] = this.at(layout.points[arcs.tail[arc]]);
    const [x1, y1] = this.at(layout.points[arcs.head[arc]]);
    if (layout.via) {
      const [x, y] = this.at(layout.via[arc]);
      const [a, b] = [(x0 + x) / 2, (x + x1) / 2];
      return [`M${x0},${y0}C${a},${y0} ${a},${y} ${x},${y}C${b},${y} ${b},${y1} ${x1},${y1}`, x, y, 0];
    }
    const length = Math.hypot(x1 - x0, y1 - y0);
    const bulge = (2 * layout.bend[arc] - 1) * Math.min(this.thickness + 2, length / 8 || 6);
    if (!length) return [`M${x0},${y0}c-20,${-4 * bulge} 20,${-4 * bulge} 0,0`, x0, y0 - 3 * bulge, 0];
    const [dx, dy] = [((y0 - y1) / length) * bulge, ((x1 - x0) / length) * bulge];
    const [x, y] = [(x0 + x1) / 2 + dx, (y0 + y1) / 2 + dy];
    const angle = (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI;
    return [`M${x0},${y0}Q${x + dx},${y + dy} ${x1},${y1}`, x, y, angle];
  }

  place() {
    const tip = this.thickness + 2.5;
    this.arcs.forEach((line, arc) => {
      const [path, x, y, angle] = this.curve(arc);
      line.setAttribute("d", path);
      this.arrows[arc]?.setAttribute("d", `M${tip},0L${-tip},${tip}V${-tip}Z`);
      this.arrows[arc]?.setAttribute("transform", `translate(${x},${y})rotate(${angle})`);
    });
    this.placeMarks();
    const { width, height } = this.svg.viewBox.baseVal;
    const visible = [];
    this.nodes.forEach((dot, node) => {
      const [x, y] = this.at(data.layout.points[node]);
      dot.setAttribute("cx", x);
      dot.setAttribute("cy", y);
      if (x > 0 && x < width && y > 0 && y < height) visible.push([node, x, y]);
    });
    this.labels.replaceChildren();
    const taken = [];
    for (const [node, x, y] of visible.length <= 90 ? visible : []) {
      const name = data.nodes[node].slice(0, 24);
      const half = 3.4 * name.length + 2;
      const isFree = (top) => taken.every(([a, b, w]) => Math.abs(a - x) > w + half || Math.abs(b - top) > 12);
      const line = [y - 9, y + 17].find(isFree);
      if (line === undefined) continue;
      taken.push([x, line, half]);
      add(this.labels, "text", { x, y: line }, name);
    }
  }

  // `style(arc)` gives the colour, and whether the arc stands out. `marked` lists arcs by mark.
  paint(style, marked = {}, isFocused = false) {
    const kinds = Object.keys(MARKS).filter((mark) => marked[mark]?.length);
    const pairs = kinds.flatMap((mark) => marked[mark].map((arc) => [arc, mark]));
    this.marks = new Map(pairs.filter(([arc]) => arc < this.arcs.length));
    this.svg.classList.toggle("searching", isFocused);
    this.arcs.forEach((line, arc) => {
      const [stroke, stress] = style(arc);
      const mark = this.marks.has(arc) ? `marked ${this.marks.get(arc)}` : "";
      line.setAttribute("stroke", stroke);
      line.setAttribute("stroke-width", this.thickness * (stroke === IDLE ? 0.6 : stress ? 1.6 : 1));
      line.setAttribute("class", `arc ${mark}`);
      this.arrows[arc]?.setAttribute("fill", stroke);
      this.arrows[arc]?.setAttribute("class", `arrow ${mark}`);
      if (stress || mark) this.layer.append(line);
    });
    this.placeMarks();
    byId("key").replaceChildren();
    for (const mark of kinds) add(byId("key"), "span", { class: mark }, MARKS[mark]);
  }

  placeMarks() {
    this.halos.replaceChildren();
    this.crosses.replaceChildren();
    for (const [arc, mark] of this.marks) {
      const [d, x, y] = this.curve(arc);
      if (mark === "cut" || mark === "bottleneck") add(this.halos, "path", { class: "halo", d, "stroke-width": 4.5 * this.thickness });
      if (mark === "failed") add(this.crosses, "path", { class: "cross", d: `M${x - 7},${y - 7}l14,14m0,-14l-14,14` });
    }
  }

  listen() {
    const { svg } = this;
    const inside = (event) => {
      const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      return [point.x, point.y];
    };
    const zoomAt = (event, factor) => {
      const next = Math.max(1, this.zoom * factor);
      const moved = inside(event).map((p, i) => p - ((p - this.shift[i]) * next) / this.zoom);
      [this.zoom, this.shift] = [next, next === 1 ? [0, 0] : moved];
      this.place();
    };
    svg.addEventListener("dblclick", (event) => zoomAt(event, event.shiftKey ? 0.5 : 2));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoomAt(event, event.deltaY < 0 ? 1.25 : 0.8);
    }, { passive: false });
    let grip = null;
    svg.addEventListener("pointerdown", (event) => (grip = inside(event).map((p, i) => p - this.shift[i])));
    svg.addEventListener("pointermove", (event) => {
      if (!event.buttons || !grip) return;
      this.shift = inside(event).map((p, i) => p - grip[i]);
      this.place();
    });
  }
}
