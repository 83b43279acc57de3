// A table that is too wide for the screen is rearranged, so that no cell is cut off. A table of words becomes a card
// for each row. A table of numbers is continued below, as in print, with its first columns repeated.

const isNumber = (cell) => cell.style.textAlign === "right" || cell.classList.contains("text-right");

function withColumns(table, columns) {
  const part = table.cloneNode(true);
  part.classList.add("part");
  for (const row of part.rows) {
    [...row.cells].forEach((cell, column) => columns.includes(column) || cell.remove());
  }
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
  if (!headings.some(isNumber)) return fits(asCards(table));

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

// A link to an exhibit opens the tab that holds it.
function reveal() {
  const target = document.querySelector(":target");
  const tab = target?.closest(".sd-tab-content");
  if (tab) {
    tab.previousElementSibling.click();
    target.scrollIntoView();
  }
}

addEventListener("DOMContentLoaded", () => document.querySelectorAll("article table:has(thead)").forEach(watch));
addEventListener("load", reveal);
addEventListener("hashchange", reveal);
