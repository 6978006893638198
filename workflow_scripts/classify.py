"""Per method: the scores of every record."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.methods import lookup
from apnea_core.scoring.classify import classify
from apnea_core.scoring.score_files import write_scores
from apnea_core.storage.documents import read_document
from apnea_core.storage.parquet import read_table
from apnea_core.wiring.job_log import logged


def run(features: Sequence[Path], model: Path, validation: Path, output: Path) -> None:
    fitted, validated = read_document(model, "model"), read_document(validation, "model")
    method = lookup.load(fitted["method"])
    entries = []
    for path in features:
        table, facts = read_table(path)
        fold = str(validated["fold_of"].get(path.stem))
        for variant, final in fitted["variants"].items():
            if table and (facts["has_waveform"] or not method.variants[variant].needs_waveform):
                held_out = validated["variants"][variant]["folds"].get(fold)
                name = lookup.full_name(fitted["method"], variant)
                entries.append((path.stem, name, classify(method, table, final, held_out)))
    write_scores(output, entries)


if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    run(
        [Path(path) for path in snakemake.input.features],
        Path(snakemake.input.model),
        Path(snakemake.input.validation),
        Path(snakemake.output[0]),
    )
