"use strict";
// Elements, numbers and colours. Text only ever enters the page through textContent.

const byId = (id) => document.getElementById(id);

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
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

const IDLE = "#c9d0da";
const OVER = "#c1121f";
const RAMP = [[158, 202, 225], [49, 130, 189], [44, 160, 137], [222, 184, 40], [235, 120, 20]];

function colour(share) {
  if (share > 1 + 1e-9) return OVER;
  const place = Math.min(share, 1) * (RAMP.length - 1);
  const at = Math.min(Math.floor(place), RAMP.length - 2);
  const mixed = RAMP[at].map((part, i) => Math.round(part + (RAMP[at + 1][i] - part) * (place - at)));
  return `rgb(${mixed})`;
}

function fillTable(table, header, rows) {
  table.replaceChildren();
  if (!rows.length) return;
  const head = add(table, "tr");
  for (const title of header) add(head, "th", {}, title);
  for (const { cells, over } of rows) {
    const row = add(table, "tr", over ? { class: "over" } : {});
    for (const cell of cells) add(row, "td", {}, cell);
  }
}
