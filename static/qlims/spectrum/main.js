// The spectrum page: joins canvas, table and settings, and keeps them in step with the server.

import { drawPlot } from "../plots.js";
import { refreshCompounds, showChecks, showSuggestions } from "./findings.js";
import { listenToKeys } from "./keys.js";
import { Marks } from "./marks.js";
import { Pointer } from "./pointer.js";
import { Scene } from "./scene.js";
import { ask, coalesced } from "./server.js";
import { Settings } from "./settings.js";
import { Trace } from "./trace.js";

const OVERLAY_COLOURS = ["#ae3ec9", "#37a060", "#e8590c", "#2f81d6", "#e03131", "#1098ad", "#a68a00"];
const PAUSE_MS = 150;

const form = document.querySelector("[data-viewer]");
const part = (name) => form.querySelector(`[data-${name}]`);
const { viewer: address, reading, method, mhz } = form.dataset;

const scene = new Scene(form.querySelector("canvas"), Number(mhz));
const refresh = coalesced(catchUp, PAUSE_MS);
const marks = new Marks(form, scene, changed);
const settings = new Settings(form, scene, changed);
const pointer = new Pointer(scene, marks);
listenToKeys(form, scene, marks);

function changed() {
  form.classList.add("stale");
  showSuggestions(part("suggestions"), scene, marks);
  refresh();
}

function showProblem(message = "") {
  // The same words are not shown twice when the form has just come back with them.
  const repeated = form.querySelector("[role=alert]")?.textContent === message;
  Object.assign(part("problem"), { textContent: message, hidden: !message || repeated });
}

function processing() {
  const { delays_s: _, ...others } = settings.payload;
  return others;
}

const loaded = {};

/** Fetch something again only if the question differs from the one last answered. */
async function load(name, body, take) {
  const question = JSON.stringify(body);
  if (loaded[name] === question) return;
  take(await ask(`${address}${name}/`, body));
  loaded[name] = question;
}

function takeTrace(buffer) {
  scene.setTrace(new Trace(buffer));
  settings.report(scene.trace.header.processing);
  if (form.elements.phase0_deg?.value) settings.preview();
  const fit = form.querySelector("[data-layer=fit]");
  if (fit) fit.parentElement.hidden = !scene.trace.fitted;
}

function takeSuggestions({ suggestions, solvent_lines: lines }) {
  scene.solventLines = lines;
  if (!marks.fixed) scene.suggestions = suggestions.map((one) => ({ ...one, lowPpm: one.from_ppm, highPpm: one.to_ppm }));
  showSuggestions(part("suggestions"), scene, marks);
  scene.redraw();
}

function report({ signals, checks, plot } = {}) {
  form.classList.remove("stale");
  showChecks(part("checks"), checks);
  if (part("curves")) part("curves").hidden = !plot;
  if (plot) drawPlot(part("curves"), plot);
  marks.report(signals);
}

async function catchUp(isStale) {
  const [chosen, signals] = [processing(), marks.payload];
  const question = { ...settings.payload, signals, ...(method && { method }) };
  try {
    // A fit depends on the regions; the plain trace comes first, so that it shows even if they are refused.
    const fitted = chosen.mode === "fit" && signals.length > 0;
    if (!fitted || !scene.trace) await load("trace", chosen, takeTrace);
    if (!isStale()) await load("suggestions", chosen, takeSuggestions);
    if (fitted && !isStale()) await load("trace", { ...chosen, signals }, takeTrace);
    if (isStale()) return;
    const answer = signals.length ? await ask(`${address}${reading}/`, question) : {};
    if (isStale()) return;
    showProblem();
    report(answer);
  } catch (error) {
    if (isStale()) return;
    showProblem(error.message);
    report();
  }
}

/** Run a handler for each matching element's event, and show what goes wrong. */
function on(selector, type, handle) {
  form.querySelectorAll(selector).forEach((element, index) => {
    element.addEventListener(type, async () => {
      try {
        await handle(element, index);
      } catch (error) {
        showProblem(error.message);
      }
      scene.redraw();
    });
  });
}

on("[data-tool]", "click", (chosen) => {
  pointer.tool = chosen.dataset.tool;
  for (const button of form.querySelectorAll("[data-tool]")) button.ariaPressed = button === chosen;
});

on("[data-layer]", "change", (box) => (scene.layers[box.dataset.layer] = box.checked));
for (const box of form.querySelectorAll("[data-layer]")) scene.layers[box.dataset.layer] = box.checked;

on("[data-overlay]", "change", async (box, index) => {
  const { overlay } = box.dataset;
  const colour = OVERLAY_COLOURS[index % OVERLAY_COLOURS.length];
  box.style.setProperty("--accent", colour);
  scene.overlays.delete(overlay);
  if (!box.checked) return;
  const { line_broadening_hz, shift_ppm } = processing();
  const trace = new Trace(await ask(`${overlay}trace/`, { line_broadening_hz, shift_ppm }));
  if (box.checked) scene.overlays.set(overlay, { trace, colour });
});

on("[data-reference]", "click", async (button) => {
  const answer = await ask(`${address}reference/`, { ...processing(), on: button.dataset.reference });
  const moved = settings.shiftTo(answer.shift_ppm);
  // Marks were drawn on their signals and go with them; a method's regions are on the true axis.
  if (marks.fixed) return;
  for (const { row, lowPpm, highPpm } of scene.regions) marks.place(row, lowPpm + moved, highPpm + moved);
});

on("[data-new-compound]", "click", (link) => {
  addEventListener("focus", () => refreshCompounds(form, link.dataset.newCompound));
});

// Enter in a cell ends the typing; only the button sends the form.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
});

// A refusal is about the marks as they were sent.
const dropRefusal = () => form.querySelector("[role=alert]")?.remove();
form.addEventListener("input", dropRefusal);
on("canvas, [data-suggestions]", "click", dropRefusal);

// A page that comes back from the browser's history must not count as the same form sent twice.
addEventListener("pageshow", () => (form.elements.once.value = crypto.getRandomValues(new Uint32Array(4)).join("-")));

changed();
