// Sorting and filtering. The page is whole without them, so their controls are made here.
"use strict";
const SORTED_ROWS = 4, FILTERED_ROWS = 16;  // the fewest that get each
const NUMBER = /^[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?(?=$| ±|%)/;
const collator = new Intl.Collator("en", {numeric: true});

function sortKey(cell) {
  const text = cell.textContent, number = NUMBER.exec(text);
  return {text, number: number && Number(number[0].replaceAll(",", ""))};
}

// In either direction, numbers come before words, and empty cells last.
function compare(one, other, direction) {
  const kind = key => key.number !== null ? 0 : ["", "-"].includes(key.text) ? 2 : 1;
  const order = kind(one) === 0 ? one.number - other.number : collator.compare(one.text, other.text);
  return kind(one) - kind(other) || direction * order;
}

function addSorting(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const next = {null: "ascending", ascending: "descending"}[heading.getAttribute("aria-sort")];
      headings.forEach(each => each.removeAttribute("aria-sort"));
      const keyed = rows.map(row => ({row, key: sortKey(row.cells[column])}));
      if (next) {
        heading.setAttribute("aria-sort", next);
        keyed.sort((one, other) => compare(one.key, other.key, next === "ascending" ? 1 : -1));
      }
      keyed.forEach(({row}) => table.tBodies[0].append(row));
    });
  });
}

// A word that is some cell's whole text must match a whole cell, so that B does not find Btree.
function addFilter(table, rows) {
  const [box, input, count] = ["p", "input", "output"].map(tag => document.createElement(tag));
  box.className = "filter note";
  input.type = "search";
  input.placeholder = input.ariaLabel = "Filter rows";
  box.append(input, count);
  table.parentElement.before(box);
  input.addEventListener("input", () => {
    const texts = rows.map(row => [...row.cells].map(cell => cell.textContent.toLowerCase()));
    const whole = new Set(texts.flat()), words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const has = (cells, word) => cells.some(cell => whole.has(word) ? cell === word : cell.includes(word));
    rows.forEach((row, place) => row.hidden = !words.every(word => has(texts[place], word)));
    count.value = words.length ? `${rows.filter(row => !row.hidden).length} of ${rows.length} rows` : "";
  });
}

for (const table of document.querySelectorAll("table")) {
  const rows = [...table.tBodies[0].rows];
  if (rows.length >= SORTED_ROWS) addSorting(table, rows);
  if (rows.length >= FILTERED_ROWS) addFilter(table, rows);
}

// Not every browser lets a style sheet unfold the details for printing.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  folded.forEach(each => each.open = true);
  addEventListener("afterprint", () => folded.forEach(each => each.open = false), {once: true});
});
