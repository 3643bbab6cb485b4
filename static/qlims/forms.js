// What every page needs: the menu, the search key, tables of rows, and long lists of records.

const menu = document.querySelector("#menu");
document.querySelector(".menu-toggle")?.addEventListener("click", (event) => {
  event.target.setAttribute("aria-expanded", menu.classList.toggle("open"));
});

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.querySelector("#search")?.focus();
  }
});

/** Give the rows of a table consecutive indices, as the server expects them. */
function renumber(table) {
  const name = table.dataset.rows;
  const rows = table.querySelectorAll("tbody tr");
  const index = new RegExp(`${name}-(\\d+|__prefix__)-`);
  rows.forEach((row, position) => {
    for (const input of row.querySelectorAll("[name]")) {
      input.name = input.name.replace(index, `${name}-${position}-`);
      input.id = `id_${input.name}`;
    }
  });
  table.querySelector(`[name="${name}-TOTAL_FORMS"]`).value = rows.length;
}

/** Append an empty row to a table of rows, and return it. */
export function addRow(table) {
  const row = table.querySelector("template").content.firstElementChild.cloneNode(true);
  table.querySelector("tbody").append(row);
  renumber(table);
  offerLookUp(row);
  return row;
}

export function removeRow(row) {
  const table = row.closest("[data-rows]");
  row.remove();
  renumber(table);
  table.dispatchEvent(new Event("change", { bubbles: true }));
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add-row]")) {
    addRow(target.closest("[data-rows]")).querySelector("input, select").focus();
  } else if (target.matches("[data-remove-row]")) {
    removeRow(target.closest("tr"));
  }
});

/** Put a search box above each list of records that shows only the newest. */
function offerLookUp(root) {
  for (const select of root.querySelectorAll("select[data-records]")) {
    if (select.options.length <= Number(select.dataset.shown)) continue;
    const box = Object.assign(document.createElement("input"), {
      type: "search",
      className: "form-control mb-1",
      placeholder: "Find an older one",
      ariaLabel: "Find an older record",
    });
    box.addEventListener("input", async () => {
      const text = box.value;
      const response = await fetch(`/search/${select.dataset.records}/?q=${encodeURIComponent(text)}`);
      const { choices } = await response.json();
      if (text !== box.value) return;
      select.replaceChildren(new Option("–", ""), ...choices.map(([id, name]) => new Option(name, id)));
      if (choices.length === 1) select.selectedIndex = 1;
    });
    select.before(box);
  }
}

offerLookUp(document);
document.querySelector(".is-invalid")?.focus();
