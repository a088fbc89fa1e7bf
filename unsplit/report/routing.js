// The page of a routing: which loads are shown, and which commodity or cut is lit.

const { commodities, frames, before } = data;
const ROWS = 15;
const MOST_STEPS = 300;
const worstCut = data.lists.find((list) => list.key === "cuts")?.rows[0].arcs;
let loads = [];
let paths = [];
let view = "after";
let litCut = null;

function replay(last) {
  loads = arcs.id.map(() => 0);
  paths = [];
  for (const frame of frames.slice(0, last + 1)) {
    frame.arcs.forEach((arc, at) => (loads[arc] = frame.loads[at]));
    for (const [commodity, path] of frame.paths) paths[commodity] = path;
  }
}

const shownLoad = (arc) => (view === "before" ? before.loads : loads)[arc];
const heat = (arc) => (data.infeasible ? data.weights[arc] : heatOf(arc, shownLoad(arc)));

function describe(arc) {
  if (data.infeasible) return `${arcs.id[arc]}: ${ends(arc).join(" \u2192 ")}\ncapacity ${capacityText(arc)}`;
  return loadText(arc, loads[arc]) + (before ? `\nbefore: ${amount(before.loads[arc])}` : "");
}

replay(0);
const scale = data.hasCapacities ? 1 : largest([...loads, ...(before?.loads ?? [])]) || 1;

function style(arc) {
  if (data.infeasible) return heat(arc) ? [OVER, true] : [IDLE, false];
  if (view === "change") return changeStyle(arc, loads[arc], before.loads[arc]);
  return loadStyle(arc, shownLoad(arc), scale);
}

