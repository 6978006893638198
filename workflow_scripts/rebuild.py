"""Trains the shipped model again, on the source's records that it learnt from."""

import logging
from pathlib import Path

from apnea_core.model.training.examples import learning_nights
from apnea_core.model.training.rebuild import rebuild
from apnea_core.sources.records import Record
from apnea_core.wiring.job import Job


def run(job: Job) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    records = [
        Record(**{**facts, "path": Path(facts["path"]), "labels": Path(facts["labels"])})
        for facts in job.settings["records"]
    ]
    rebuild(learning_nights(records), job.file("model").parent, threads=job.threads)
