"""Per method: the scores of every record."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from apnea_core.methods import lookup
from apnea_core.scoring.classify import Scored, classify
from apnea_core.storage.documents import read_document
from apnea_core.storage.parquet import read_table, write_table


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
    _write(output, entries)


def _write(path: Path, entries: list[tuple[str, str, Scored]]) -> None:
    """All scores end to end; the facts say whose they are."""
    columns = {
        "score": np.concatenate([[], *(scored.scores for *_, scored in entries)]),
        "fit_score": np.concatenate([[], *(scored.fit_scores for *_, scored in entries)]),
    }
    index = [(key, name, len(s.scores), s.facts()) for key, name, s in entries]
    write_table(path, columns, "scores", {"entries": index})


def load_scores(path: Path) -> Iterator[tuple[str, str, Scored]]:
    """Record key, full method name and scores."""
    columns, facts = read_table(path)
    start = 0
    for key, name, length, rest in facts["entries"]:
        scores, fit_scores = (values[start : start + length] for values in columns.values())
        yield key, name, Scored(scores, fit_scores, **rest)
        start += length
