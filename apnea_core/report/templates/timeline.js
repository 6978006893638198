// The panels that share one time axis. x is seconds from the start of the recording.

const APNEA_BAND_HZ = [0.01, 0.04];
const TICK_STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const TREND_S = 300;
const FAR_S_PER_PX = 7;
const TRACK_PX = 17;
const RAMP = [[250, 251, 253], [198, 219, 239], [107, 174, 214], [33, 102, 172], [8, 29, 88]];
const timeline = [];
const shown = { from: 0, to: night.duration_s };

const isNarrow = (plot) => plot.width < 560;
const minuteEdges = Array.from({ length: night.duration_s / 60 + 1 }, (_, minute) => 60 * minute);

function timeAxis(side) {
  const offset_s = night.start_s ?? 0; // ticks fall on round clock times
  return axis({
    side: side ?? 2,
    size: side === undefined ? 6 : 24,
    space: night.start_s !== null && night.duration_s > 86400 ? 100 : 64,
    gap: 7,
    incrs: TICK_STEPS_S,
    splits: (plot, index, from, to, step) => {
      const first = Math.ceil((from + offset_s) / step) * step - offset_s;
      return Array.from({ length: Math.floor((to - first) / step) + 1 }, (_, i) => first + i * step);
    },
    values: (plot, ticks, index, space, step) => ticks.map((t) => (side === undefined ? "" : clock(t, step < 60))),
  });
}

function timePanel(name, { height, data, series = [], y, yAxis, side, under, over, read }) {
  const panel = document.getElementById(`panel-${name}`);
  const output = panel.querySelector("output");
  const plot = addPlot(panel, {
    height,
    padding: [side === 0 ? 0 : 5, 24, side === 0 ? 6 : 0, 0],
    scales: { x: { time: false }, y },
    axes: [timeAxis(side), axis({ size: (u) => (isNarrow(u) ? 38 : 132), space: 22, ...yAxis })],
    series: [{}, ...(series.length ? series : [{}]).map((s) => ({ points: { show: false }, ...s }))],
    cursor: {
      y: false,
      points: { show: false },
      drag: { setScale: false },
      sync: { key: "night" },
      bind: { dblclick: () => () => show(0, night.duration_s) },
    },
    hooks: {
      drawClear: under ? [painter(under)] : [],
      draw: over ?? [],
      setSelect: [zoomToSelection],
      setCursor: [(u) => {
        const time_s = u.posToVal(u.cursor.left, "x");
        output.value = u.cursor.left >= 0 && read ? read(time_s) : "";
      }],
    },
  }, data ?? [[0, night.duration_s], [null, null]]);
  timeline.push(plot);
  return plot;
}

function fillRuns(ctx, box, runs, fill, top = 0, height = box.height) {
  ctx.fillStyle = fill;
  for (const [start, stop] of runs) {
    const [left, right] = [box.x(60 * start), box.x(60 * stop)];
    if (right > 0 && left < box.width) ctx.fillRect(left, top, Math.max(right - left, 0.6), height);
  }
}

function shadeMinutes(ctx, box) {
  fillRuns(ctx, box, night.episodes, colour("apnea-tint"));
  fillRuns(ctx, box, night.unscorable, colour("unscorable-tint"));
}

const dashedLines = (levels, stroke) => painter((ctx, box) => {
  Object.assign(ctx, { strokeStyle: stroke, lineWidth: 1 });
  ctx.setLineDash([4, 3]);
  ctx.beginPath();
  for (const level of levels) {
    ctx.moveTo(0, box.y(level));
    ctx.lineTo(box.width, box.y(level));
  }
  ctx.stroke();
});

