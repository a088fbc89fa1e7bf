// The legends, the line charts, the chart of the guaranteed band, and the histogram.

function drawLegend(svg, top) {
  svg.replaceChildren();
  add(svg, "text", { x: 0, y: 11 }, measure);
  for (let step = 0; step < 50; step++) {
    add(svg, "rect", { x: 4 * step, y: 15, width: 4.5, height: 9, fill: colour(step / 49) });
  }
  add(svg, "text", { x: 0, y: 37 }, "0");
  add(svg, "text", { x: 200, y: 37, "text-anchor": "end" }, measureText(top));
  drawSwatches(svg, [[285, IDLE, "unused"], ...(data.hasCapacities ? [[225, OVER, "over"]] : [])]);
}

function drawChangeLegend(svg, title) {
  svg.replaceChildren();
  add(svg, "text", { x: 0, y: 11 }, title);
  drawSwatches(svg, [[0, colour(1), "more"], [70, BLUE, "less"], [140, IDLE, "the same"]]);
}

function drawSwatches(svg, swatches) {
  for (const [x, fill, label] of swatches) {
    add(svg, "rect", { x, y: 15, width: 36, height: 9, fill });
    add(svg, "text", { x, y: 37 }, label);
  }
}

// Draws a grid over these ranges, and returns the functions that place a value on each axis.
function drawAxes(svg, [xLow, xHigh], [yLow, yHigh], xTitle, yTitle, xText = number, yText = number) {
  const [width, height, left, top, bottom] = [580, 340, 64, 24, 42];
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const across = (x) => left + ((x - xLow) / (xHigh - xLow)) * (width - left - 24);
  const up = (y) => height - bottom - ((y - yLow) / (yHigh - yLow)) * (height - bottom - top);
  const ticks = (low, high) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step + 0);
  };
  const behind = add(svg, "g");
  for (const x of ticks(xLow, xHigh)) {
    add(svg, "text", { x: across(x), y: height - bottom + 16, "text-anchor": "middle" }, xText(x, 4));
  }
  for (const y of ticks(yLow, yHigh)) {
    add(svg, "line", { class: y ? "grid" : "zero", x1: left, x2: width - 24, y1: up(y), y2: up(y) });
    add(svg, "text", { x: left - 6, y: up(y) + 4, "text-anchor": "end" }, yText(y, 4));
  }
  add(svg, "text", { x: width / 2, y: height - 4, "text-anchor": "middle" }, xTitle);
  add(svg, "text", { x: 0, y: 11 }, yTitle);
  return { across, up, behind };
}

// Lines of congestion over whole numbers. A series has `points` of [x, y], a `name` and a `stroke`.
function drawLines(svg, series, xTitle, xText = number) {
  const points = series.flatMap((line) => line.points);
  const [low, high] = [smallest, largest].map((extreme) => extreme(points.map(([x]) => x)));
  const top = 1.08 * chartTop(largest(points.map(([, y]) => y)));
  const wholeText = (x) => (Number.isInteger(x) ? xText(x) : "");
  const yText = (y) => measureText(y);
  const axes = drawAxes(svg, [low, Math.max(high, low + 1)], [0, top], xTitle, measure, wholeText, yText);
  const { across, up } = axes;
  if (data.hasCapacities && top > 1) add(svg, "line", { class: "full", x1: across(low), x2: 556, y1: up(1), y2: up(1) });
  let right = 556;
  for (const { points: own, name, stroke, isDashed } of series) {
    const drawn = own.map(([x, y]) => `${across(x)},${up(y)}`).join(" ");
    const look = { class: isDashed ? "series dashed" : "series", stroke };
    add(svg, "polyline", { ...look, points: drawn });
    add(svg, "text", { x: right, y: 11, "text-anchor": "end" }, name);
    right -= 6.2 * name.length + 14;
    add(svg, "path", { ...look, d: `M${right},7h-20` });
    right -= 34;
  }
  return axes;
}

// Returns whether the band is too wide to show in full.
function drawBand(svg, loads, style, describe) {
  const { low, high } = data.band;
  const rows = data.plotted
    .map((arc, at) => {
      const x = data.flow[arc];
      return { arc, x, off: loads[arc] - x, low: low[at] - x, high: high ? high[at] - x : Infinity };
    })
    .sort((a, b) => a.x - b.x);
  const farthest = largest(rows.map((row) => Math.abs(row.off)));
  const widest = largest(rows.map((row) => (high ? row.high : -row.low)));
  const reach = 1.15 * (Math.max(farthest, Math.min(widest, 3 * farthest || widest)) || 1);
  const floor = Math.max(-reach, 1.15 * smallest(rows.map((row) => row.low)));
  const ranges = [[0, rows.at(-1).x || 1], [floor, reach]];
  const { across, up, behind } = drawAxes(svg, ...ranges, "fractional flow x", "load y less x");
  const corner = (x, y) => `${across(x)},${up(Math.max(floor, Math.min(reach, y)))}`;
  const edge = rows[0].x ? [{ ...rows[0], x: 0, low: 0 }, ...rows] : rows;
  const outline = [...edge.map((r) => corner(r.x, r.high)), ...edge.map((r) => corner(r.x, r.low)).reverse()];
  add(behind, "polygon", { class: "allowed", points: outline.join(" ") });
  for (const { arc, x, off } of rows) {
    const r = rows.length < 200 ? 4 : 2;
    const dot = add(svg, "circle", { cx: across(x), cy: up(off), r, fill: style(arc)[0], opacity: 0.85 });
    dot.addEventListener("pointerenter", () => dot.firstChild ?? add(dot, "title", {}, describe(arc)));
  }
  return widest > reach;
}

function drawHistogram(svg, { counts, edges }, scale) {
  const text = (value) => measureText(value);
  const ranges = [[0, edges.at(-1)], [0, largest(counts) * 1.05]];
  const { across, up } = drawAxes(svg, ...ranges, measure, "arcs", text);
  counts.forEach((count, bin) => {
    const [x, width] = [across(edges[bin]), across(edges[1]) - across(0) - 1];
    const height = count ? Math.max(up(0) - up(count), 1.5) : 0;
    const fill = colour((edges[bin] + edges[bin + 1]) / 2 / scale);
    const bar = add(svg, "rect", { x, y: up(0) - height, width, height, fill });
    add(bar, "title", {}, `${number(count)} arcs from ${text(edges[bin])} to ${text(edges[bin + 1])}`);
  });
}
