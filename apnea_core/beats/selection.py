"""Decides which candidates are beats."""

from apnea_core.arrays import BoolArray
from apnea_core.beats.candidates import Candidates


def select_beats(candidates: Candidates) -> BoolArray:
    return candidates.height > 0.3
