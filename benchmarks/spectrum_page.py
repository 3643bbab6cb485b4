"""Frame times of the spectrum page's canvas at 512k points, beside one path through all points.

Run from the checkout, with Chromium on PATH: python -m benchmarks.spectrum_page
"""

import shutil
import statistics
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from apps.spectra.viewer.traces import pack
from qlims.analysis.signals.integration import preview
from qlims.analysis.signals.values import Processing
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate

POINTS = 2**19
SHIFTS_PPM = (7.3, 6.3, 3.8, 2.4, 1.5)
SCRIPTS = Path(__file__).parents[1] / "static/qlims/spectrum"

PAGE = '<!doctype html><canvas style="width: 1100px; height: 400px"></canvas>'
SET_UP = """async (shifts) => {
  const [{ Scene }, { Trace }] = await Promise.all([import("/scene.js"), import("/trace.js")]);
  const buffer = await (await fetch("/trace")).arrayBuffer();
  const scene = new Scene(document.querySelector("canvas"), 400);
  const region = (ppm) => ({ lowPpm: ppm - 0.2, highPpm: ppm + 0.2, colour: "#1f5f8b", label: "" });
  scene.layers = { baseline: true, integrals: true };
  scene.regions = shifts.map(region);
  scene.setTrace(new Trace(buffer));
  Object.assign(window, { scene, view: scene.view, replicate: () => new Trace(buffer) });
}"""
# Reading a pixel back makes the browser finish drawing within the time that is taken.
RUN = """async (frames) => {
  const times = [];
  for (let i = 0; i < frames; i++) {
    let start;
    requestAnimationFrame(() => { start = performance.now(); step(i); });
    scene.redraw();
    await new Promise(requestAnimationFrame);
    finish();
    scene.context.getImageData(0, 0, 1, 1);
    times.push(performance.now() - start);
  }
  return times;
}"""
WHOLE = "view.show(-5, 15); view.top = i % 2 ? 1 : 0.001;"
ONE_PATH = """const { real } = scene.trace;
  scene.context.beginPath();
  real.values.forEach((value, i) => scene.context.lineTo(view.x(real.ppm(i)), view.y(value)));
  scene.context.stroke();"""
OVERLAYS = """for (const n of i ? [] : [1, 2, 3]) {
  scene.overlays.set(n, { trace: replicate(), colour: "#e8590c" });
}"""
# The name, what changes before each frame, what is drawn after it, and the frames.
CASES = (
    ("Whole spectrum, scaling", WHOLE, "", 120),
    ("Zooming in and out", "view.zoom(i < 60 ? 1.12 : 1 / 1.12, view.x(3.8));", "", 120),
    ("Panning over 2 ppm", "view.show(i / 20, i / 20 + 2);", "", 120),
    ("Turning the phase", f"{WHOLE} scene.trace.turnTo(i / 10, 0);", "", 120),
    ("Baseline: one path, all points", WHOLE, ONE_PATH, 4),
    ("With three replicates", f"{WHOLE} {OVERLAYS}", "", 120),
)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def trace_bytes() -> bytes:
    signals = [Signal(shift_ppm, 1.0, (7.0,) * index) for index, shift_ppm in enumerate(SHIFTS_PPM)]
    acquisition = simulate(signals, Experiment(points=POINTS // 2, snr=2000))
    found = preview(acquisition, Processing(zero_fill=2))
    assert found.trace.ppm.size == POINTS
    return pack(found)


def measure(page: Page) -> None:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu_ms() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * float(next(one["value"] for one in metrics if one["name"] == "ThreadTime"))

    print(f"{'ms per frame':<32}{'CPU':>8}{'median':>8}{'95 %':>8}")
    for name, step, finish, frames in CASES:
        page.evaluate(
            f"() => {{ window.step = (i) => {{{step}}}; window.finish = () => {{{finish}}}; }}"
        )
        before_ms = cpu_ms()
        times = sorted(page.evaluate(RUN, frames))
        figures = (
            (cpu_ms() - before_ms) / frames,
            statistics.median(times),
            times[int(0.95 * frames)],
        )
        print(f"{name:<32}" + "".join(f"{figure:8.1f}" for figure in figures))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        shutil.copytree(SCRIPTS, folder, dirs_exist_ok=True)
        Path(folder, "index.html").write_text(PAGE)
        Path(folder, "trace").write_bytes(trace_bytes())
        with ThreadingHTTPServer(
            ("127.0.0.1", 0), partial(QuietHandler, directory=folder)
        ) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page()
            page.goto(f"http://127.0.0.1:{server.server_port}/")
            page.evaluate(SET_UP, SHIFTS_PPM)
            measure(page)
            browser.close()
            server.shutdown()


if __name__ == "__main__":
    main()
