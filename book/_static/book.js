// A table that is too wide for the screen is rearranged, so that no cell is cut off. A table of words becomes a card
// for each row. A table of numbers is continued below, as in print, with its first columns repeated.

const LONGEST_NAME = 40; // characters. A longer cell is prose.

const isNumber = (cell) => cell.style.textAlign === "right" || cell.classList.contains("text-right");

function withColumns(table, columns) {
  const part = table.cloneNode(true);
  part.classList.add("part");
  for (const row of part.rows) {
    [...row.cells].forEach((cell, column) => columns.includes(column) || cell.remove());
  }
  [...part.rows].forEach((row) => row.textContent || row.remove()); // the shorter half of a long table
  return part;
}

function asCards(table) {
  const cards = table.cloneNode(true);
  cards.classList.add("cards");
  for (const row of cards.rows) {
    [...row.cells].forEach((cell, column) => (cell.dataset.heading = table.rows[0].cells[column].textContent));
  }
  return cards;
}

function rearrange(box, table) {
  const fits = (...tables) => {
    box.replaceChildren(...tables);
    return box.scrollWidth <= box.clientWidth;
  };
  const headings = [...table.rows[0].cells];
  box.classList.remove("narrow");
  if (fits(table)) return;
  box.classList.add("narrow");
  const words = headings.filter((cell) => !isNumber(cell));
  const hasProse = [...table.querySelectorAll("td")].some((cell) => cell.textContent.length > LONGEST_NAME);
  if (words.length === headings.length || (words.length > 2 && hasProse)) return fits(asCards(table));

  // The columns that name a row are the first, and any words or years that follow it before the numbers.
  const isMeasure = (cell, column) => column > 0 && isNumber(cell) && cell.textContent !== "Year";
  const firstNumber = Math.max(1, headings.findIndex(isMeasure));
  const names = [...Array(firstNumber).keys()];
  const parts = [[...names]];
  for (let column = firstNumber; column < headings.length; column++) {
    const part = parts.at(-1);
    if (headings[column].textContent === headings[0].textContent) parts.push([column]); // a long table's second half
    else if (part.length <= names.length || fits(withColumns(table, [...part, column]))) part.push(column);
    else parts.push([...names, column]);
  }
  if (!fits(...parts.map((columns) => withColumns(table, columns)))) fits(asCards(table));
}

function watch(table) {
  const box = document.createElement("div");
  box.className = "scroll";
  table.replaceWith(box);
  box.append(table);
  let width = 0;
  new ResizeObserver(() => {
    if (box.clientWidth === width) return;
    width = box.clientWidth;
    requestAnimationFrame(() => rearrange(box, table));
  }).observe(box);
}

// Opens any tab that holds the target, and scrolls to it once the tables have been rearranged.
async function reveal(find, block = "start") {
  find()?.closest(".sd-tab-content")?.previousElementSibling.click();
  await window.MathJax?.startup?.promise;
  for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
  find()?.scrollIntoView({ block, behavior: "instant" });
}

const linked = () => document.getElementById(decodeURIComponent(location.hash.slice(1)));
const matched = () => document.querySelector("article .highlighted");

// Sphinx marks no match under this theme. This marks the whole query, or else its words, or else their stems.
function markMatches() {
  const query = new URL(location).searchParams.get("highlight")?.toLowerCase().trim();
  if (!query) return;
  const words = query.split(/\s+/).filter((word) => word.length > 2);
  for (const terms of [[query], words, words.map((word) => new Stemmer().stemWord(word))]) {
    if (matched()) return;
    terms.forEach((term) => _highlightText(document.querySelector("article"), term, "highlighted"));
  }
}

function follow(event) {
  const link = event.target.closest("a[href]");
  if (!link) return;
  if (link.closest("ul.search")) {
    const url = new URL(link.href);
    url.searchParams.set("highlight", new URL(location).searchParams.get("q"));
    link.href = url;
  } else if (link.hash && link.pathname === location.pathname) {
    link.closest("dialog")?.close(); // the contents, on a phone
    reveal(() => document.getElementById(decodeURIComponent(link.hash.slice(1)))); // the address may not change
  }
}

addEventListener("DOMContentLoaded", () => {
  markMatches();
  document.querySelectorAll("article table:has(thead)").forEach(watch);
});
addEventListener("load", () => (linked() ? reveal(linked) : reveal(matched, "center")));
addEventListener("hashchange", () => reveal(linked));
addEventListener("click", follow, true);
