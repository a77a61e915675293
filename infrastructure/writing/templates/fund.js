// This only chooses among figures that the ledger computed, and shows them.
"use strict";
const $ = (selector) => document.querySelector(selector);
const data = JSON.parse($("#data").textContent);
const statements = new Map(data.statements);
const headings = [...document.querySelectorAll("#participants th")];
const FIRST_FIGURE = 3;
let stop, balances, order = { column: 0, sign: 1 };

function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const labelsOf = (table) => [...$(table).tHead.rows[0].cells].map((th) => th.className === "n" && th.textContent);

function tableRow(cells, labels) {
  const row = document.createElement("tr");
  cells.forEach((content, column) => {
    const cell = row.insertCell();
    cell.append(content);
    if (labels[column]) [cell.className, cell.dataset.label] = ["n", labels[column]];
  });
  return row;
}

function button(text, action) {
  return Object.assign(document.createElement("button"), { textContent: text, onclick: action });
}

function compare(a, b, column) {
  if (column < FIRST_FIGURE) return a.localeCompare(b, undefined, { numeric: true });
  const [x, y] = [a, b].map((text) => BigInt(text.replace(/[,.]/g, "")));
  return x < y ? -1 : Number(x > y);
}

function showParticipants() {
  const wanted = $("#search").value.trim().toLowerCase();
  const labels = labelsOf("#participants");
  const rows = balances
    .filter((row) => row.slice(0, FIRST_FIGURE).join(" ").toLowerCase().includes(wanted))
    .sort((a, b) => order.sign * compare(a[order.column], b[order.column], order.column))
    .map((row) => tableRow([button(row[0], () => openStatement(row)), ...row.slice(1)], labels));
  $("#participants tbody").replaceChildren(...rows);
  headings.forEach((heading, column) => {
    heading.ariaSort = column !== order.column ? null : order.sign > 0 ? "ascending" : "descending";
  });
}

async function openStatement([id, name]) {
  const [phrases, lines] = await Promise.all([unpack(data.phrases), unpack(statements.get(id))]);
  const labels = labelsOf("#statement table");
  const shown = lines.flatMap((line) => {
    const [phrase, ...figures] = line.split("|");
    const [date, what, clause] = phrases[phrase];
    return date <= stop.date ? [[date, what, ...figures, clause]] : [];
  });
  const rows = shown.map((cells) => tableRow(cells, labels));
  const closing = tableRow([stop.date, "Closing balance", "", ...shown.at(-1).slice(3, 5), ""], labels);
  closing.className = "total";
  $("#whose").textContent = `Statement of ${name || id}, to ${stop.date}`;
  $("#statement tbody").replaceChildren(...rows, closing);
  $("#statement").showModal();
}

async function showStop() {
  const chosen = data.stops[$("#stop").value];
  const [rows, ...html] = await Promise.all(["balances", ...data.sections].map((name) => unpack(data.fragments[chosen[name]])));
  if (chosen !== data.stops[$("#stop").value]) return;
  [stop, balances] = [chosen, rows];
  data.sections.forEach((name, n) => ($(`#${name}`).innerHTML = html[n])); // escaped by the template
  $("#cursor").setAttribute("transform", `translate(${stop.x})`);
  showParticipants();
  $("#shown").value = $("#stop").ariaValueText = stop.date;
}

headings.forEach((heading, column) => {
  heading.replaceChildren(button(heading.textContent, () => {
    order = { column, sign: column === order.column ? -order.sign : column < FIRST_FIGURE ? 1 : -1 };
    showParticipants();
  }));
});
$("#stop").oninput = showStop;
$("#search").oninput = showParticipants;
showStop().then(() => ($("#control").hidden = $("#finder").hidden = false));
