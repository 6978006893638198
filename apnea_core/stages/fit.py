"""Per method: the final models of its variants, and the fold models that validate them."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import Json, padded
from apnea_core.errors import FitError
from apnea_core.evaluation.crossval import Learner, assign_folds, fit_variant
from apnea_core.methods import lookup
from apnea_core.methods.base import Example
from apnea_core.settings import from_plain
from apnea_core.storage.documents import load_labels, write_document
from apnea_core.storage.parquet import read_table


def run(
    settings: Json,
    features: Sequence[Path],
    labels: Path | None,
    model: Path,
    validation: Path,
    threads: int,
) -> None:
    """`settings["records"]` describes the learning records, in the order of `features`."""
    method = lookup.load(settings["method"])
    params = from_plain(method.model_params, settings["model"])
    learners = _learners(settings, features, labels) if labels else {}
    finals, validations, unavailable = {}, {}, {}
    for variant in method.variants:
        try:
            finals[variant], validations[variant] = fit_variant(
                method, variant, list(learners.values()), params, threads
            )
        except FitError as error:
            unavailable[variant] = str(error)
    described = {
        "method": settings["method"],
        "parameters": {"features": settings["features"], "model": settings["model"]},
    }
    write_document(model, "model", {**described, "variants": finals, "unavailable": unavailable})
    fold_of = {key: learner.fold for key, learner in learners.items()}
    write_document(validation, "model", {**described, "variants": validations, "fold_of": fold_of})


def _learners(settings: Json, features: Sequence[Path], labels_file: Path) -> dict[str, Learner]:
    labels, _ = load_labels(labels_file)
    usable, shares = [], defaultdict(list)
    for record, path in zip(settings["records"], features, strict=True):
        table, facts = read_table(path)
        if table and record["key"] in labels:
            aligned = padded(labels[record["key"]], len(table["minute"]))
            example = Example(record["name"], record["subject"], table, aligned)
            usable.append((record, example, facts["has_waveform"]))
            shares[record["subject"]].append(np.mean(aligned == 1))
    folds = assign_folds(
        {subject: float(np.mean(values)) for subject, values in shares.items()},
        {r["subject"]: r["fold"] for r, _, _ in usable if r["fold"] is not None},
        settings["folds"],
    )
    return {
        record["key"]: Learner(example, folds[record["subject"]], record["ahi"], has_waveform)
        for record, example, has_waveform in usable
    }
