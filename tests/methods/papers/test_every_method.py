"""What all five published methods must do, whatever night they are given."""

import json
from dataclasses import fields, replace
from functools import cache
from typing import get_args

import numpy as np
import pytest
from methods.papers.nights import beat_times, half_apneic_night, make_night, real_night, sine

from apnea_core.errors import FitError
from apnea_core.methods import lookup
from apnea_core.methods.base import Example

NAMES = ("correa", "raymond", "schrader", "gupta", "kaloniya")
# The made-up apnea leaves R waves alone, so Correa's area and amplitude have nothing to find.
VARIANTS = [
    (name, variant)
    for name in NAMES
    for variant in lookup.load(name).variants
    if not variant.startswith(("area", "amp"))
]
BEATS_S = beat_times(lambda t: sine(0.03, 0.1, 0.9)(t) + sine(0.25, 0.03)(t), 40)


def table_of(name, night, **settings):
    method = lookup.load(name)
    return method.feature_table(night, method.feature_params(**settings))


@cache
def example(name, seed):
    night, labels = half_apneic_night(seed)
    return Example(str(seed), str(seed), table_of(name, night), labels)


def assert_every_scorable_minute_has_values(table, n_minutes):
    for column, values in table.items():
        assert len(values) == n_minutes, column
        assert not np.isinf(values).any(), column
        if not column.startswith("segment_"):
            assert np.isfinite(values[table["scorable"]]).all(), column


def holed_night():
    night = make_night(BEATS_S[(BEATS_S < 500) | (BEATS_S > 1900)], 40, 128)
    night.ecg[500 * 128 : 1900 * 128] = np.nan
    night.ecg[10_000:10_020] = np.nan
    return night


ODD_NIGHTS = {
    "one minute": lambda: make_night(BEATS_S[BEATS_S < 60], 1, 100),
    "three minutes": lambda: make_night(BEATS_S[BEATS_S < 180], 3, 1000),
    "no beats": lambda: make_night(BEATS_S[:0], 25, 100),
    "one beat": lambda: make_night(BEATS_S[:1], 2, 100),
    "three beats": lambda: make_night(BEATS_S[:3], 2),
    "long gap": holed_night,
    "odd rate": lambda: make_night(BEATS_S[BEATS_S < 270], 5, 51.2),
}


@pytest.mark.parametrize("kind", ODD_NIGHTS)
@pytest.mark.parametrize("name", NAMES)
def test_odd_nights_give_a_row_per_minute(name, kind):
    night = ODD_NIGHTS[kind]()
    assert_every_scorable_minute_has_values(table_of(name, night), night.n_minutes)


@pytest.mark.parametrize(("name", "variant"), VARIANTS)
def test_a_model_stored_as_json_finds_cycles_in_another_night_and_none_in_a_gap(name, variant):
    method = lookup.load(name)
    model = method.fit([example(name, 0), example(name, 1)], variant, method.model_params())
    model = json.loads(json.dumps(model, allow_nan=False))
    unseen = example(name, 2)
    scores = method.score(model, {column: unseen.table[column] for column in model["features"]})
    assert np.mean((scores > method.cut) == unseen.labels) > 0.9
    assert np.isnan(method.score(model, table_of(name, holed_night()))[16:24]).all()


@pytest.mark.parametrize(("name", "variant"), VARIANTS)
def test_one_class_or_no_record_cannot_be_fitted(name, variant):
    method = lookup.load(name)
    for examples in ([], [replace(example(name, 0), labels=np.zeros(60))]):
        with pytest.raises(FitError):
            method.fit(examples, variant, method.model_params())


@pytest.mark.parametrize("name", NAMES)
def test_columns_that_need_a_waveform_are_left_out_without_one(name):
    method = lookup.load(name)
    columns = set(table_of(name, make_night(BEATS_S, 40)))
    examples = [example(name, 0), example(name, 1)]
    for variant, kind in method.variants.items():
        read = set(method.fit(examples, variant, method.model_params())["features"])
        assert (read <= columns) != kind.needs_waveform


@pytest.mark.parametrize("name", ["correa", "raymond", "gupta"])
def test_a_paced_rhythm_has_no_spectrum_to_judge(name):
    table = table_of(name, make_night(np.arange(0.3, 600, 0.857), 10))
    ratios = [v for column, v in table.items() if column.endswith(("_hz", "_share", "_lf_hf"))]
    assert ratios
    assert np.isnan(ratios).all()


def extreme_values(field):
    if isinstance(field.default, bool):
        return [not field.default]
    if isinstance(field.default, tuple):
        return [(field.default[0], field.default[1] + (1 if "nodes" in field.name else 0.02))]
    if isinstance(field.default, str):
        return get_args(field.type)
    limits = field.metadata
    low = limits["ge"] if "ge" in limits else limits["gt"] + 1e-6
    return [low, limits["le"] if "le" in limits else limits["lt"] - 1e-6]


@pytest.mark.parametrize("name", NAMES)
def test_each_feature_setting_works_at_its_limits_and_has_an_effect(name):
    def rr_at(time_s):  # flat-bottomed cycles, so that each bradycardia comes after a wait
        return 0.9 + np.clip(sine(0.02, 0.3)(time_s), -0.1, 0.1) + sine(0.25, 0.04)(time_s)

    night = make_night(beat_times(rr_at, 12), 12, 100)
    usual = table_of(name, night)
    for field in fields(lookup.load(name).feature_params):
        tables = [table_of(name, night, **{field.name: v}) for v in extreme_values(field)]
        for table in tables:
            assert_every_scorable_minute_has_values(table, 12)
        same = [np.array_equal(t[c], usual[c], equal_nan=True) for t in tables for c in usual]
        assert not all(same), field.name


@pytest.mark.parametrize("name", ["raymond", "schrader", "kaloniya"])
def test_each_model_setting_works_at_its_limits(name):
    method, examples = lookup.load(name), [example(name, seed) for seed in range(4)]
    for field in fields(method.model_params):
        for value in extreme_values(field):
            model = method.fit(examples, "", method.model_params(**{field.name: value}))
            called = method.score(model, examples[0].table) > method.cut
            assert np.mean(called == examples[0].labels) > 0.8, field.name


@pytest.mark.parametrize("name", NAMES)
def test_real_ecg_gives_values_for_every_scorable_minute(name, data):
    for header in sorted((data / "slpdb-excerpts").glob("*.hea")):
        night = real_night(header)
        assert night.has_waveform
        assert night.scorable.any()
        assert_every_scorable_minute_has_values(table_of(name, night), night.n_minutes)
