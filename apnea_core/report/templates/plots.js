// What the night page's plots share: their data, clock, canvas and size.
"use strict";

const night = JSON.parse(document.getElementById("night-data").textContent);
const pageStyle = getComputedStyle(document.documentElement);
const colours = {};
const colour = (name) => (colours[name] ??= pageStyle.getPropertyValue(`--${name}`).trim());
const FONT = `11px ${pageStyle.fontFamily}`;
const MISSING = 255;
const PRINT_WIDTH_PX = 920; // fits A4 and Letter once night.css has scaled it down
const plots = [];

// The counterparts of report/packing.py.
function unpackCodes(packed) {
  const letters = atob(packed.bytes);
  return new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
}
const unpack = (packed) =>
  new Float32Array(unpackCodes(packed)).map((code) => (code === MISSING ? NaN : packed.low + code * packed.step));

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

// The multiples of the first of `steps` that leaves `space` pixels between them.
function evenTicks([low, high], pixels, space, steps, offset = 0) {
  const least = ((high - low) * space) / pixels;
  steps ??= [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least)));
  const step = steps.find((s) => s >= least) ?? steps.at(-1);
  const [first, last] = [Math.ceil((low + offset) / step - 1e-9), Math.floor((high + offset) / step + 1e-9)];
  return { step, values: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step - offset) };
}

const numberTicks = (range, pixels) =>
  evenTicks(range, pixels, 20).values.map((value) => [value, String(Number(value.toPrecision(6)))]);

// A canvas with a grid and two axes. `layout(plot)` gives its height, its margins and the axes' ranges.
// `xTicks` and `yTicks` take a range and its length in pixels, and give pairs of value and label.
// `paint` is clipped to the area between the margins, and `annotate` is not. Both draw in CSS pixels
// from that area's corner.
class Plot {
  constructor(panel, options) {
    Object.assign(this, { panel, xTicks: numberTicks, yTicks: numberTicks, width: panel.clientWidth }, options);
    panel.insertAdjacentHTML("beforeend", '<div class="plot"><canvas></canvas><div class="area"></div></div>');
    [this.canvas, this.area] = panel.lastChild.children;
    this.ctx = this.canvas.getContext("2d");
    plots.push(this);
  }

  draw() {
    const { height, margins: [top, right, bottom, left], x, y } = this.layout(this);
    const [width, inner] = [Math.max(this.width - left - right, 1), height - top - bottom];
    const { canvas, ctx } = this;
    const ratio = printing ? 2 : devicePixelRatio;
    Object.assign(canvas, { width: Math.round(this.width * ratio), height: Math.round(height * ratio) });
    canvas.style.cssText = `width:${this.width}px;height:${height}px`;
    this.area.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${inner}px`;
    const box = (this.box = {
      left, top, width, height: inner, range: x, plot: this,
      x: (value) => ((value - x[0]) / (x[1] - x[0])) * width,
      y: (value) => ((y[1] - value) / (y[1] - y[0])) * inner,
    });
    ctx.setTransform(ratio, 0, 0, ratio, ratio * left, ratio * top);
    ctx.save();
    clip(ctx, 0, width, inner);
    this.paint(ctx, box);
    ctx.restore();
    for (const [value, label] of this.xTicks(x, width)) {
      line(ctx, colour("grid"), Math.round(box.x(value)) + 0.5, 0, Math.round(box.x(value)) + 0.5, inner);
      write(ctx, label, box.x(value), this.labelsOnTop ? -14 : inner + 13, { textAlign: "center" });
    }
    for (const [value, label] of this.yTicks(y, inner)) {
      line(ctx, colour("grid"), 0, Math.round(box.y(value)) + 0.5, width, Math.round(box.y(value)) + 0.5);
      write(ctx, label, -5, box.y(value), { textAlign: "right" });
    }
    this.annotate?.(ctx, box);
  }
}

function clip(ctx, left, right, height) {
  ctx.beginPath();
  ctx.rect(left, 0, right - left, height);
  ctx.clip();
}

function line(ctx, strokeStyle, x0, y0, x1, y1, dash = []) {
  Object.assign(ctx, { strokeStyle, lineWidth: 1 }).setLineDash(dash);
  ctx.stroke(new Path2D(`M${x0} ${y0}L${x1} ${y1}`));
  ctx.setLineDash([]);
}

function write(ctx, text, x, y, style, maxWidth) {
  Object.assign(ctx, { font: FONT, fillStyle: colour("muted"), textAlign: "left", textBaseline: "middle" }, style);
  ctx.fillText(text, x, y, maxWidth);
}

// Joins `values`, of which number i belongs at `start + i * step`, and lifts the pen at a NaN.
// Where many fall on one column of pixels, only their extremes are drawn.
function trace(ctx, box, values, start, step, strokeStyle, lineWidth = 1) {
  const first = Math.max(Math.floor((box.range[0] - start) / step), 0);
  const end = Math.min(Math.ceil((box.range[1] - start) / step) + 1, values.length);
  const stride = Math.max(Math.floor((box.range[1] - box.range[0]) / step / box.width / 2), 1);
  let down = false;
  ctx.beginPath();
  for (let i = first; i < end; i += stride) {
    let [low, high] = [Infinity, -Infinity];
    for (let n = i; n < Math.min(i + stride, end); n++) {
      if (values[n] < low) low = values[n];
      if (values[n] > high) high = values[n];
    }
    const x = box.x(start + (i + (stride - 1) / 2) * step);
    if (low <= high) ctx[down ? "lineTo" : "moveTo"](x, box.y(low));
    if (low < high) ctx.lineTo(x, box.y(high));
    down = low <= high;
  }
  Object.assign(ctx, { strokeStyle, lineWidth, lineJoin: "bevel" }).stroke();
}

let printing = false;

function fitPlots() {
  for (const plot of plots) {
    const columns = plot.panel.closest(".strips") ? 2 : 1;
    const width = printing ? PRINT_WIDTH_PX / columns : plot.panel.clientWidth;
    if (width !== plot.width) Object.assign(plot, { width }).draw();
  }
}

new ResizeObserver(() => requestAnimationFrame(fitPlots)).observe(document.querySelector("main"));
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    printing = event === "beforeprint";
    fitPlots();
  });
}
