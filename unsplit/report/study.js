// The page of a study: which scenario is shown, and which of its commodities is lit.

const { scenarios, commodities, periods } = data;
const ROWS = 15;
const scale = data.hasCapacities ? 1 : largest(data.worst) || 1;
const levelText = (value) => (data.hasCapacities ? percent(value) : amount(value));
const longest = chartTop(scenarios[0].congestion);
const showsLimit = data.hasCapacities && longest >= 1;
let chosen = null; // a scenario's place; with none, the worst loads or those of the base are shown
let view = "worst";
let loads = data.worst; // undefined for an arc that the page does not hold in this scenario
let lit = null;

function causeName(arc) {
  const cause = data.causes[arc];
  return typeof cause === "number" ? scenarios[cause].name : cause;
}

function describe(arc) {
  if (loads[arc] === undefined) return `${arcs.id[arc]}: ${ends(arc).join(" \u2192 ")}\nnot among the busiest`;
  const beside = view === "worst" && loads[arc] ? `\nin ${causeName(arc)}` : "";
  return `${loadText(arc, loads[arc])}${beside}\nbase: ${amount(data.base[arc])}`;
}

function style(arc) {
  if (view === "change" && loads[arc] !== undefined) return changeStyle(arc, loads[arc], data.base[arc]);
  return loadStyle(arc, loads[arc], scale);
}

function route(path) {
  const names = path.length ? [ends(path[0])[0], ...path.map((arc) => ends(arc)[1])] : ["none"];
  if (names.length > 12) names.splice(6, names.length - 12, "...");
  return names.join(" > ") + (path.length === 1 ? ` (${arcs.id[path[0]]})` : "");
}

function showBusiest() {
  const heat = (arc) => heatOf(arc, loads[arc] ?? 0);
  const busy = arcs.id.map((_, arc) => arc).filter((arc) => heat(arc) > 0).sort((a, b) => heat(b) - heat(a));
  const over = busy.filter((arc) => isOver(arc, loads[arc])).length;
  const columns = { load: (arc) => number(loads[arc], 5) };
  if (data.hasCapacities) Object.assign(columns, { capacity: capacityText, used: (arc) => percent(heat(arc)) });
  if (over) columns.needs = (arc) => (isOver(arc, loads[arc]) ? `+${number(loads[arc] - arcs.capacity[arc], 5)}` : "");
  if (view === "worst") columns["worst in"] = causeName;
  else if (view !== "base") columns.base = (arc) => number(data.base[arc], 5);
  const rows = busy.slice(0, Math.min(Math.max(ROWS, over), 200)).map((arc) => ({
    cells: [arcs.id[arc], ...ends(arc), ...Object.values(columns).map((cell) => cell(arc))],
    over: isOver(arc, loads[arc]),
    pick: view === "worst" && typeof data.causes[arc] === "number" && (() => choose(data.causes[arc])),
  }));
  fillTable(byId("busiest"), ["arc", "from", "to", ...Object.keys(columns)], rows);
}

function showCommodities(key, rows, count, header, cells) {
  byId(`${key}-section`).hidden = !count;
  const pick = (row) => () => {
    lit = lit === row ? null : row;
    paint();
    byId("network-section").scrollIntoView({ block: "nearest" });
  };
  const entry = (row) => ({ cells: [commodities[row[0]][0], amount(row[1]), ...cells(row)], pick: pick(row) });
  fillTable(byId(key), ["commodity", "demand", ...header], rows.map(entry));
  const part = rows.length < count ? `The largest ${number(rows.length)} of ${number(count)}. ` : "";
  byId(`${key}-note`).textContent = `${part}Click a row to see it in the network.`;
}

function scenarioText({ congestion, bound, optimal, movedCount, lostCount, lostDemand, isWhole, arcs: held }) {
  const said = [`Busiest arc ${levelText(congestion)}; ${optimal ? "optimal" : `no routing gets below ${levelText(bound)}`}`];
  said.push(`${counted(movedCount, "commodity", "commodities")} moved`);
  if (lostCount) said.push(`${number(lostCount)} cut off, with ${amount(lostDemand)}`);
  if (!isWhole) said.push(`Only the ${number(held.length)} busiest arcs are coloured`);
  return `${said.join(". ")}.`;
}

function paint() {
  const marked = { failed: scenarios[chosen]?.failed, before: lit && commodities[lit[0]][3], lit: lit?.[2] };
  picture.paint(style, marked, lit !== null);
}

