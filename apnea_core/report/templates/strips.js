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
  const marks = painter((ctx, box) => {
    Object.assign(ctx, { font: `bold ${FONT}`, textAlign: "center", textBaseline: "bottom" });
    strip.beat_times_s.forEach((time_s, beat) => {
      const [mark, fill, row] = BEAT_MARKS[strip.origins[beat]];
      ctx.fillStyle = colour(fill);
      ctx.fillText(mark, box.x(time_s - strip.start_s), -10 * row);
    });
  }, false);
  addPlot(panel, {
    height: 138,
    padding: [23, 10, 0, 0],
    scales: { x: { time: false, range: [0, strip.length_s] } },
    axes: [axis({ size: 22, space: 26, incrs: [1, 2] }), axis({ size: 42, space: 24 })],
    series: [{}, { stroke: colour("ink"), width: 1, points: { show: false } }],
    cursor: { show: false },
    hooks: { draw: [marks] },
  }, [samples.map((_, n) => n * strip.step_s), samples]);
});
