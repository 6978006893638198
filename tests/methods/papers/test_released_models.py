"""A model that the first release fitted must get the features that it was fitted on.

released_models.json holds that release's settings, its models of simulated nights 0 and 1, and
the scores that it gave to minutes 24 to 35 of night 2. Never regenerate it.
"""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from methods.papers.nights import half_apneic_night

from apnea_core.methods import lookup

RELEASED = json.loads(Path(__file__).with_name("released_models.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_it_gives_the_scores_that_it_gave(name):
    method, stored = lookup.load(name), RELEASED[name]
    params = method.stored_feature_params(stored["features"])
    table = method.feature_table(half_apneic_night(2)[0], params)
    for fitted in stored["variants"].values():
        scores = method.minute_scores(fitted["model"], table)[24:36]
        np.testing.assert_allclose(scores, fitted["scores"], rtol=1e-4)


@pytest.mark.parametrize("name", RELEASED)
def test_every_later_setting_names_its_earlier_value(name):
    method = lookup.load(name)
    later = {field.name for field in fields(method.feature_params)} - set(
        RELEASED[name]["features"]
    )
    assert later == set(method.earlier_features)
