"""Measures the choices that the papers leave open, and writes a table into each paper's page.

    python -m benchmarks.choices APNEA_ECG

It reads the learning set's beat times and nothing of the test set.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.beats.series import SeriesParams, resample
from apnea_core.data.arrays import FloatArray, Json, padded
from apnea_core.data.night import Night
from apnea_core.data.recording import Recording
from apnea_core.evaluation.crossval import Learner, fit_variant
from apnea_core.evaluation.metrics import Outcome, rates
from apnea_core.methods import lookup
from apnea_core.methods.base import Example, Method
from apnea_core.methods.papers import correa
from apnea_core.readers.labels.reference import read_labels
from apnea_core.readers.read import read_recording
from apnea_core.sources.records import load_cohort
from benchmarks.markdown import add_docs_option, rewrite, table

LATER_MINUTES = 2
TRIED: dict[str, list[Json]] = {
    "correa": [
        {"linear_detrend": linear, "burg_order": order}
        for linear in (True, False)
        for order in (8, 12, 16, 24, 50)
    ],
    "raymond": [{"shift_invariant": False}, *({"components": n} for n in (1, 2, 8))],
    "schrader": [{"shift_invariant": False}],
    "gupta": [{"window_minutes": minutes} for minutes in (1, 5, 11, 20)],
    "kaloniya": [{"balanced": False}],
}


def night_from(recording: Recording, minute: int) -> Night:
    """The night as it would be had the recorder been switched on at that minute."""
    start_s, beat_s, ecg = 60 * minute, recording.beat_times_s, recording.ecg
    later = replace(
        recording,
        duration_s=recording.duration_s - start_s,
        beat_times_s=None if beat_s is None else beat_s[beat_s >= start_s] - start_s,
        ecg=None if ecg is None else ecg[round(start_s * (recording.fs or 0)) :],
    )
    night = analyse(later, BeatParams())
    return replace(night, series=resample(night, SeriesParams()))


@dataclass(frozen=True, eq=False)
class Learning:
    """A learning record: whole, and started LATER_MINUTES later."""

    name: str
    subject: str
    fold: int
    labels: FloatArray
    whole: Night
    later: Night


def learning_set(folder: Path) -> Iterator[Learning]:
    for record in load_cohort(folder):
        if record.labels and record.fold is not None:
            recording = read_recording(record.path.with_suffix(".qrs"))
            whole, later = (night_from(recording, minute) for minute in (0, LATER_MINUTES))
            labels = read_labels(record.labels)
            yield Learning(record.name, record.subject, record.fold, labels, whole, later)


class Attempt:
    """A method's variants that run on beats, cross-validated with some settings changed."""

    def __init__(self, method: Method, changes: Json, cohort: list[Learning]) -> None:
        self.method, self.cohort = method, cohort
        self.features = _changed(method.feature_params, changes)
        self.params = _changed(method.model_params, changes)
        self.examples = [
            Example(
                *(one.name, one.subject, method.feature_table(one.whole, self.features)),
                padded(one.labels, one.whole.n_minutes),
            )
            for one in cohort
        ]
        pairs = list(zip(self.examples, cohort, strict=True))
        learners = [Learner(example, one.fold, None, False) for example, one in pairs]
        self.folds = {
            variant: fit_variant(method, variant, learners, self.params)[1]["folds"]
            for variant, kind in method.variants.items()
            if not kind.needs_waveform
        }

    def percent(self, variant: str, metric: str) -> float:
        scores = [
            padded(self._scores(variant, one, example.table), len(one.labels))
            for one, example in zip(self.cohort, self.examples, strict=True)
        ]
        is_apnea = np.concatenate([one.labels for one in self.cohort]) == 1
        one_group = np.zeros(len(is_apnea), int)
        outcome = Outcome(np.concatenate(scores), is_apnea, one_group, self.method.cut)
        return 100 * float(rates(outcome)[metric][0])

    def flipped_percent(self) -> float:
        """Of the first variant's labels, when each night starts later."""
        variant, flips = next(iter(self.folds)), []
        for one, example in zip(self.cohort, self.examples, strict=True):
            tables = example.table, self.method.feature_table(one.later, self.features)
            whole, later = (self._scores(variant, one, t) > self.method.cut for t in tables)
            flips.append(whole[LATER_MINUTES:] != later)
        return 100 * float(np.concatenate(flips).mean())

    def _scores(self, variant: str, one: Learning, features: Any) -> FloatArray:
        return self.method.minute_scores(self.folds[variant][str(one.fold)]["model"], features)


def _changed(params: type[Any], changes: Json) -> Any:
    return params(**{f.name: changes[f.name] for f in fields(params) if f.name in changes})


def _table_2_error(attempt: Attempt, default: Attempt) -> str:
    """Mean absolute difference from the paper's specificities and sensitivities."""
    errors = [
        correa.trial_figures(correa.paper_trial(attempt.examples, variant, attempt.params))[1:3]
        - correa.PAPER[variant][1:3]
        for variant in attempt.folds
    ]
    return f"{np.abs(errors).mean():.1f}"


def _change(attempt: Attempt, default: Attempt, variant: str, metric: str) -> str:
    points = attempt.percent(variant, metric) - default.percent(variant, metric)
    return "" if attempt is default else f"{points:+z.1f}"


_FLIPPED: dict[str, Callable[[Attempt, Attempt], str]] = {
    "Labels that a later start changes, %": lambda one, _: f"{one.flipped_percent():.2f}"
}
_MORE_COLUMNS: dict[str, dict[str, Callable[[Attempt, Attempt], str]]] = {
    "correa": {"Mean error against Table II, points": _table_2_error},
    "raymond": _FLIPPED,
    "schrader": _FLIPPED,
    "kaloniya": {"Sensitivity, points": partial(_change, variant="rr", metric="sensitivity")},
}


def choices_table(name: str, cohort: list[Learning]) -> str:
    """A row per setting tried, with the points of accuracy that it gains over the defaults."""
    method, more = lookup.load(name), _MORE_COLUMNS.get(name, {})
    default = Attempt(method, {}, cohort)
    defaults = vars(default.features) | vars(default.params)

    def row(title: str, attempt: Attempt) -> list[str]:
        gains = [_change(attempt, default, variant, "accuracy") for variant in default.folds]
        return [title, *gains, *(cell(attempt, default) for cell in more.values())]

    first = row("Defaults", default)
    rows = [first] if any(first[1:]) else []
    for tried in TRIED[name]:
        if changes := {key: value for key, value in tried.items() if defaults[key] != value}:
            title = ", ".join(f"`{key}: {value}`".lower() for key, value in changes.items())
            rows.append(row(title, Attempt(method, changes, cohort)))
    variants = (f"`{lookup.full_name(name, variant)}`, points" for variant in default.folds)
    return table(("Setting", *variants, *more), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the choices that the papers leave open.")
    parser.add_argument("apnea_ecg", type=Path)
    add_docs_option(parser)
    args = parser.parse_args()
    if not (cohort := list(learning_set(args.apnea_ecg))):
        parser.error(f"{args.apnea_ecg} holds no labelled record of Apnea-ECG's learning set")
    for name in TRIED:
        print(f"\n{name}\n\n{(text := choices_table(name, cohort))}", flush=True)
        rewrite(args.docs, {f"{name}-choices": text})


if __name__ == "__main__":
    main()
