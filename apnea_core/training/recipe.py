"""What one ensemble learns from, and how long."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from apnea_core.arrays import FloatArray
from apnea_core.methods.own import network, trees
from apnea_core.methods.own.channels import channels
from apnea_core.methods.own.ensemble import Ensemble
from apnea_core.methods.own.rhythm import rhythm_features
from apnea_core.methods.own.tachogram import PER_MINUTE
from apnea_core.methods.training_set import matrix
from apnea_core.training.augment import augment


@dataclass(frozen=True)
class Recipe:
    """The defaults give the shipped model. `*_copies` count the distorted copies of each night."""

    tree_copies: int = 3
    trees: int = 300
    leaves: int = 15
    learning_rate: float = 0.06
    network_copies: int = 12
    networks: int = 1
    updates: int = 200


@dataclass(frozen=True, eq=False)
class Variations:
    """Inputs and labels of one night and its distorted copies."""

    subject: str
    columns: list[str]
    for_trees: list[tuple[FloatArray, FloatArray]]
    for_networks: list[tuple[FloatArray, FloatArray]]


def variations(
    subject: str, log_rr: FloatArray, labels: FloatArray, recipe: Recipe, rng: np.random.Generator
) -> Variations:
    """The trees get the night itself and some copies; the networks get copies only."""
    rhythm = rhythm_features(channels(log_rr))
    columns = list(rhythm)
    for_trees, for_networks = [(matrix(rhythm, columns), labels)], []
    for copy in range(max(recipe.tree_copies, recipe.network_copies)):
        distorted, sample_labels = augment(log_rr, labels, rng)
        signals = channels(distorted)
        if copy < recipe.tree_copies:
            values = matrix(rhythm_features(signals), columns)
            for_trees.append((values, sample_labels[PER_MINUTE // 2 :: PER_MINUTE]))
        if copy < recipe.network_copies:
            step_labels = sample_labels[network.STEP // 2 :: network.STEP].copy()
            for_networks.append((network.inputs(signals).astype(np.float16), step_labels))
    return Variations(subject, columns, for_trees, for_networks)


def fit_ensemble(material: Sequence[Variations], recipe: Recipe, seed: int) -> Ensemble:
    """Train the trees and the networks, on one thread."""
    import torch

    from apnea_core.training.fit_network import fit_network

    torch.set_num_threads(1)
    weights = trees.subject_weights([item.subject for item in material])
    forest = trees.grow(
        [values for item in material for values, _ in item.for_trees],
        [labels for item in material for _, labels in item.for_trees],
        np.repeat(weights, 1 + recipe.tree_copies),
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