function show() {
  const scenario = scenarios[chosen];
  loads = view === "base" ? data.base : data.worst;
  if (scenario) {
    loads = arcs.id.map(() => (scenario.isWhole ? 0 : undefined));
    scenario.arcs.forEach((arc, at) => (loads[arc] = scenario.loads[at]));
  }
  byId("shown").textContent = scenario?.name ?? (view === "base" ? "The base routing" : "Each arc at its worst");
  byId("found").textContent = scenario ? scenarioText(scenario) : "Click a scenario to see what fails and what moves.";
  const basePath = ([at]) => route(commodities[at][3]);
  showCommodities("moved", scenario?.moved ?? [], scenario?.movedCount, ["base path", "new path"], (row) => [basePath(row), route(row[2])]);
  showCommodities("lost", scenario?.lost ?? [], scenario?.lostCount, ["base path"], (row) => [basePath(row)]);
  showBusiest();
  if (view === "change") drawChangeLegend(byId("legend"), "load, against the base");
  else drawLegend(byId("legend"), scale);
  for (const element of document.querySelectorAll(".chosen")) element.classList.remove("chosen");
  for (const element of document.querySelectorAll(`[data-scenario="${chosen}"]`)) element.classList.add("chosen");
  press(view);
  paint();
}

function choose(place) {
  [chosen, view, lit] = [place, view === "change" ? view : "scenario", null];
  show();
  const [box, row] = [byId("ranking-box"), ranking[place]];
  box.scrollTop = Math.min(row.offsetTop, Math.max(box.scrollTop, row.offsetTop + row.offsetHeight - box.clientHeight));
}

function rankingRow({ name, congestion, bound, lostCount }, place) {
  const row = add(byId("ranking"), "tr", { "data-scenario": place });
  add(row, "td", { title: name, ...(lostCount && { class: "loses" }) }, name);
  const track = add(add(row, "td"), "div", { class: "track" });
  const background = colour(data.hasCapacities ? congestion : congestion / longest);
  Object.assign(add(track, "div").style, { width: `${(100 * congestion) / longest}%`, background });
  if (showsLimit) add(track, "div", { class: "limit" }).style.left = `${100 / longest}%`;
  add(track, "div", { class: "bound" }).style.left = `${(100 * bound) / longest}%`;
  add(row, "td", { class: "figure" }, data.hasCapacities ? percent(congestion) : number(congestion, 5));
  row.addEventListener("click", () => choose(place));
  return row;
}

function step(event) {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by) return;
  event.preventDefault();
  let next = (chosen ?? -1) + by;
  while (ranking[next]?.hidden) next += by;
  if (ranking[next]) choose(next);
}

function showPeriods() {
  const points = (column) => periods.map((period, at) => [at, period[column]]);
  const series = [
    { points: points(1), name: "busiest arc", stroke: BLUE },
    { points: points(2), name: "bound", stroke: "#1c2430", isDashed: true },
  ];
  const { across, up } = drawLines(byId("periods"), series, "period", (at) => periods[at]?.[0].slice(-14) ?? "");
  const width = across(1) - across(0);
  periods.forEach(([name, congestion, bound, place], at) => {
    const [left, right] = [Math.max(across(at) - width / 2, across(0) - 8), Math.min(across(at) + width / 2, 564)];
    const frame = { x: left, width: right - left, y: 24, height: up(0) - 24 };
    const column = add(byId("periods"), "rect", { class: "period", ...frame, "data-scenario": place ?? "" });
    add(column, "title", {}, `${name}: ${levelText(congestion)}, bound ${levelText(bound)}`);
    if (place !== null) column.addEventListener("click", () => choose(place));
  });
  const which = data.scenarioCount > periods.length ? "The worst scenario of each period. " : "";
  byId("periods-note").textContent = `${which}Click a period to see it in the network.`;
}

const picture = new NetworkPicture(byId("network"), describe, "where it is busiest");
const ranking = scenarios.map(rankingRow);
const press = addSwitch(byId("views"), { worst: "Worst", base: "Base", scenario: "Scenario", change: "Change" }, (key) => {
  [view, lit] = [key, null];
  chosen = key === "worst" || key === "base" ? null : chosen ?? 0;
  show();
});
byId("ranking-note").textContent = [
  scenarios.length < data.scenarioCount && `The worst ${number(scenarios.length)} of ${number(data.scenarioCount)}.`,
  "A bar is the busiest arc; no routing gets below its black mark.",
  showsLimit && "The dotted line is 100%.",
  scenarios.some((scenario) => scenario.lostCount) && "A dot marks demand that is cut off.",
].filter(Boolean).join(" ");
byId("ranking-section").addEventListener("keydown", step);
byId("filter").addEventListener("input", () => {
  const query = byId("filter").value.toLowerCase();
  ranking.forEach((row, place) => (row.hidden = !scenarios[place].name.toLowerCase().includes(query)));
});
byId("periods-section").hidden = periods.length < 2;
if (periods.length > 1) showPeriods();
show();
