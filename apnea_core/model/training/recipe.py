"""What one ensemble learns from, and how long."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from apnea_core.data.arrays import FloatArray, matrix
from apnea_core.model import network, trees
from apnea_core.model.ensemble import Ensemble
from apnea_core.model.rhythm_features import rhythm_features
from apnea_core.model.signals import channels
from apnea_core.model.tachogram import PER_MINUTE
from apnea_core.model.training.augment import augment


@dataclass(frozen=True)
class Recipe:
    """The defaults give the shipped model.

    `*_copies` count the distorted copies of each night, and `*_timing_error` is their largest
    jitter as a share of the RR interval. Trees need more of it, or they read noise as apnea.
    """

    tree_copies: int = 6
    tree_timing_error: float = 0.012
    trees: int = 450
    leaves: int = 20
    learning_rate: float = 0.055
    network_copies: int = 14
    network_timing_error: float = 0.006
    networks: int = 6
    updates: int = 1100


@dataclass(frozen=True, eq=False)
class Variations:
    """Inputs and labels of the distorted copies of one night."""

    subject: str
    columns: list[str]
    for_trees: list[tuple[FloatArray, FloatArray]]
    for_networks: list[tuple[FloatArray, FloatArray]]


def variations(
    subject: str, log_rr: FloatArray, labels: FloatArray, recipe: Recipe, rng: np.random.Generator
) -> Variations:
    """Distorted copies of a night, as the trees and the networks read them."""
    columns = list(rhythm_features(channels(log_rr)))
    for_trees, for_networks = [], []
    for _ in range(recipe.tree_copies):
        copy, truth = augment(log_rr, labels, rng, recipe.tree_timing_error)
        values = matrix(rhythm_features(channels(copy)), columns)
        for_trees.append((values, truth[PER_MINUTE // 2 :: PER_MINUTE].copy()))
    for _ in range(recipe.network_copies):
        copy, truth = augment(log_rr, labels, rng, recipe.network_timing_error)
        values = network.inputs(channels(copy)).astype(np.float16)
        for_networks.append((values, truth[network.STEP // 2 :: network.STEP].copy()))
    return Variations(subject, columns, for_trees, for_networks)


def fit_ensemble(material: Sequence[Variations], recipe: Recipe, seed: int) -> Ensemble:
    """Train the trees and the networks, on one thread."""
    import torch

    from apnea_core.model.training.fit_network import fit_network

    torch.set_num_threads(1)
    weights = trees.subject_weights([item.subject for item in material])
    forest = trees.grow(
        [values for item in material for values, _ in item.for_trees],
        [labels for item in material for _, labels in item.for_trees],
        np.repeat(weights, recipe.tree_copies),
        trees=recipe.trees,
        leaves=recipe.leaves,
        learning_rate=recipe.learning_rate,
        seed=seed,
    )
    nights = [night for item in material for night in item.for_networks]
    weights = np.repeat(weights, recipe.network_copies)
    networks = [
        fit_network(nights, weights, recipe.updates, seed + index).export()
        for index in range(recipe.networks)
    ]
    return Ensemble(material[0].columns, forest, networks)
