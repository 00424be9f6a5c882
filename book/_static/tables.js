// A table too wide for the screen is set closer. If that is not enough, each row becomes a card
// whose cells carry their column's heading. Without scripts such a table scrolls sideways.

function labelCells(table) {
  const headings = [];
  for (const row of table.tHead?.rows ?? []) {
    let column = 0;
    for (const cell of row.cells) {
      for (let n = 0; n < cell.colSpan; n++) {
        (headings[column++] ??= []).push(cell.textContent.trim());
      }
    }
  }
  for (const row of table.querySelectorAll("tbody tr")) {
    [...row.cells].forEach((cell, column) => {
      cell.dataset.label = (headings[column] ?? []).filter(Boolean).join(", ");
      cell.classList.toggle("brt-long", cell.textContent.trim().length > 24);
    });
  }
}

function fit(table) {
  const box = table.parentElement;
  for (const layout of ["plain", "close", "cards"]) {
    table.dataset.layout = layout;
    if (box.scrollWidth <= box.clientWidth) return;
  }
}

function watchTables() {
  const article = document.querySelector("article");
  const tables = [...(article?.querySelectorAll("table") ?? [])];
  if (!tables.length) return;
  const fitAll = () => tables.forEach(fit);
  tables.forEach(labelCells);
  fitAll();
  // The article changes size with the window, and when a fold opens or formulas are typeset.
  new ResizeObserver(() => requestAnimationFrame(fitAll)).observe(article);
}

window.addEventListener("load", watchTables);
