"""Boosted trees on the heart rhythm at several time scales, refitted to each cohort.

Where every labelled record has a waveform, a second set of trees also reads ECG-derived
respiration and cardiopulmonary coupling. Minutes without those get the rhythm's trees.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from apnea_core.data.arrays import FloatArray, Json, Table, matrix
from apnea_core.data.night import Night
from apnea_core.errors import FitError, InputError
from apnea_core.methods.base import Example, Method, Variant
from apnea_core.methods.training_set import stack
from apnea_core.model.blend import PRIOR, fit_blend, probabilities
from apnea_core.model.breathing import PREFIXES, breathing_features
from apnea_core.model.rhythm_features import rhythm_features
from apnea_core.model.signals import channels
from apnea_core.model.tachogram import tachogram
from apnea_core.model.trees import grow, log_odds, subject_weights
from apnea_core.settings import setting

FORMAT = 1
_FEWEST_MINUTES = 15  # of each kind
_COMMITTEE = 4


@dataclass(frozen=True)
class FeatureParams:
    breathing: bool = setting(
        True, "Add ECG-derived respiration and cardiopulmonary coupling where there is a waveform"
    )


@dataclass(frozen=True)
class ModelParams:
    trees: int = setting(120, "Trees in each of the committee's four members", ge=1, le=5000)
    leaves: int = setting(12, "Most leaves in a tree", ge=2, le=256)
    learning_rate: float = setting(0.12, "Share of each tree's correction applied", gt=0, le=1)
    seed: int = setting(0, "Seed of the trees' random columns and thresholds", ge=0, le=2**30)


def features(night: Night, params: FeatureParams) -> Table:
    """Rhythm features, and breathing features if there is a waveform."""
    signals = channels(tachogram(night))
    table = rhythm_features(signals)
    if params.breathing and night.has_waveform:
        table |= breathing_features(night, signals)
    return {name: values.astype(np.float32) for name, values in table.items()}


def fit(examples: Sequence[Example], variant: str, params: ModelParams) -> Json:
    """A committee for the rhythm, and one for all features if every record has them."""
    examples = sorted(examples, key=lambda example: example.record)
    names = sorted({name for e in examples for name in e.table} - {"minute", "scorable"})
    rhythm = [name for name in names if not name.startswith(PREFIXES)]
    stack(examples, rhythm, _FEWEST_MINUTES)
    committees = [_committee(examples, rhythm, params)]
    all_have_waveforms = names != rhythm and all(set(names) <= set(e.table) for e in examples)
    if all_have_waveforms and _can_learn(examples, names):
        committees.append(_committee(examples, names, params))
    return {"format": FORMAT, "features": committees[-1]["features"], "committees": committees}


def score(model: Json, table: Table) -> FloatArray:
    """Probability of apnea, from the best-informed committee that can judge each minute."""
    if model.get("format") != FORMAT or not set(model["committees"][0]["features"]) <= set(table):
        raise InputError("the multiscale model comes from another version. Fit it again.")
    result = np.full(len(table["scorable"]), np.nan)
    for committee in reversed(model["committees"]):
        if set(committee["features"]) <= set(table) and np.isnan(result[table["scorable"]]).any():
            values = matrix(table, committee["features"])
            votes = np.mean([log_odds(forest, values) for forest in committee["forests"]], axis=0)
            result = np.where(np.isnan(result), probabilities(committee["blend"], votes), result)
    return result


def _committee(examples: Sequence[Example], columns: list[str], params: ModelParams) -> Json:
    """Forests that each leave out some subjects, whose scores then calibrate them all."""
    forests: list[Json] = []
    votes, labels = [], []
    for group in _subject_groups(examples):
        learning = [e for e in examples if e.subject not in group]
        if not _can_learn(learning, columns):
            alone = _forest(examples, columns, params, 0)
            return {"features": columns, "forests": [alone], "blend": list(PRIOR)}
        forests.append(_forest(learning, columns, params, len(forests)))
        for example in examples:
            if example.subject in group:
                votes.append(log_odds(forests[-1], matrix(example.table, columns)))
                labels.append(example.labels)
    return {"features": columns, "forests": forests, "blend": fit_blend(votes, labels)}


def _subject_groups(examples: Sequence[Example]) -> list[set[str]]:
    """Subjects dealt out in order of their apnea minutes, so that the groups are alike."""
    burden = dict.fromkeys((example.subject for example in examples), 0.0)
    for example in examples:
        burden[example.subject] += float(np.nansum(example.labels))
    ranked = sorted(burden, key=burden.__getitem__)
    return [set(ranked[start::_COMMITTEE]) for start in range(min(_COMMITTEE, len(ranked)))]


def _can_learn(examples: Sequence[Example], columns: list[str]) -> bool:
    try:
        stack(examples, columns, _FEWEST_MINUTES)
    except FitError:
        return False
    return True


def _forest(
    examples: Sequence[Example], columns: list[str], params: ModelParams, member: int
) -> Json:
    return grow(
        [matrix(example.table, columns) for example in examples],
        [np.where(example.usable, example.labels, np.nan) for example in examples],
        subject_weights([example.subject for example in examples]),
        trees=params.trees,
        leaves=params.leaves,
        learning_rate=params.learning_rate,
        seed=params.seed + member,
    )


METHOD = Method(
    citation="This project: boosted trees on heart rhythm and ECG-derived respiration.",
    feature_params=FeatureParams,
    model_params=ModelParams,
    variants={"": Variant()},
    features=features,
    fit=fit,
    score=score,
    probability=True,
    fit_threads=3,
)