function showArcs(table, chosen) {
  const columns = data.infeasible ? { capacity: capacityText } : { load: (arc) => number(loads[arc]) };
  if (data.hasProof) columns["weight in the proof"] = (arc) => number(heat(arc), 4);
  if (data.hasCapacities && !data.infeasible) {
    const share = (own) => (arc) => (arcs.capacity[arc] === null ? "" : percent(heatOf(arc, own[arc])));
    Object.assign(columns, { capacity: capacityText, used: share(loads) }, before && { before: share(before.loads) });
  } else if (before) columns.before = (arc) => number(before.loads[arc]);
  if (data.band && !before) columns.fractional = (arc) => number(data.flow[arc], 5);
  const cells = (arc) => [arcs.id[arc], ...ends(arc), ...Object.values(columns).map((cell) => cell(arc))];
  const rows = chosen.map((arc) => ({ cells: cells(arc), over: isOver(arc, loads[arc]) }));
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

function commodityText(at) {
  const [id, source, target, demand] = commodities[at];
  const hidden = paths[at].filter((arc) => arc >= picture.arcs.length).length;
  let words = `${id}: ${amount(demand)} from ${nodes[source]} to ${nodes[target]}`;
  if (paths[at].length) words += `, on ${counted(paths[at].length, "arc")}`;
  if (hidden) words += `, ${hidden} of them outside the picture`;
  return data.details?.[at].text ? `${words}; ${data.details[at].text}` : words;
}

function showSearch() {
  const query = byId("search").value;
  const found = query ? matches(query) : [];
  byId("names").replaceChildren();
  for (const at of found.slice(0, 30)) add(byId("names"), "option", { value: commodities[at][0] });
  let words = "";
  let marked = litCut ? { cut: litCut } : { bottleneck: data.bottleneck, cut: worstCut };
  if (found.length) {
    marked = { ...data.details?.[found[0]], lit: paths[found[0]] };
    words = commodityText(found[0]);
    if (commodities[found[0]][0] !== query && found.length > 1) words += ` (the first of ${found.length} matches)`;
  } else if (query) {
    const isPart = commodities.length < data.commodityCount;
    words = isPart ? `No match among the ${number(commodities.length)} commodities on this page.` : "No match.";
  }
  byId("found").textContent = words;
  showArcs(byId("path"), ((found.length ? marked.cut ?? marked.lit : litCut) ?? []).slice(0, MOST_STEPS));
  picture.paint(style, marked, found.length > 0 || litCut !== null);
}

function showRouting() {
  const frame = frames[byId("slider").valueAsNumber];
  replay(byId("slider").valueAsNumber);
  const sample = frames.length < data.routingCount ? ` (${frames.length} shown)` : "";
  byId("routing").textContent =
    `Routing ${number(frame.number)} of ${number(data.routingCount)}${sample}, weight ${frame.weight}`;
  const busy = arcs.id.map((_, arc) => arc).filter((arc) => heat(arc) > 0);
  showArcs(byId("busiest"), busy.sort((a, b) => heat(b) - heat(a)).slice(0, data.infeasible ? MOST_STEPS : ROWS));
  if (data.band) {
    const isCut = drawBand(byId("band"), loads, (arc) => loadStyle(arc, loads[arc], scale), describe);
    const which = data.plotted.length < data.arcCount
      ? `${number(data.plotted.length)} arcs: the busiest, those farthest from x, and a sample`
      : "One dot an arc";
    byId("band-note").textContent =
      `${which}. Green is the guaranteed band${isCut ? ", which reaches beyond the chart" : ""}: ${data.band.formula}.`;
  }
  if (view === "change") drawChangeLegend(byId("legend"), `load, against ${before.name}`);
  else if (!data.infeasible) drawLegend(byId("legend"), scale);
  showSearch();
}

function showComparison() {
  const press = addSwitch(byId("views"), { before: `Before: ${before.name}`, after: "After", change: "Change" }, (key) => {
    press((view = key));
    showRouting();
  });
  press(view);
  const [was, now] = before.profiles;
  const series = [{ points: was, name: before.name, stroke: GREY }, { points: now, name: "this routing", stroke: BLUE }];
  drawLines(byId("profile"), series, "arcs, from the busiest");
  byId("profile-note").textContent = `The busiest arc: ${measureText(was[0][1])} before, ${measureText(now[0][1])} after.`;
}

function showSteps({ made, after, during, peak }) {
  const points = (values) => made.map((count, at) => [count, values[at]]);
  const isWhole = made.length > made.at(-1);
  const series = [{ points: points(after), name: "after the move", stroke: BLUE }];
  if (isWhole) series.push({ points: points(during), name: "with both paths set up", stroke: colour(1), isDashed: true });
  drawLines(byId("steps"), series, "moves made");
  byId("steps-note").textContent = `The busiest arc at ${isWhole ? "each move" : `${made.length} of the moves`}.`
    + (peak === null ? "" : ` The peak on the way is ${measureText(peak)}.`);
}

function showList({ key, title, header, rows, count }) {
  const section = add(byId("panels"), "section", header.length > 3 ? { class: "wide" } : {});
  byId("band-section").before(section);
  add(section, "h2", {}, title);
  const pick = (row) => () => {
    litCut = row.arcs && row.arcs !== litCut ? row.arcs : null;
    byId("search").value = row.arcs ? "" : commodities[row.commodity][0];
    showSearch();
    byId("network-section").scrollIntoView({ block: "nearest" });
  };
  const table = add(add(section, "div", { class: "scroll" }), "table", { id: key });
  fillTable(table, header, rows.map((row) => ({ cells: row.cells, pick: pick(row) })));
  const part = rows.length < count ? `The first ${number(rows.length)} of ${number(count)}. ` : "";
  add(section, "p", { class: "note" }, `${part}Click a row to see it in the network.`);
}

const picture = new NetworkPicture(byId("network"), describe, data.infeasible ? "around the bottleneck" : "where it is busiest");
if (data.infeasible) byId("busiest-title").textContent = data.hasProof ? "Bottleneck" : "Arcs with a lower limit";
if (data.histogram) drawHistogram(byId("histogram"), data.histogram, scale);
if (before) showComparison();
if (data.steps) showSteps(data.steps);
data.lists.forEach(showList);
byId("histogram-section").hidden = !data.histogram || data.infeasible;
byId("profile-section").hidden = !before;
byId("steps-section").hidden = !data.steps;
byId("band-section").hidden = !data.band;
byId("search-box").hidden = !commodities.length;
byId("slider-box").hidden = !data.routingCount;
byId("slider").max = frames.length - 1;
byId("slider").addEventListener("input", showRouting);
byId("search").addEventListener("input", () => {
  litCut = null;
  showSearch();
});
showRouting();
