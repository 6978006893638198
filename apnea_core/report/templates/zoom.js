// Moves all panels of the timeline together.

const MIN_SPAN_S = 60;
const EPISODE_MARGIN_S = 240; // enough normal sleep around an episode to see the change
let episodeIndex = null;

function show(from, to) {
  const span = Math.min(Math.max(to - from, MIN_SPAN_S), night.duration_s);
  shown.from = Math.min(Math.max((from + to - span) / 2, 0), night.duration_s - span);
  shown.to = shown.from + span;
  episodeIndex = null;
  for (const plot of timeline) plot.setScale("x", { min: shown.from, max: shown.to });
  document.getElementById("shown").value = `${clock(shown.from)} – ${clock(shown.to)}`;
}

function zoomToSelection(plot) {
  const { left, width } = plot.select;
  if (width > 4) show(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  for (const other of timeline) other.setSelect({ left: 0, width: 0 }, false);
}

function move(shift, factor) {
  const span = shown.to - shown.from;
  const middle = (shown.from + shown.to) / 2 + shift * span;
  show(middle - (factor * span) / 2, middle + (factor * span) / 2);
}

function stepEpisode(direction) {
  const count = night.episodes.length;
  const ahead = night.episodes.filter(([start]) => 60 * start < shown.from).length;
  const index = (episodeIndex === null ? ahead - (direction < 0) : episodeIndex + direction) + count;
  const [start, stop] = night.episodes[index % count];
  show(60 * start - EPISODE_MARGIN_S, 60 * stop + EPISODE_MARGIN_S);
  episodeIndex = index % count;
}

const actions = {
  whole: () => show(0, night.duration_s),
  "zoom-in": () => move(0, 0.5),
  "zoom-out": () => move(0, 2),
  earlier: () => move(-0.5, 1),
  later: () => move(0.5, 1),
  previous: () => stepEpisode(-1),
  next: () => stepEpisode(1),
};
for (const [id, action] of Object.entries(actions)) {
  document.getElementById(id)?.addEventListener("click", action);
}

for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => {
    const [from, to] = button.dataset.zoom.split(" ").map(Number);
    const margin_s = button.closest("#hours") ? 0 : EPISODE_MARGIN_S;
    show(from - margin_s, to + margin_s);
    if (button.closest("#episodes")) episodeIndex = night.episodes.findIndex(([start]) => 60 * start === from);
    document.getElementById("timeline").scrollIntoView();
  });
}

actions.whole();