function minutePanel(name, values, { series, ...options }) {
  return timePanel(name, {
    data: [minuteEdges, minuteEdges.map((_, i) => values[Math.min(i, minuteEdges.length - 2)] ?? null)],
    series: [{ stroke: null }],
    under: (ctx, box) => {
      fillRuns(ctx, box, night.unscorable, colour("unscorable-tint"));
      // One path for each colour: bars filled one by one would show seams.
      const bars = {};
      values.forEach((value, minute) => {
        const [left, right] = [box.x(60 * minute), box.x(60 * minute + 60)];
        if (value === null || right < 0 || left > box.width) return;
        const top = Math.min(box.y(value), box.height - 1);
        (bars[series(minute)] ??= new Path2D()).rect(left, top, right - left, box.height - top);
      });
      for (const [fill, path] of Object.entries(bars)) {
        ctx.fillStyle = colour(fill);
        ctx.fill(path);
      }
    },
    read: (time_s) => `${clock(time_s)} · ${values[Math.floor(time_s / 60)]?.toFixed(2) ?? "unscorable"}`,
    ...options,
  });
}

function scorePanel() {
  const { low, step } = night.score;
  const called = new Uint8Array(minuteEdges.length);
  for (const [start, stop] of night.episodes) called.fill(1, start, stop);
  minutePanel("score", unpack(night.score), {
    height: 112,
    side: 0,
    y: { range: [low, low + (MISSING - 1) * step] },
    series: (minute) => (called[minute] ? "apnea" : "below"),
    over: [dashedLines([night.cut], colour("ink"))],
  });
}

// Runs of minutes in one state. The counterpart of `_track` in report/night_page.py.
function trackRuns(track, state) {
  const runs = [];
  for (let minute = 0; minute < minuteEdges.length - 1; minute++) {
    const letter = track.states.charCodeAt(Math.floor(minute / 3)) - 64;
    if (Math.floor(letter / 3 ** (minute % 3)) % 3 !== state) continue;
    if (runs.at(-1)?.[1] === minute) runs.at(-1)[1]++;
    else runs.push([minute, minute + 1]);
  }
  return runs;
}

function labelPanel() {
  const toggle = document.getElementById("all-tracks");
  const tracks = night.tracks.map((t) => ({ ...t, apnea: trackRuns(t, 1), unknown: trackRuns(t, 2) }));
  const visible = () => tracks.filter((track) => track.featured || toggle?.checked);
  // A phone has no room beside the tracks, so their names go above them.
  const layout = (plot) => (isNarrow(plot) ? { row: 25, bar: 10 } : { row: TRACK_PX, bar: TRACK_PX - 4 });
  const eachTrack = (box, draw) => {
    const { row, bar } = layout(box.plot);
    visible().forEach((track, i) => draw(track, (i + 1) * row - bar - 2, bar));
  };
  const bars = painter((ctx, box) => eachTrack(box, (track, top, bar) => {
    const isReference = track.name === "reference";
    fillRuns(ctx, box, [[0, minuteEdges.length]], colour("normal"), top, bar);
    fillRuns(ctx, box, track.apnea, colour(isReference ? "reference" : "apnea"), top, bar);
    fillRuns(ctx, box, track.unknown, isReference ? "white" : colour("unscorable"), top, bar);
  }));
  const names = painter((ctx, box) => eachTrack(box, (track, top, bar) => {
    const narrow = isNarrow(box.plot);
    ctx.font = (track.name === night.primary ? "bold " : "") + FONT;
    Object.assign(ctx, { fillStyle: colour("ink"), textAlign: narrow ? "left" : "right", textBaseline: "middle" });
    if (narrow) ctx.fillText(track.name, 0, top - 6);
    else ctx.fillText(track.name, -6, top + bar / 2 + 0.5, 126);
  }), false);
  const fitHeight = (plot) => {
    const height = Math.max(visible().length, 1) * layout(plot).row + 10;
    if (height !== plot.height) queueMicrotask(() => plot.setSize({ width: plot.width, height }));
  };
  const plot = timePanel("labels", {
    height: 30,
    y: { range: [0, 1] },
    yAxis: { splits: () => [] },
    over: [bars, names, fitHeight],
  });
  toggle?.addEventListener("change", () => fitHeight(plot));
}

