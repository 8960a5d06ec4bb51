// Sortable tables. The view names a table's order as "sort-ID=3" for its third
// column ascending, or "sort-ID=-3" for descending.

const collator = new Intl.Collator("en", { numeric: true });

/**
 * Sorts by a heading's column, or reverses the order if it is already chosen.
 * @param {URLSearchParams} view
 * @param {HTMLTableCellElement} heading
 */
function chooseSorting(view, heading) {
  const id = heading.closest("table")?.id ?? "";
  const column = heading.cellIndex + 1;
  view.set(`sort-${id}`, String(heading.ariaSort === "ascending" ? -column : column));
  view.set("at", heading.closest("section[id]")?.id ?? id);
}

/** @param {URLSearchParams} view */
function applySorting(view) {
  for (const table of document.querySelectorAll("table.data")) {
    if (!(table instanceof HTMLTableElement)) continue;
    const order = Number(view.get(`sort-${table.id}`));
    for (const heading of table.rows[0].cells) {
      if (!heading.firstElementChild) {
        const button = document.createElement("button");
        button.append(...heading.childNodes);
        heading.append(button);
      }
      const chosen = heading.cellIndex + 1 === Math.abs(order);
      const direction = order > 0 ? "ascending" : "descending";
      if (chosen && heading.ariaSort !== direction) {
        for (const body of table.tBodies) sortRows(body, heading.cellIndex, Math.sign(order));
      }
      heading.ariaSort = chosen ? direction : null;
    }
  }
}

/**
 * Sorts the rows of one group. Its title stays first, and empty cells go last either way.
 * @param {HTMLTableSectionElement} body
 * @param {number} column
 * @param {number} sign
 */
function sortRows(body, column, sign) {
  const keyed = Array.from(body.rows).filter((row) => !row.matches(".group")).map((row) => {
    const cell = row.cells[column];
    const text = cell.textContent?.trim() ?? "";
    return { row, number: Number(cell.dataset.key ?? text), text };
  });
  keyed.sort((a, b) => Number(!a.text) - Number(!b.text) || sign * (a.number - b.number || collator.compare(a.text, b.text)));
  body.replaceChildren(...body.querySelectorAll(".group"));
  for (const { row } of keyed) body.append(row);
}
