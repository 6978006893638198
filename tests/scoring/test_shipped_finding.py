"""The shipped calibration's chance, for nights whose probabilities are known in advance."""

import numpy as np
import pytest

from apnea_core.methods.pretrained import METHOD
from apnea_core.scoring.finding import estimate, finding


def judged(apnea, quiet=0.02, clear=0.99):
    found = estimate(
        METHOD.shipped()["ahi"], np.repeat([clear, quiet], [apnea, 480 - apnea]), METHOD
    )
    return found, finding(found.p_ahi_15, 480, [])[0]


@pytest.mark.parametrize("quiet", [0.01, 0.05, 0.15])
def test_the_chance_grows_with_the_apnea_and_agrees_with_the_ahi(quiet):
    nights = [judged(apnea, quiet) for apnea in range(0, 481, 4)]
    assert (np.diff([found.p_ahi_15 for found, _ in nights]) >= 0).all()
    assert all(found.ahi >= 15 for found, word in nights if word == "likely")
    assert all(found.ahi < 15 for found, word in nights if word == "unlikely")
    assert nights[-1][1] == "likely"


def test_faint_signs_all_night_are_not_cleared_though_the_ahi_is_0():
    assert judged(0)[1] == "unlikely"
    found, word = judged(0, quiet=0.2)
    assert (found.ahi, word) == (0, "inconclusive")
