// The contour page. The server draws the lines for the view, and measures the marked peaks.

import { refreshCompounds, showChecks } from "../spectrum/findings.js";
import { ask, coalesced } from "../spectrum/server.js";
import { paint } from "./paint.js";
import { Peaks } from "./peaks.js";
import { listen } from "./pointer.js";
import { View } from "./view.js";

const SNAP_PX = 18;
const LEVELS = [2, 1e9];

const form = document.querySelector("[data-contours]");
const canvas = form.querySelector("canvas");
const api = form.dataset.contours;
const peaks = new Peaks(form);
const problems = new Map();

/** Run a question to the server, and keep its refusal on the page until it is answered. */
async function reporting(name, question) {
  try {
    await question();
    problems.delete(name);
  } catch (error) {
    problems.set(name, error.message);
  }
  const notice = form.querySelector("[data-problem]");
  notice.textContent = [...new Set(problems.values())].join(" ");
  notice.hidden = !problems.size;
}

class Page {
  suggestions = [];

  constructor(plane) {
    this.view = new View(canvas, plane);
    this.level = plane.level;
    this.fetchLines = coalesced(() => reporting("lines", () => this.askLines()), 120);
    this.fetchVolumes = coalesced((stale) => reporting("volumes", () => this.askVolumes(stale)), 300);
  }

  async askLines() {
    const { h, c } = this.view;
    const limits = { h_from_ppm: h[0], h_to_ppm: h[1], c_from_ppm: c[0], c_to_ppm: c[1] };
    const rounded = Object.entries({ ...limits, level: this.level }).map(([name, value]) => [name, value.toFixed(5)]);
    try {
      this.view.plane = await ask(`${api}contours/`, { ...Object.fromEntries(rounded), peaks: peaks.payload });
    } finally {
      canvas.ariaBusy = "false";
    }
    this.draw();
  }

  async askVolumes(stale) {
    const asked = peaks.all;
    let found = { peaks: [], checks: [] };
    try {
      if (asked.length) found = await ask(`${api}volumes/`, { peaks: peaks.payload, standard: form.elements.standard.value });
    } finally {
      if (!stale()) {
        peaks.show(asked, found.peaks);
        showChecks(form.querySelector("[data-checks]"), found.checks);
        form.classList.remove("stale");
        this.draw();
      }
    }
  }

  /** The marks where they appear. */
  get marks() {
    return peaks.all.map((peak) => ({ ...peak, c_ppm: this.view.fold(peak.c_ppm).c_ppm }));
  }

  draw(box) {
    paint(this.view, peaks.all, box);
    form.querySelector("[data-level]").textContent = `Lowest level: ${Number(this.level.toPrecision(2))} × noise`;
  }

  moved() {
    canvas.ariaBusy = "true";
    this.draw();
    this.fetchLines();
  }

  changed() {
    form.classList.add("stale");
    this.moved();
    this.fetchVolumes();
    this.offerSuggestions();
  }

  changeLevel(factor) {
    this.level = Math.min(Math.max(this.level * factor, LEVELS[0]), LEVELS[1]);
  }

  showPeaks() {
    this.view.showAround(this.marks.length ? this.marks : this.suggestions);
  }

  isMarked(one) {
    return this.marks.some((mark) => Math.abs(mark.h_ppm - one.h_ppm) < mark.half_width_ppm && Math.abs(mark.c_ppm - one.c_ppm) < 0.2);
  }

  /** Select the mark at the place; or else mark the peak near it, or the place itself. */
  clicked(x, y) {
    const distance = (one) => Math.hypot(this.view.x(one.h_ppm) - x, this.view.y(one.c_ppm) - y);
    const candidates = [...this.marks, ...this.suggestions.filter((one) => !this.isMarked(one))];
    const [near] = candidates.filter((one) => distance(one) < SNAP_PX).sort((a, b) => distance(a) - distance(b));
    const place = near ?? this.view.shiftsAt(x, y);
    if (place.row) peaks.select(place.row);
    else if (this.view.holds(place)) peaks.add(place);
    this.draw();
  }

  offerSuggestions() {
    const group = form.querySelector("[data-suggestions]");
    for (const one of this.suggestions.slice(group.children.length)) {
      const text = `${one.h_ppm.toFixed(2)} / ${one.c_ppm.toFixed(1)}`;
      const button = Object.assign(document.createElement("button"), { type: "button", className: "viewer-suggestion", textContent: text, ariaLabel: `Mark ${text}` });
      button.addEventListener("click", () => peaks.add(one));
      group.append(button);
    }
    this.suggestions.forEach((one, index) => (group.children[index].hidden = this.isMarked(one)));
  }

  listenToTable() {
    form.addEventListener("change", ({ target }) => {
      if (target.matches("[data-projections]")) {
        this.view.projections = target.checked;
        this.draw();
      } else if (target.closest("[data-rows]") || target.name === "standard") {
        this.changed();
      }
    });
    peaks.table.addEventListener("click", ({ target }) => {
      const peak = peaks.all.find(({ row }) => row === target.closest("tr"));
      if (peak && target.dataset.unfold) {
        peaks.setShift(peak.row, this.view.unfold(peak.c_ppm, Number(target.dataset.unfold)));
      } else if (peak && target.matches("[data-show]")) {
        peaks.select(peak.row);
        this.view.showAround(this.marks.filter(({ row }) => row === peak.row));
        this.moved();
      }
    });
  }
}

async function start() {
  const page = new Page(await ask(`${api}contours/`, { peaks: [] }));
  const response = await fetch(`${api}cross-peaks/`);
  page.suggestions = response.ok ? (await response.json()).peaks : [];
  const sampled = page.view.plane.sampled_fraction;
  if (sampled < 1) {
    form.querySelector("[data-sampling]").textContent = `${Math.round(100 * sampled)} % of the increments were measured: the picture is a reconstruction, and the volumes are fitted to the measured points.`;
  }
  listen(form, canvas, page);
  page.listenToTable();
  new ResizeObserver(() => page.draw()).observe(canvas);
  page.showPeaks();
  page.changed();
}

// Enter in a cell takes the new figure; only the button saves.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("td input")) {
    event.preventDefault();
    event.target.dispatchEvent(new Event("change", { bubbles: true }));
  }
});
form.querySelector("[data-new-compound]")?.addEventListener("click", ({ target }) => {
  window.addEventListener("focus", () => refreshCompounds(form, target.dataset.newCompound), { once: true });
});

await reporting("start", start);
if (problems.has("start")) {
  canvas.ariaBusy = "false";
  for (const part of form.querySelectorAll("canvas, .purpose, .help, .viewer-tools, .rows, .viewer-end")) part.hidden = true;
}
