// The state of the page: which routing is shown, and which commodity is lit.

const data = JSON.parse(byId("data").textContent);
const { arcs, nodes, counts, commodities, frames } = data;
const ROWS = 15;
const MOST_STEPS = 300;
let loads = [];
let paths = [];

function replay(last) {
  loads = arcs.id.map(() => 0);
  paths = [];
  for (const frame of frames.slice(0, last + 1)) {
    frame.arcs.forEach((arc, at) => (loads[arc] = frame.loads[at]));
    for (const [commodity, path] of frame.paths) paths[commodity] = path;
  }
}

function heat(arc) {
  if (data.infeasible) return arcs.length[arc];
  if (!data.hasCapacities) return loads[arc];
  return arcs.capacity[arc] === null || !loads[arc] ? 0 : loads[arc] / arcs.capacity[arc];
}

const isOver = (arc) => arcs.capacity[arc] !== null && loads[arc] > arcs.capacity[arc];
const ends = (arc) => [nodes[arcs.tail[arc]], nodes[arcs.head[arc]]];
const capacityText = (arc) => (arcs.capacity[arc] === null ? "unlimited" : number(arcs.capacity[arc]));

function describe(arc) {
  const load = data.infeasible ? "" : `load ${number(loads[arc])}, flow ${number(arcs.flow[arc])}, `;
  return `${arcs.id[arc]}: ${ends(arc).join(" \u2192 ")}\n${load}capacity ${capacityText(arc)}`;
}

replay(0);
// Far above capacity everything would be red, so colours then run up to the busiest arc.
const hottest = largest(arcs.id.map((_, arc) => heat(arc)).filter(Number.isFinite));
const isRelative = !data.hasCapacities || hottest > 1.5;
const scale = (isRelative && hottest) || 1;

function style(arc) {
  if (data.infeasible) return heat(arc) ? [OVER, true] : [IDLE, false];
  if (!loads[arc]) return [IDLE, false];
  const share = isRelative ? Math.min(heat(arc) / scale, 1) : heat(arc);
  return [colour(share), share > 1];
}

function showArcs(table, chosen) {
  const columns = data.infeasible
    ? { capacity: capacityText }
    : { load: (arc) => number(loads[arc]), fractional: (arc) => number(arcs.flow[arc], 5) };
  if (data.hasProof) columns["weight in the proof"] = (arc) => number(heat(arc), 4);
  if (data.hasCapacities && !data.infeasible) {
    columns.capacity = capacityText;
    columns.used = (arc) => (arcs.capacity[arc] === null ? "" : percent(heat(arc)));
  }
  const cells = (arc) => [arcs.id[arc], ...ends(arc), ...Object.values(columns).map((cell) => cell(arc))];
  const rows = chosen.map((arc) => ({ cells: cells(arc), over: isOver(arc) }));
  fillTable(table, ["arc", "from", "to", ...Object.keys(columns)], rows);
}

function matches(query) {
  const lower = query.toLowerCase();
  const rank = ([id, source, target]) => {
    const names = [id, nodes[source], nodes[target]].map((name) => name.toLowerCase());
    if (id === query) return 0;
    return names.includes(lower) ? 1 : names.join(" ").includes(lower) ? 2 : 3;
  };
  const ranked = commodities.map((commodity, at) => [rank(commodity), at]).filter(([r]) => r < 3);
  return ranked.sort((a, b) => a[0] - b[0]).map(([, at]) => at);
}

function showSearch() {
  const query = byId("search").value;
  const found = query ? matches(query) : [];
  byId("names").replaceChildren();
  for (const at of found.slice(0, 30)) add(byId("names"), "option", { value: commodities[at][0] });
  const path = found.length ? paths[found[0]] : [];
  showArcs(byId("path"), path.slice(0, MOST_STEPS));
  let words = "";
  if (found.length) {
    const [id, source, target, demand] = commodities[found[0]];
    const hidden = path.filter((arc) => arc >= picture.arcs.length).length;
    words = `${id}: ${number(demand)} from ${nodes[source]} to ${nodes[target]}, on ${path.length} arcs`;
    if (hidden) words += `, ${hidden} of them outside the picture`;
    if (id !== query && found.length > 1) words += ` (the first of ${found.length} matches)`;
  } else if (query) {
    const isPart = commodities.length < counts.commodities;
    words = isPart ? `No match among the ${number(commodities.length)} commodities on this page.` : "No match.";
  }
  byId("found").textContent = words;
  picture.paint(style, found.length ? new Set(path) : null);
}

function showRouting() {
  const frame = frames[byId("slider").valueAsNumber];
  replay(byId("slider").valueAsNumber);
  const sample = frames.length < counts.routings ? ` (${frames.length} shown)` : "";
  byId("routing").textContent =
    `Routing ${number(frame.number)} of ${number(counts.routings)}${sample}, weight ${frame.weight}`;
  const busy = arcs.id.map((_, arc) => arc).filter((arc) => heat(arc) > 0);
  showArcs(byId("busiest"), busy.sort((a, b) => heat(b) - heat(a)).slice(0, data.infeasible ? MOST_STEPS : ROWS));
  if (data.band) {
    const isCut = drawBand(byId("band"), data, loads, style, describe);
    const which = data.plotted.length < counts.arcs
      ? `${number(data.plotted.length)} arcs: the busiest, those farthest from x, and a sample`
      : "One dot an arc";
    byId("band-note").textContent =
      `${which}. Green is the guaranteed band, ${data.band.formula}${isCut ? ", which reaches beyond the chart" : ""}.`;
  }
  showSearch();
}

const picture = new NetworkPicture(byId("network"), data, describe);
const measure = data.hasCapacities ? "load / capacity" : "load";
const measureText = data.hasCapacities ? percent : number;
const focus = data.infeasible ? "around the bottleneck" : "where it is busiest";
const extent = picture.arcs.length < counts.arcs
  ? `${number(picture.arcs.length)} of ${number(counts.arcs)} arcs, ${focus}. `
  : "";
byId("network-note").textContent =
  `${extent}Laid out ${data.layout.source}. Drag to move; double-click or Ctrl-scroll to zoom.`;
if (data.infeasible) byId("busiest-title").textContent = data.hasProof ? "Bottleneck" : "Arcs with a lower limit";
else drawLegend(byId("legend"), measure, measureText(scale), !isRelative);
if (data.histogram) drawHistogram(byId("histogram"), data.histogram, measure, measureText, scale);
byId("histogram-section").hidden = !data.histogram || data.infeasible;
byId("band-section").hidden = !data.band;
byId("search-box").hidden = !commodities.length;
byId("slider-box").hidden = !counts.routings;
byId("slider").max = frames.length - 1;
byId("slider").addEventListener("input", showRouting);
byId("search").addEventListener("input", showSearch);
showRouting();
