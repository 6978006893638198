// Short pieces of ECG, with a mark above each beat.

// Sign, colour and row: a removed beat often has an inserted one right beside it.
const BEAT_MARKS = {
  detected: ["●", "blue", 0],
  supplied: ["●", "blue", 0],
  inserted: ["▲", "respiration", 0],
  removed: ["✕", "apnea", 1],
};

document.querySelectorAll(".strips .panel").forEach((panel, i) => {
  const strip = night.strips[i];
  const samples = unpack(strip.ecg_mv);
  const known = samples.filter((value) => !isNaN(value)).sort();
  const margin = 0.06 * (known.at(-1) - known[0]) || 1;
  new Plot(panel, {
    layout: () => ({ height: 138, margins: [23, 10, 22, 42], x: [0, strip.length_s], y: [known[0] - margin, known.at(-1) + margin] }),
    xTicks: (range, pixels) => evenTicks(range, pixels, 26, [1, 2]).values.map((s) => [s, String(s)]),
    paint: (ctx, box) => trace(ctx, box, samples, 0, strip.step_s, colour("ink")),
    annotate: (ctx, box) => strip.beat_times_s.forEach((time_s, beat) => {
      const [mark, fill, row] = BEAT_MARKS[strip.origins[beat]];
      write(ctx, mark, box.x(time_s - strip.start_s), -6 - 10 * row, { font: `bold ${FONT}`, textAlign: "center", fillStyle: colour(fill) });
    }),
  }).draw();
});
