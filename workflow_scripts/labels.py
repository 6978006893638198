"""Per split: every record's labels. Learning and test labels never share a file."""

from collections.abc import Sequence
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.data.arrays import Json
from apnea_core.errors import InputError
from apnea_core.readers.labels.reference import read_labels
from apnea_core.storage.documents import write_labels
from apnea_core.storage.parquet import read_table
from apnea_core.wiring.job_log import logged


def run(records: Sequence[Json], output: Path) -> None:
    """Each record has a `key`, its `labels` file, and its `quality` table if those need it."""
    labels, failures = {}, {}
    for record in records:
        facts = read_table(record["quality"])[1] if record["quality"] else {}
        start = facts.get("start_time")
        try:
            labels[record["key"]] = read_labels(
                record["labels"],
                duration_s=facts.get("duration_s"),
                start_time=time.fromisoformat(start) if start else None,
            )
        except InputError as error:
            failures[record["key"]] = str(error)
    write_labels(output, labels, failures)


if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    run(snakemake.params.records, Path(snakemake.output[0]))
