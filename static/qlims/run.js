// Keeps the page of a running run up to date, and says so when it cannot.

import { drawPlot } from "./plots.js";

const EVERY_MS = 600;
const PATIENCE_MS = 10000;

const live = document.getElementById("live");
const title = document.title;
let seen = "";

/** Put the fresh section in place of the shown one, keeping its plot's zoom and its open lists. */
function swap(shown, fresh) {
  const plot = fresh.querySelector("[data-plot]");
  const drawn = shown.querySelector("[data-plot]");
  if (plot && drawn) plot.replaceWith(drawn);
  const lists = shown.querySelectorAll("details");
  fresh.querySelectorAll("details").forEach((list, index) => (list.open = lists[index]?.open));
  shown.replaceWith(fresh);
  if (plot) drawPlot(drawn ?? plot, JSON.parse(plot.dataset.plot));
}

async function update() {
  const response = await fetch(`${live.dataset.url}?seen=${seen}`, {
    headers: { "X-Background": "1" },
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (response.redirected) return "You are signed out, so this page is no longer live. Reload it.";
  if (!response.ok) throw new Error(response.statusText);
  if (response.headers.get("X-Version") !== live.dataset.version) {
    location.reload();
    return new Promise(() => {});
  }
  if (response.status === 204) return "";
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const shown = document.querySelectorAll("#live ~ section");
  page.querySelectorAll("body > section").forEach((fresh, index) => swap(shown[index], fresh));
  seen = response.headers.get("X-Scans");
  const alarm = document.querySelector("#live + section .notice-bad");
  alarm?.setAttribute("role", "alert");
  document.title = alarm ? `Alarm · ${title}` : title;
  return "";
}

async function poll() {
  const trouble = await update().catch(() => "The server does not answer, so these values may be old. Trying again.");
  if (live.textContent !== trouble) live.textContent = trouble;
  live.hidden = !trouble;
  setTimeout(poll, trouble ? 5 * EVERY_MS : EVERY_MS);
}

setTimeout(poll, EVERY_MS);
