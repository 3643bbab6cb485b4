// The table of signals. Its inputs hold the marks; the canvas only draws and edits them.

import { addRow, removeRow } from "../forms.js";

export const COLOURS = ["#1f5f8b", "#b34f0a", "#2b7a4b", "#8a4f9e", "#b3261e", "#0e7c86", "#7a6a1f", "#5b6470"];
const FIELDS = ["from_ppm", "to_ppm", "compound", "name", "nuclei", "t1_s", "satellites"];
const DECIMALS = 4;

/** A number typed with a point or a comma, or NaN. The server has the last word on it. */
export function typedNumber(text) {
  return text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN;
}

const input = (row, name) => row.querySelector(`[name$="-${name}"]`);

export class Marks {
  constructor(form, scene, changed) {
    this.table = form.querySelector("[data-rows]");
    this.fixed = "fixed" in form.dataset;
    this.scene = scene;
    this.changed = () => {
      this.#publish();
      changed();
    };
    this.table.addEventListener("input", ({ target }) => {
      delete target.dataset.guessed;
      // What was guessed for one compound must not stay for another, even for a moment.
      if (target.name?.endsWith("-compound")) {
        for (const field of target.closest("tr").querySelectorAll("[data-guessed]")) field.value = "";
      }
      this.changed();
    });
    this.table.addEventListener("change", ({ target }) => target === this.table && this.changed());
    this.table.addEventListener("focusin", ({ target }) => this.select(target.closest("tbody tr")));
    this.table.addEventListener("click", ({ target }) => {
      const region = scene.regions.find(({ row }) => row === target.closest("[data-show]")?.closest("tr"));
      if (region) scene.frame(region.lowPpm, region.highPpm);
    });
    this.#publish();
  }

  #publish() {
    this.scene.regions = [...this.table.querySelectorAll("tbody tr")].flatMap((row, index) => {
      const colour = COLOURS[index % COLOURS.length];
      row.style.setProperty("--colour", colour);
      const limits = ["from_ppm", "to_ppm"].map((name) => typedNumber(input(row, name).value));
      if (!limits.every(Number.isFinite)) return [];
      const compound = input(row, "compound");
      const own = [compound?.value && compound.selectedOptions[0].text, input(row, "name")?.value];
      const label = row.dataset.label ?? own.filter(Boolean).join(" ");
      return [{ row, colour, label, lowPpm: Math.min(...limits), highPpm: Math.max(...limits) }];
    });
    this.scene.redraw();
  }

  /** The marks that have both limits, as the API takes them. */
  get payload() {
    return this.scene.regions.map(({ row }) => {
      const value = (field, name) => (field?.type === "checkbox" ? field.checked : (field?.value ?? row.dataset[name]));
      return Object.fromEntries(FIELDS.map((name) => [name, value(input(row, name), name)]));
    });
  }

  select(row) {
    this.scene.selected?.classList.remove("selected");
    row?.classList.add("selected");
    this.scene.selected = row;
    this.scene.redraw();
  }

  /** The free range around a shift, up to the neighbours; `own` is the row that may be ignored. */
  roomAround(ppm, own) {
    const others = this.scene.regions.filter(({ row }) => row !== own);
    const { bounds } = this.scene.view;
    return {
      lowPpm: Math.max(bounds.lowPpm, ...others.map((one) => one.highPpm).filter((edge) => edge <= ppm)),
      highPpm: Math.min(bounds.highPpm, ...others.map((one) => one.lowPpm).filter((edge) => edge >= ppm)),
    };
  }

  add({ lowPpm, highPpm, satellites = true }) {
    if (this.fixed) return;
    const room = this.roomAround((lowPpm + highPpm) / 2);
    const row = addRow(this.table);
    input(row, "satellites")?.toggleAttribute("checked", satellites);
    this.select(row);
    this.place(row, Math.max(lowPpm, room.lowPpm), Math.min(highPpm, room.highPpm));
  }

  place(row, onePpm, otherPpm) {
    input(row, "from_ppm").value = Math.max(onePpm, otherPpm).toFixed(DECIMALS);
    input(row, "to_ppm").value = Math.min(onePpm, otherPpm).toFixed(DECIMALS);
    this.changed();
  }

  remove(row) {
    if (!this.fixed && row?.isConnected) removeRow(row);
  }

  /** Show the server's figures for each region, or none. */
  report(signals = []) {
    for (const cell of this.table.querySelectorAll("td[data-shown]")) cell.textContent = "";
    signals.forEach(({ shown, known }, index) => {
      const { row } = this.scene.regions[index];
      for (const cell of row.querySelectorAll("td[data-shown]")) cell.textContent = shown[cell.dataset.shown];
      if (!this.fixed) this.#prefill(row, known);
    });
  }

  /** Fill what nobody typed from the compound's known signals, and take back a guess that no longer fits. */
  #prefill(row, known) {
    let moved = false;
    for (const name of ["compound", "nuclei", "t1_s"]) {
      const field = input(row, name);
      const guess = String(known?.[name] ?? "");
      const free = field && (field.dataset.guessed || !(field.value || name in row.dataset));
      if (!free || field.value === guess || (name === "compound" && field.value)) continue;
      field.value = guess;
      field.dataset.guessed = "true";
      // A field that is emptied by hand after this stays empty.
      row.dataset[name] = "";
      if (field === document.activeElement) field.select?.();
      moved = true;
    }
    if (moved) this.changed();
  }
}
