"""Calibrates and judges the recipe on nights of subjects that an ensemble has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from apnea_core.data.arrays import FloatArray, Json
from apnea_core.data.night import Night
from apnea_core.model.blend import fit_blend, probabilities
from apnea_core.model.ensemble import FORMAT, MEMBERS, Ensemble, pooled
from apnea_core.model.tachogram import PER_MINUTE, tachogram
from apnea_core.model.training.card_figures import ahi_figures, class_figures, minute_figures
from apnea_core.model.training.examples import LabelledNight
from apnea_core.scoring.ahi import apnea_burden, estimate_ahi, fit_ahi

_JITTER_S = 0.004
_PIECE_MINUTES = 20
_UNCALIBRATED = (1, 0, 0, 0)


def out_of_fold(
    examples: Sequence[LabelledNight], held_out: Mapping[int, Ensemble], rng: np.random.Generator
) -> tuple[Json, Json]:
    """The calibration to ship, and the figures. `held_out[fold]` has not seen that fold.

    The figures use that one calibration, whose six numbers are fitted to these same scores.
    Under "nested", each fold's calibration comes from the other folds instead.
    """
    members = [held_out[e.fold].members(tachogram(e.night)) for e in examples]
    votes = [pooled(table) for table in members]
    labels = [example.labels for example in examples]
    shipped = _calibration(examples, votes)
    by_fold = {}
    for fold in held_out:
        others = [index for index, example in enumerate(examples) if example.fold != fold]
        by_fold[fold] = _calibration([examples[i] for i in others], [votes[i] for i in others])

    def chance(example: LabelledNight, log_rr: FloatArray) -> FloatArray:
        return probabilities(shipped["blend"], pooled(held_out[example.fold].members(log_rr)))

    moved, in_pieces = [], []
    for example, night in zip(examples, votes, strict=True):
        shaken = chance(example, tachogram(_jittered(example.night, rng)))
        moved.append((shaken > 0.5) != (probabilities(shipped["blend"], night) > 0.5))
        log_rr, length = tachogram(example.night), _PIECE_MINUTES * PER_MINUTE
        pieces = np.split(log_rr, range(length, len(log_rr), length))
        in_pieces.append(np.concatenate([chance(example, piece) for piece in pieces]))

    nested = _judged(examples, votes, [by_fold[example.fold] for example in examples])
    del nested["records"]
    return shipped, {
        "format": FORMAT,
        **_judged(examples, votes, [shipped] * len(examples)),
        "nested": nested,
        "members": {
            name: minute_figures([probabilities(_UNCALIBRATED, m[name]) for m in members], labels)
            for name in MEMBERS
        },
        "moved_by_4ms_jitter": round(float(np.concatenate(moved).mean()), 4),
        "in_20_minute_pieces": minute_figures(in_pieces, labels),
    }


def _calibration(examples: Sequence[LabelledNight], votes: Sequence[FloatArray]) -> Json:
    blend = fit_blend(votes, [example.minute_labels for example in examples])
    burden = [apnea_burden(probabilities(blend, night), 0.5, True) for night in votes]
    return {"blend": blend, "ahi": fit_ahi(burden, _ahi(examples), [e.subject for e in examples])}


def _judged(
    examples: Sequence[LabelledNight], votes: Sequence[FloatArray], calibrations: Sequence[Json]
) -> Json:
    scores, estimates, records = [], [], {}
    for example, night, calibration in zip(examples, votes, calibrations, strict=True):
        scores.append(probabilities(calibration["blend"], night))
        estimates.append(estimate_ahi(calibration["ahi"], apnea_burden(scores[-1], 0.5, True)))
        records[example.record] = {
            "apnea_minutes": int((scores[-1] > 0.5).sum()),
            "ahi": None if np.isnan(estimates[-1][0]) else round(estimates[-1][0], 1),
        }
    labels = [example.labels for example in examples]
    return {
        "minutes": minute_figures(scores, labels),
        "classes": class_figures(scores, labels),
        "ahi": ahi_figures(np.array(estimates), _ahi(examples)),
        "records": records,
    }


def _ahi(examples: Sequence[LabelledNight]) -> FloatArray:
    return np.array([example.ahi for example in examples], dtype=float)


def _jittered(night: Night, rng: np.random.Generator) -> Night:
    time_s = night.beats.time_s + rng.normal(0, _JITTER_S, len(night.beats.time_s))
    return replace(night, beats=replace(night.beats, time_s=np.sort(time_s)))
