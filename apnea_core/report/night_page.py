"""What templates/night.html shows."""

import numpy as np

from apnea_core.data.arrays import FloatArray, Json
from apnea_core.evaluation.results import Results
from apnea_core.report.calls import NightCalls, runs
from apnea_core.report.formats import start_of_day_s
from apnea_core.report.packing import pack
from apnea_core.report.wording import verdict

_MAX_EPISODES = 300  # rows of the list; a week can have thousands


def night_page(night: NightCalls, view: Json, results: Results, featured: list[str]) -> Json:
    """`featured` are the methods shown at first; the other variants are a click away."""
    cut = results.cuts.get(results.primary, 0.5)
    labelled = np.isfinite(night.reference)
    tracks = [_track("reference", night.reference, True)] if labelled.any() else []
    for name in dict.fromkeys([*featured, *night.by_method]):
        if name in night.by_method:
            tracks.append(_track(name, night.by_method[name], name in featured))
    episodes = runs(night.apnea == 1)
    longest = sorted(episodes, key=lambda run: run[0] - run[1])[:_MAX_EPISODES]
    agreed = (night.apnea == 1) == (night.reference == 1)
    return {
        "info": night.info,
        "verdict": verdict(night, results.primary),
        "others": [
            verdict(night, name)
            for name in dict.fromkeys([*featured, *night.records])
            if name in night.records
        ],
        "agreement": float(agreed[labelled].mean()) if labelled.any() else None,
        "probability": cut == 0.5,
        "episode_count": len(episodes),
        "episodes": [_span(night, start, stop) for start, stop in sorted(longest)],
        "hours": [
            {**_span(night, 60 * hour, 60 * hour + 60), "bpm": bpm}
            for hour, bpm in enumerate(view["hourly_bpm"])
        ],
        "beat_counts": view["beat_counts"],
        "data": {
            **view["plots"],
            "duration_s": 60 * len(night.apnea),
            "start_s": start_of_day_s(night.info),
            "primary": results.primary,
            "cut": cut,
            "score": pack(night.score, (0, 1) if cut == 0.5 else _limits(night.score, cut)),
            "tracks": tracks,
            "episodes": episodes,
            "unscorable": runs(np.isnan(night.apnea)),
        },
    }


def _limits(score: FloatArray, cut: float) -> tuple[float, float]:
    known = np.append(score[np.isfinite(score)], cut)
    return known.min(), known.max()


def _track(name: str, labels: FloatArray, featured: bool) -> Json:
    """Three minutes to a letter, in base 3: none, apnea, unknown. A week stays small this way."""
    states = np.nan_to_num(np.pad(labels, (0, -len(labels) % 3), constant_values=np.nan), nan=2)
    letters = (states.reshape(-1, 3) @ (1, 3, 9) + ord("@")).astype(np.uint8)
    return {"name": name, "featured": featured, "states": letters.tobytes().decode()}


def _span(night: NightCalls, start: int, stop: int) -> Json:
    apnea, score, reference = (v[start:stop] for v in (night.apnea, night.score, night.reference))
    scorable = np.isfinite(apnea)
    return {
        "start_s": 60 * start,
        "stop_s": 60 * (start + len(apnea)),
        "minutes": len(apnea),
        "scorable": int(scorable.sum()),
        "apnea": int(np.sum(apnea == 1)) if scorable.any() else None,
        "score": float(score[scorable].mean()) if scorable.any() else None,
        "reference": int(np.sum(reference == 1)) if np.isfinite(reference).any() else None,
    }
