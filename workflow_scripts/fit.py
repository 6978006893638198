"""Per method: the final models of its variants, and the fold models that validate them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.data.arrays import Json
from apnea_core.errors import FitError
from apnea_core.evaluation.crossval import fit_variant
from apnea_core.evaluation.learning_set import learners_of
from apnea_core.methods import lookup
from apnea_core.settings import from_plain
from apnea_core.storage.documents import load_labels, write_document
from apnea_core.storage.parquet import read_table
from apnea_core.wiring.job_log import logged
from apnea_core.wiring.threads import single_threaded_libraries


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
    known = load_labels(labels)[0] if labels else {}
    learners = learners_of(settings["records"], map(read_table, features), known, settings["folds"])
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


if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]), single_threaded_libraries():
    run(
        snakemake.params.settings,
        [Path(path) for path in snakemake.input.features],
        next(map(Path, snakemake.input.labels), None),
        Path(snakemake.output.model),
        Path(snakemake.output.validation),
        snakemake.threads,
    )
