"""Where the records come from: a local folder or sheet, or a download that becomes a folder."""

import hashlib
import json
from dataclasses import asdict, replace
from functools import cache, cached_property
from pathlib import Path

from apnea_core.config.schema import Config
from apnea_core.data.arrays import Json
from apnea_core.errors import UsageError
from apnea_core.sources import databases
from apnea_core.sources.discover import recording_files
from apnea_core.sources.download import is_url
from apnea_core.sources.records import Record, load_cohort, select
from apnea_core.storage.atomic import read_json, sha256

_manifest = cache(databases.read_manifest)


class Source:
    def __init__(self, config: Config, results: Path) -> None:
        self._config, self._results = config, results
        self.is_remote = is_url(config.source)
        if self.is_remote:
            # A folder per URL and a receipt per request: no change of settings undoes a download.
            self.location = results / "download" / _short_hash(config.source.rstrip("/"))
        else:
            self.location = Path(config.source.removeprefix("file://")).expanduser()
            if self.location.resolve() == results.resolve():
                raise UsageError(f"source and results are both {results}. Name another folder.")
        self.request = {"waveforms": config.waveforms, "records": sorted(config.records)}
        self.receipt = results / "download" / f"{_short_hash([config.source, self.request])}.json"

    def must_download(self) -> bool:
        """Whether files are still to come. Drops a receipt whose files have since gone."""
        if self.is_remote and self.receipt.is_file():
            if all((self.location / name).is_file() for name in read_json(self.receipt)["files"]):
                return False
            self.receipt.unlink()
        return self.is_remote

    def download_job(self) -> Json:
        return {"url": self._config.source, "params": asdict(self._config.download), **self.request}

    @cached_property
    def records(self) -> dict[str, Record]:
        """By key. Raises UsageError."""
        config = self._config
        records = load_cohort(self.location, Path(config.labels) if config.labels else None)
        results = self._results.resolve()
        if self.location.resolve() in results.parents:
            records = [r for r in records if results not in r.path.resolve().parents]
        return {
            record.key: replace(
                record,
                fs=record.fs or config.input.fs,
                channel=record.channel or config.input.channel,
            )
            for record in select(records, config.records, config.source)
        }

    @cached_property
    def files(self) -> dict[str, list[Path]]:
        """The input files of each record, first the one that names it."""
        files = {}
        for key, record in self.records.items():
            found = recording_files(record.path)
            # A WFDB record may be named without an ending; its header stands for it.
            first = [record.path] if record.path.is_file() else []
            files[key] = list(dict.fromkeys([*first, *found]))
        return files

    def published_checksums(self, key: str) -> dict[str, str]:
        manifest = _manifest(self.records[key].path.parent)
        return {file.name: manifest[file.name] for file in self.files[key] if file.name in manifest}

    def is_public(self) -> bool:
        """Whether every input file is, byte for byte, one of the two public databases'."""
        if self.must_download():
            return self._config.source.startswith("https://physionet.org/files/")
        manifests = [folder / databases.MANIFEST for folder in self._folders]
        return all(
            m.is_file() and sha256(m) in databases.PUBLIC_MANIFESTS for m in manifests
        ) and all(
            _manifest(file.parent).get(file.name) == sha256(file)
            for files in self.files.values()
            for file in files
        )

    def is_simulated(self) -> bool:
        return any(map(databases.is_simulated, self._folders))

    def answer_lengths(self) -> dict[str, int]:
        return {k: n for f in self._folders for k, n in databases.read_answer_lengths(f).items()}

    @property
    def _folders(self) -> list[Path]:
        return sorted({record.path.parent for record in self.records.values()})


def _short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:8]
