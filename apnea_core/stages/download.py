"""Once per source URL: fetch the database and note which files arrived."""

from pathlib import Path

from apnea_core.data.arrays import Json
from apnea_core.settings import from_plain
from apnea_core.sources.download import DownloadParams, download
from apnea_core.storage.atomic import write_json


def run(job: Json, folder: Path, receipt: Path) -> None:
    params = from_plain(DownloadParams, job["params"])
    files = download(job["url"], folder, params, job["waveforms"], tuple(job["records"]))
    write_json(receipt, {"files": files})
