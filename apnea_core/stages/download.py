"""Once per source URL: fetch the database and note which files arrived."""

from pathlib import Path

from apnea_core.arrays import Json
from apnea_core.io.atomic import write_json
from apnea_core.io.download import DownloadParams, download
from apnea_core.settings import from_plain


def run(job: Json, folder: Path, receipt: Path) -> None:
    params = from_plain(DownloadParams, job["params"])
    files = download(job["url"], folder, params, job["waveforms"], tuple(job["records"]))
    write_json(receipt, {"files": files})
