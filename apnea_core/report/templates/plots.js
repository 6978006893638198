// What the night page's plots share: their data, clock, axes and size.
"use strict";

const night = JSON.parse(document.getElementById("night-data").textContent);
const pageStyle = getComputedStyle(document.documentElement);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const FONT = `11px ${pageStyle.fontFamily}`;
const MISSING = 255;
const PRINT_WIDTH_PX = 920; // fits A4 and Letter once night.css has scaled it down
const plots = [];

// The counterparts of report/packing.py.
const unpackCodes = (packed) => Uint8Array.from(atob(packed.bytes), (letter) => letter.charCodeAt(0));
const unpack = (packed) =>
  Array.from(unpackCodes(packed), (code) => (code === MISSING ? null : packed.low + code * packed.step));

// The counterpart of `clock` in report/formats.py.
function clock(time_s, withSeconds = false) {
  const total = Math.floor(time_s + (night.start_s ?? 0));
  const two = (n) => String(n).padStart(2, "0");
  const hours = Math.floor(total / 3600);
  const rest = `:${two(Math.floor(total / 60) % 60)}${withSeconds ? `:${two(total % 60)}` : ""}`;
  if (night.start_s === null) return hours + rest;
  const day = night.duration_s > 86400 ? `day ${Math.floor(hours / 24) + 1} ` : "";
  return day + two(hours % 24) + rest;
}

function axis(options) {
  return {
    font: FONT,
    stroke: colour("muted"),
    gap: 4,
    ticks: { show: false },
    grid: { stroke: colour("grid"), width: 1 },
    ...options,
  };
}

// Runs `paint(context, box)` in CSS pixels, with the origin at the corner of the plot's area.
function painter(paint, clipped = true) {
  return (plot) => {
    const { ctx, bbox } = plot;
    const ratio = ctx.canvas.width / plot.width;
    const box = { width: bbox.width / ratio, height: bbox.height / ratio };
    ctx.save();
    ctx.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
    ctx.beginPath();
    if (clipped) {
      ctx.rect(0, 0, box.width, box.height);
      ctx.clip();
    }
    paint(ctx, { ...box, x: (v) => plot.valToPos(v, "x"), y: (v) => plot.valToPos(v, "y"), plot });
    ctx.restore();
  };
}

function addPlot(panel, options, data) {
  const plot = new uPlot({ width: panel.clientWidth, legend: { show: false }, ...options }, data, panel);
  plots.push(plot);
  return plot;
}

let printing = false;

function fitPlots() {
  for (const plot of plots) {
    const panel = plot.root.parentNode;
    const columns = panel.closest(".strips") ? 2 : 1;
    const width = printing ? PRINT_WIDTH_PX / columns : panel.clientWidth;
    if (width !== plot.width) plot.setSize({ width, height: plot.height });
  }
}

new ResizeObserver(() => requestAnimationFrame(fitPlots)).observe(document.querySelector("main"));
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    printing = event === "beforeprint";
    fitPlots();
  });
}
