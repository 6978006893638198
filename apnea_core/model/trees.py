"""Boosted trees: grown by LightGBM, stored as plain lists and evaluated with numpy alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apnea_core.data.arrays import FloatArray, Json


def grow(
    nights: Sequence[FloatArray],
    labels: Sequence[FloatArray],
    weights: FloatArray,
    *,
    trees: int,
    leaves: int,
    learning_rate: float,
    seed: int,
) -> Json:
    """Fit trees and return them as a flat list of nodes.

    Each night is a matrix with a row per minute, and has one weight. Rows with NaN are skipped.
    Node i sends a minute to `left[i]` if its `column[i]` is at most `value[i]`, and otherwise to
    the node after that one. A leaf has the column -1, and its value adds to the log odds.
    """
    import lightgbm

    values, truth = np.vstack(nights), np.concatenate(labels)
    known = np.isfinite(truth) & np.isfinite(values).all(axis=1)
    weights = np.repeat(weights, [len(night) for night in nights])
    minutes = lightgbm.Dataset(values[known], truth[known], weight=weights[known])
    settings = {
        "objective": "binary",
        "num_leaves": leaves,
        "learning_rate": learning_rate,
        "min_data_in_leaf": int(np.clip(known.sum() // 200, 5, 200)),
        "lambda_l2": 10.0,
        # Random thresholds on few columns keep the trees from recognising single sleepers.
        "extra_trees": True,
        "feature_fraction": 0.25,
        "max_bin": 63,
        "seed": seed,
        "num_threads": 1,
        "deterministic": True,
        "force_col_wise": True,
        "feature_pre_filter": False,
        "verbosity": -1,
    }
    booster = lightgbm.train(settings, minutes, trees)
    nodes: list[Any] = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]]
    forest: Json = {"trees": len(nodes), "column": [], "value": [], "left": []}
    for node in nodes:  # grows as it goes: breadth first, the roots in front
        is_leaf = "leaf_value" in node
        forest["column"].append(-1 if is_leaf else node["split_feature"])
        forest["value"].append(float(f"{node['leaf_value' if is_leaf else 'threshold']:.7g}"))
        forest["left"].append(0 if is_leaf else len(nodes))
        if not is_leaf:
            nodes += [node["left_child"], node["right_child"]]
    return forest


def log_odds(forest: Json, values: FloatArray) -> FloatArray:
    """The trees' verdict on each row; NaN for a row with a missing value."""
    column, value, left = (np.asarray(forest[key]) for key in ("column", "value", "left"))
    result = np.empty(len(values))
    for start in range(0, len(values), 256):
        block = values[start : start + 256]
        node = np.tile(np.arange(forest["trees"]), len(block))
        moving = np.flatnonzero(column[node] >= 0)
        while len(moving):
            at = node[moving]
            node[moving] = left[at] + (block[moving // forest["trees"], column[at]] > value[at])
            moving = moving[column[node[moving]] >= 0]
        result[start : start + 256] = value[node].reshape(len(block), -1).sum(axis=1)
    return np.where(np.isfinite(values).all(axis=1), result, np.nan)


def subject_weights(subjects: list[str]) -> FloatArray:
    """A weight per record that tempers subjects who were recorded on several nights."""
    return np.array([subjects.count(subject) ** -0.5 for subject in subjects])
