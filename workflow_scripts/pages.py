"""Once per run: the pages and the exports."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.data.arrays import Json
from apnea_core.report.exports import write_exports
from apnea_core.report.site import write_site
from apnea_core.report.stored import load_results
from apnea_core.storage.atomic import read_json
from apnea_core.wiring.job_log import logged


def run(parameters: Json, views: Sequence[Path], folder: Path) -> None:
    results = replace(load_results(folder), parameters=parameters)
    view_of = {path.stem: path for path in views}
    write_exports(results, folder, lambda key: read_json(view_of[key]))
    write_site(results, folder, lambda key: read_json(view_of[key]))


if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    views = [Path(path) for path in snakemake.input.views]
    run(snakemake.params.parameters, views, Path(snakemake.output.index).parent)