// Scaled to what is in view, less the rare artefacts that would flatten the rest.
function traceRange(plot, values, fallback) {
  const { min, max } = plot.scales.x;
  const [first, last] = [min ?? 0, max ?? night.duration_s].map((t) => Math.round(t / night.step_s));
  const sorted = Float32Array.from(values.slice(first, last + 1).filter((v) => v !== null)).sort();
  if (!sorted.length) return fallback;
  const trim = Math.floor(sorted.length / 2000);
  const [low, high] = [sorted[trim], sorted.at(-1 - trim)];
  const margin = 0.06 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

function runningMean(values, reach) {
  const sums = [0];
  const counts = [0];
  values.forEach((value, i) => {
    sums.push(sums[i] + (value ?? 0));
    counts.push(counts[i] + (value !== null));
  });
  return values.map((value, i) => {
    const [first, end] = [Math.max(i - reach, 0), Math.min(i + reach + 1, values.length)];
    return value === null ? null : (sums[end] - sums[first]) / (counts[end] - counts[first]);
  });
}

function tracePanel(name, height, stroke, digits) {
  const values = unpack(night.traces[name]);
  const trend = runningMean(values, Math.ceil(TREND_S / 2 / night.step_s));
  // From afar the cycles merge into a band, so it fades and the trend is drawn over it.
  const isFar = (plot) => (shown.to - shown.from) / plot.width > FAR_S_PER_PX;
  timePanel(name, {
    height,
    data: [values.map((_, i) => (i + 0.5) * night.step_s), values, trend],
    series: [
      { stroke: (plot) => colour(stroke) + (isFar(plot) ? "55" : ""), width: 1 },
      { stroke: (plot) => (isFar(plot) ? colour(stroke) : "transparent"), width: 1.2 },
    ],
    y: { range: (plot) => traceRange(plot, values, [0, 1]) },
    under: shadeMinutes,
    read: (time_s) => values[Math.floor(time_s / night.step_s)]?.toFixed(digits) ?? "",
  });
}

function spectrogramImage({ rows, power_db }) {
  const codes = unpackCodes(power_db);
  const image = new ImageData(codes.length / rows, rows);
  codes.forEach((code, i) => {
    if (code === MISSING) return;
    const place = (code / MISSING) * (RAMP.length - 1);
    const [from, to] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]];
    const pixel = (rows - 1 - (i % rows)) * image.width + Math.floor(i / rows);
    image.data.set([...from.map((v, c) => v + (to[c] - v) * (place % 1)), 255], 4 * pixel);
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function spectrogramPanel() {
  const { step_s, range_hz } = night.spectrogram;
  const image = spectrogramImage(night.spectrogram);
  const ticks_hz = [0.01, 0.02, 0.04, 0.1, 0.25];
  document.getElementById("ramp").style.background = `linear-gradient(90deg, ${RAMP.map((c) => `rgb(${c})`)})`;
  timePanel("spectrogram", {
    height: 164,
    y: { range: range_hz.map(Math.log) },
    yAxis: { splits: () => ticks_hz.map(Math.log), values: () => ticks_hz.map(String), grid: { show: false } },
    over: [
      painter((ctx, box) => {
        fillRuns(ctx, box, [[0, minuteEdges.length]], colour("unscorable-tint"));
        ctx.imageSmoothingQuality = "high";
        const [first, last] = [Math.floor(shown.from / step_s), Math.min(Math.ceil(shown.to / step_s), image.width)];
        const [left, right] = [box.x(first * step_s), box.x(last * step_s)];
        ctx.drawImage(image, first, 0, last - first, image.height, left, 0, right - left, box.height);
      }),
      dashedLines(APNEA_BAND_HZ.map(Math.log), colour("apnea")),
    ],
  });
}

scorePanel();
labelPanel();
tracePanel("heart_rate_bpm", 130, "ink", 0);
spectrogramPanel();
if (night.traces.r_area_uv_s) {
  tracePanel("r_area_uv_s", 84, "respiration", 1);
  tracePanel("r_amplitude_mv", 84, "respiration", 2);
}
minutePanel("quality", unpack(night.quality), {
  height: 62,
  side: 2,
  y: { range: [0, 1] },
  yAxis: { splits: () => [0, 1] },
  series: () => "below",
});
