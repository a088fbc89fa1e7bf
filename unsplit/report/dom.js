"use strict";
// Elements, numbers and colours. Text only ever enters the page through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function add(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  parent.append(element);
  return element;
}

function number(value, digits = 7) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-6)) return value.toExponential(3);
  const whole = size < 1 ? 0 : Math.floor(Math.log10(size)) + 1;
  return value.toLocaleString("en", { maximumSignificantDigits: Math.max(digits, whole) });
}

const percent = (share) => (Number.isFinite(share) ? `${number(100 * share, 4)}%` : "closed");
const amount = (value) => `${number(value)} ${data.unit}`.trim();
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

const IDLE = "#c9d0da";
const OVER = "#d62839";
const BLUE = "#2b7bba";
const GREY = "#8793a5";
const RAMP = [[158, 202, 225], [49, 130, 189], [44, 160, 137], [222, 184, 40], [235, 120, 20]];

// Above capacity the red darkens, up to twice the capacity.
function colour(share) {
  if (share > 1 + 1e-9) return `rgb(${[214, 40, 57].map((part) => Math.round(part * (1.5 - Math.min(share, 2) / 2)))})`;
  const place = Math.min(share, 1) * (RAMP.length - 1);
  const at = Math.min(Math.floor(place), RAMP.length - 2);
  const mixed = RAMP[at].map((part, i) => Math.round(part + (RAMP[at + 1][i] - part) * (place - at)));
  return `rgb(${mixed})`;
}

// Columns of figures are set to the right. A row with `pick` can be clicked.
function fillTable(table, header, rows) {
  table.replaceChildren();
  if (!rows.length) return;
  const figures = ["demand", "load", "base", "before", "fractional", "capacity", "used", "needs", "rejects", "move"];
  const styles = header.map((title) => (figures.includes(title) ? { class: "figure" } : {}));
  const head = add(table, "tr");
  header.forEach((title, at) => add(head, "th", styles[at], title));
  for (const { cells, over, pick } of rows) {
    const row = add(table, "tr", { ...(over && { class: "over" }), ...(pick && { tabindex: 0 }) });
    cells.forEach((cell, at) => add(row, "td", styles[at], cell));
    if (!pick) continue;
    row.addEventListener("click", pick);
    row.addEventListener("keydown", (event) => event.key === "Enter" && pick());
  }
}

// Buttons of which at most one is pressed. Returns the function that says which.
function addSwitch(parent, labels, pick) {
  const buttons = Object.entries(labels).map(([key, label]) => {
    const button = add(parent, "button", { type: "button", value: key }, label);
    button.addEventListener("click", () => pick(key));
    return button;
  });
  return (key) => buttons.forEach((button) => button.setAttribute("aria-pressed", button.value === key));
}
