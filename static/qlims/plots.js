// Draws the Plot blocks of a page. plotly.js is large, so it is fetched only where one is.

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.body.dataset.plotly;
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  });
  return loading;
}

/** Text that plotly will not read as markup. */
export function plain(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2530" };

function errorBars(values, color) {
  return values ? { type: "data", array: values, color, thickness: 1, width: 3 } : undefined;
}

function trace(series, index, palette) {
  const color = series.style === "excluded" ? "#7b8694" : palette[(series.colour ?? index) % palette.length];
  const x = series.x.map((value) => (typeof value === "string" ? plain(value) : value));
  const common = { x, y: series.y, name: plain(series.name), showlegend: Boolean(series.name) };
  const errors = { error_y: errorBars(series.y_error, color), error_x: errorBars(series.x_error, color) };
  switch (series.style) {
    case "band": {
      const edge = (sign) => series.y.map((y, i) => y + sign * series.y_error[i]);
      const outline = { x: [...x, ...x.toReversed()], y: [...edge(1), ...edge(-1).reverse()] };
      return { ...common, ...outline, mode: "none", fill: "toself", fillcolor: `${color}26`, hoverinfo: "skip" };
    }
    case "bars":
      return { ...common, type: "bar", marker: { color }, error_y: errorBars(series.y_error, FONT.color) };
    case "line":
    case "dashed":
      return { ...common, mode: "lines", line: { color, width: 1.3, dash: series.style === "dashed" ? "dash" : "solid" } };
    default:
      return { ...common, ...errors, mode: "markers", marker: { color, size: 7, symbol: series.style === "excluded" ? "circle-open" : "circle" } };
  }
}

function axis(label, reversed) {
  return { title: { text: plain(label) }, autorange: reversed ? "reversed" : true, automargin: true, gridcolor: "#edf0f3", zeroline: false, showline: true, linecolor: "#c3cad3" };
}

/** Draw or redraw a Plot block in an element. */
export async function drawPlot(element, plot) {
  const Plotly = await loadPlotly();
  const categories = plot.series.some((series) => typeof series.x[0] === "string");
  const layout = {
    font: FONT,
    margin: { l: 50, r: 12, t: 28, b: 40 },
    xaxis: { ...axis(plot.x_label, plot.x_reversed), type: categories ? "category" : "linear" },
    yaxis: { ...axis(plot.y_label, plot.y_reversed), showticklabels: plot.y_ticks, showgrid: plot.y_ticks },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    uirevision: "kept",
    shapes: plot.spans.map((span) => ({
      type: "rect", xref: "x", yref: "paper", x0: span.start, x1: span.end, y0: 0, y1: 1,
      fillcolor: "#1f5f8b1a", line: { width: 0 }, layer: "below",
      label: { text: plain(span.label), textposition: "top center", font: { size: 11 } },
    })),
  };
  const traces = plot.series.map((series, index) => trace(series, index, plot.palette));
  return Plotly.react(element, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] });
}

for (const element of document.querySelectorAll("[data-plot]")) {
  drawPlot(element, JSON.parse(element.dataset.plot));
}
