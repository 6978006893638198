"""Once per source URL: fetch the database and note which files arrived."""

from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.data.arrays import Json
from apnea_core.settings import from_plain
from apnea_core.sources.download import DownloadParams, download
from apnea_core.storage.atomic import write_json
from apnea_core.wiring.job_log import logged


def run(job: Json, folder: Path, receipt: Path) -> None:
    params = from_plain(DownloadParams, job["params"])
    files = download(job["url"], folder, params, job["waveforms"], tuple(job["records"]))
    write_json(receipt, {"files": files})


if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    run(snakemake.params.job, snakemake.params.folder, Path(snakemake.output.receipt))
