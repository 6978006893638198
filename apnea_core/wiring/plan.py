"""Gives each rule its files and only the settings that it uses."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from apnea_core.config.load import load_config
from apnea_core.data.arrays import Json
from apnea_core.errors import UsageError
from apnea_core.methods import lookup
from apnea_core.sources.records import Record
from apnea_core.wiring.digest import code_digest, file_digest
from apnea_core.wiring.source import Source

# Settings that say how and where to work, and cannot change a result.
_NOT_PROVENANCE = ("results", "download", "cache_own_recordings")
# Label formats that carry their own times. Others need the recording's length and start.
_SELF_CONTAINED_LABELS = (".apn", ".st")


class Plan:
    """`await_download` is called before the records of an unfinished download are listed."""

    def __init__(self, raw_config: Mapping[str, Any], await_download: Callable[[], object]) -> None:
        self.config = load_config(raw_config)
        self.results = Path(self.config.results).expanduser()
        if set("{}<>") & set(self.config.results):
            raise UsageError("results: Snakemake gives { } < > a meaning. Name another folder.")
        self.source = Source(self.config, self.results)
        self.downloads = self.source.must_download()
        self._await_download = await_download
        if not any(method.enabled for method in self.config.methods.values()):
            raise UsageError("methods: every method is switched off. Set one to `enabled: true`.")
        if not self.downloads:
            self.methods()

    def path(self, *parts: str) -> str:
        return str(self.results.joinpath(*parts))

    def records(self, split: str | None = None) -> list[Record]:
        return [r for r in self._by_key().values() if split is None or r.split == split]

    def per_record(
        self, *folder: str, split: str | None = None, ending: str = "parquet"
    ) -> list[str]:
        return [self.path(*folder, f"{record.key}.{ending}") for record in self.records(split)]

    def methods(self) -> list[str]:
        """Those switched on; without labels, those among them that need none."""
        enabled = [name for name, method in self.config.methods.items() if method.enabled]
        if self.records("learn"):
            return enabled
        if usable := [name for name in enabled if not lookup.load(name).learns]:
            return usable
        raise UsageError(
            f"{self.config.source} has no labels to learn from. "
            "Add some, or set methods.pretrained.enabled to true."
        )

    def code(self, script: str, *methods: str) -> str:
        return code_digest(f"workflow_scripts.{script}", *map(lookup.module_name, methods))

    def input_mb(self, key: str) -> float:
        return sum(file.stat().st_size for file in self.source.files[key]) / 1e6

    def may_cache(self) -> bool:
        return self.config.cache_own_recordings or self.source.is_public()

    def recording_files(self, key: str) -> list[str]:
        self._by_key()
        files = self.source.files[key]
        return [str(file) for file in files] if all(map(_can_be_input, files)) else []

    def learning_files(self) -> list[str]:
        return [
            str(file)
            for record in self.records("learn")
            for file in (*self.source.files[record.key], record.labels)
        ]

    def beats_settings(self, key: str) -> str:
        record = self._by_key()[key]
        reading = {"fs": record.fs, "channel": record.channel, "waveforms": self.config.waveforms}
        files = {file.name: file_digest(file) for file in self.source.files[key]}
        settings: Json = {"beats": asdict(self.config.beats), "input": reading}
        if not self.recording_files(key):
            settings["path"] = str(record.path)
        return json.dumps({**settings, "files": files})

    def series_settings(self) -> str:
        return json.dumps(asdict(self.config.series))

    def further_inputs(self, method: str, key: str) -> list[str]:
        folders = {"ecg": "waveform", "series": "series"}
        return [self.path(folders[name], f"{key}.parquet") for name in lookup.load(method).inputs]

    def features_settings(self, method: str) -> str:
        return json.dumps(
            {"method": method, "features": asdict(self.config.methods[method].features)}
        )

    def labels_jobs(self, split: str) -> list[Json]:
        return [
            {
                "key": record.key,
                "labels": str(record.labels),
                "digest": file_digest(record.labels),
                "quality": None
                if record.labels.suffix.lower() in _SELF_CONTAINED_LABELS
                else self.path("quality", f"{record.key}.parquet"),
            }
            for record in self.records(split)
            if record.labels
        ]

    def labels_inputs(self, split: str) -> list[str]:
        jobs = self.labels_jobs(split)
        files = [job["labels"] for job in jobs if _can_be_input(Path(job["labels"]))]
        return files + [job["quality"] for job in jobs if job["quality"]]

    def fit_inputs(self, method: str) -> dict[str, list[str]]:
        if not lookup.load(method).learns:
            return {"features": [], "labels": []}
        features = self.per_record("features", method, split="learn")
        return {"features": features, "labels": [self.path("labels", "learn.json")]}

    def fit_settings(self, method: str) -> Json:
        own = self.config.methods[method]
        records = self.records("learn") if lookup.load(method).learns else []
        return {
            "method": method,
            "features": asdict(own.features),
            "model": asdict(own.model),
            "folds": self.config.fitting.folds if any(r.fold is None for r in records) else 0,
            "records": [_facts(record, "subject", "fold", "ahi") for record in records],
        }

    def tables_inputs(self) -> dict[str, list[str]]:
        methods = self.methods()
        with_tables = [name for name in methods if lookup.load(name).paper_tables]
        splits = sorted({record.split for record in self.records() if record.labels})
        return {
            "quality": self.per_record("quality"),
            "labels": [self.path("labels", f"{split}.json") for split in splits],
            "models": [self.path("models", f"{name}.json") for name in methods],
            "validations": [self.path("validation", f"{name}.json") for name in methods],
            "scores": [self.path("scores", f"{name}.parquet") for name in methods],
            "features": [
                path for name in with_tables for path in self.per_record("features", name)
            ],
        }

    def tables_settings(self) -> Json:
        running = self.methods()
        idle = [n for n, m in self.config.methods.items() if m.enabled and n not in running]
        return {
            "evaluation": asdict(self.config.evaluation),
            "records": [
                _facts(record, "subject", "split", "ahi", "in_pretrained")
                | {"published_checksums": self.source.published_checksums(record.key)}
                for record in self.records()
            ],
            "unavailable": [f"Not run, as there are no labels to learn from: {', '.join(idle)}."]
            if idle
            else [],
            "simulated": self.source.is_simulated(),
            "answer_lengths": self.source.answer_lengths(),
        }

    def provenance(self) -> Json:
        shown = {k: v for k, v in asdict(self.config).items() if k not in _NOT_PROVENANCE}
        shown["methods"] = {k: v for k, v in shown["methods"].items() if v["enabled"]}
        # A mirror's URL may carry a password.
        shown["source"] = re.sub(r"(?<=://)[^/@]*@", "", shown["source"])
        return shown

    def _by_key(self) -> dict[str, Record]:
        if self.downloads:
            self._await_download()
        return self.source.records


def _facts(record: Record, *names: str) -> Json:
    return {name: getattr(record, name) for name in ("name", "key", *names)}


def _can_be_input(file: Path) -> bool:
    """Snakemake stops the whole run at a missing input, and reads <word> in one as a variable.

    Such a file reaches its job as a parameter; its digest still shows when it changes.
    """
    return file.is_file() and not re.search(r"<.+>", str(file))
