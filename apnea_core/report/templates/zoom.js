// Moves all panels of the timeline together.

const MIN_SPAN_S = 60;
const EPISODE_MARGIN_S = 240; // enough normal sleep around an episode to see the change
const NIGHT_MARGIN_S = 900;
const timelineSection = document.getElementById("timeline");
let episodeIndex = null;

function show(from, to) {
  const span = Math.min(Math.max(to - from, MIN_SPAN_S), night.duration_s);
  shown.from = Math.min(Math.max((from + to - span) / 2, 0), night.duration_s - span);
  shown.to = shown.from + span;
  episodeIndex = null;
  for (const plot of timeline) plot.draw();
  const inView = night.periods.filter(([start, stop]) => 60 * start < shown.to && 60 * stop > shown.from);
  const name = night.periods.length > 1 && inView.length === 1 ? `Night ${night.periods.indexOf(inView[0]) + 1}: ` : "";
  document.getElementById("shown").value = `${name}${clock(shown.from)} – ${clock(shown.to)}`;
}

// Marks the pixels from `from` to `to` in every panel and gives the values at `to`. No arguments, no mark.
function point(from, to) {
  timelineSection.classList.toggle("pointed", to !== undefined);
  timelineSection.style.cssText = `--from:${Math.min(from, to)}px;--width:${Math.abs(to - from)}px`;
  for (const plot of timeline) {
    plot.panel.querySelector("output").value = to === undefined ? "" : plot.read?.(timeAt(to)) ?? "";
  }
}

const timeAt = (x) => shown.from + (x / timeline[0].box.width) * (shown.to - shown.from);

function followPointer({ area }) {
  let pressed = null;
  const place = (event) => Math.min(Math.max(event.clientX - area.getBoundingClientRect().left, 0), area.clientWidth - 0.01);
  area.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pressed = place(event);
    area.setPointerCapture(event.pointerId);
  };
  area.onpointermove = (event) => point(pressed ?? place(event), place(event));
  area.onpointerup = (event) => {
    const [from, to] = [pressed ?? place(event), place(event)].sort((a, b) => a - b);
    if (to - from > 4) show(timeAt(from), timeAt(to));
    pressed = null;
    point(place(event), place(event));
  };
  area.onpointerleave = area.onpointercancel = () => {
    pressed = null;
    point();
  };
  area.ondblclick = actions.whole;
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

function showNight(index) {
  const [start, stop] = night.periods.at(index % night.periods.length);
  show(Math.max(60 * start - NIGHT_MARGIN_S, 0), Math.min(60 * stop + NIGHT_MARGIN_S, night.duration_s));
}

// From the whole recording, to its first or last night; else onwards from the middle of the view.
function stepNight(direction) {
  const middle = (shown.from + shown.to) / 120;
  if (shown.to - shown.from === night.duration_s) showNight(direction > 0 ? 0 : -1);
  else if (direction > 0) showNight(night.periods.filter(([start]) => start <= middle).length);
  else showNight(night.periods.filter(([, stop]) => stop <= middle).length - 1);
}

const actions = {
  "previous-night": () => stepNight(-1),
  "next-night": () => stepNight(1),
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
    timelineSection.scrollIntoView();
  });
}

for (const button of document.querySelectorAll("[data-night]")) {
  button.addEventListener("click", () => {
    showNight(Number(button.dataset.night));
    timelineSection.scrollIntoView();
  });
}

timeline.forEach(followPointer);
actions.whole();
