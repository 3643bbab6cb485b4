// The table of peaks. Its inputs hold the marks; the canvas only draws them.

import { addRow } from "../forms.js";
import { COLOURS, typedNumber } from "../spectrum/marks.js";

const input = (row, name) => row.querySelector(`[name$="-${name}"]`);

export class Peaks {
  constructor(form) {
    this.table = form.querySelector("[data-rows=peaks]");
  }

  get rows() {
    return [...this.table.querySelectorAll("tbody tr")];
  }

  /** The rows whose two shifts are numbers. */
  get all() {
    const peaks = this.rows.map((row, index) => {
      const number = (name) => typedNumber(input(row, name).value);
      const compound = input(row, "compound");
      const owner = compound.value ? compound.selectedOptions[0].text.replace(/^CMP-\d+ /, "") : "";
      const colour = COLOURS[(index + 1) % COLOURS.length];
      row.style.setProperty("--colour", colour);
      return {
        row,
        colour,
        h_ppm: number("h_ppm"),
        c_ppm: number("c_ppm"),
        half_width_ppm: number("half_width_ppm") || Number(input(row, "half_width_ppm").placeholder),
        compound: compound.value,
        name: input(row, "name").value,
        label: `${owner} ${input(row, "name").value}`.trim(),
        lost: row.classList.contains("lost") ? row.querySelector("[data-shown=volume]").textContent.toLowerCase() : "",
      };
    });
    return peaks.filter((peak) => Number.isFinite(peak.h_ppm + peak.c_ppm));
  }

  /** As the API takes them. */
  get payload() {
    return this.all.map(({ h_ppm, c_ppm, half_width_ppm, compound, name }) => ({ h_ppm, c_ppm, half_width_ppm, compound, name }));
  }

  add({ h_ppm, c_ppm }) {
    const row = addRow(this.table);
    input(row, "h_ppm").value = h_ppm.toFixed(3);
    input(row, "carbons").value = "1";
    this.setShift(row, c_ppm);
    this.select(row);
  }

  setShift(row, ppm) {
    input(row, "c_ppm").value = ppm.toFixed(2);
    this.table.dispatchEvent(new Event("change", { bubbles: true }));
  }

  select(chosen) {
    for (const row of this.rows) row.classList.toggle("selected", row === chosen);
  }

  /** Put the API's figures beside the peaks that they were asked for, and clear the rest. */
  show(asked, found) {
    for (const row of this.rows) {
      const one = found[asked.findIndex((peak) => peak.row === row)];
      row.classList.toggle("lost", Boolean(one) && one.volume === null);
      for (const cell of row.querySelectorAll("td[data-shown]")) cell.textContent = one?.shown[cell.dataset.shown] ?? "";
    }
  }
}
