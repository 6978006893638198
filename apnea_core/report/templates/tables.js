// Sorting and filtering. Each tbody is one entry, so that a night's remarks move with it.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function sortTable(table, heading) {
  const numbersFirst = heading.classList.contains("n") ? "descending" : "ascending";
  const order = { ascending: "descending", descending: "ascending" }[heading.getAttribute("aria-sort")] ?? numbersFirst;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);

  const entries = [...table.tBodies].map((body) => {
    const cell = body.rows[0].cells[heading.cellIndex];
    return { body, key: cell.dataset.sort ?? cell.textContent };
  });
  const known = entries.filter((entry) => entry.key !== "");
  const numeric = known.every((entry) => Number.isFinite(Number(entry.key)));
  const sign = order === "ascending" ? 1 : -1;
  known.sort((a, b) => sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  // A missing value is neither low nor high: it goes last in both directions.
  table.append(...[...known, ...entries.filter((entry) => entry.key === "")].map((entry) => entry.body));
}

for (const table of document.querySelectorAll("table.sortable")) {
  for (const heading of table.tHead.querySelectorAll("th:not([data-unsorted])")) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sortTable(table, heading));
  }
}

for (const input of document.querySelectorAll("input[data-filters]")) {
  input.addEventListener("input", () => {
    const wanted = input.value.trim().toLowerCase();
    for (const body of document.getElementById(input.dataset.filters).tBodies) {
      body.hidden = !body.textContent.toLowerCase().includes(wanted);
    }
  });
}
