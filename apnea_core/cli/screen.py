"""`apnea screen`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from apnea_core.beats.params import BeatParams
from apnea_core.data.night_info import NightInfo
from apnea_core.errors import InputError, UsageError
from apnea_core.evaluation.assemble import assemble
from apnea_core.evaluation.results import Results
from apnea_core.readers.labels.reference import read_labels
from apnea_core.report.exports import write_exports
from apnea_core.report.site import write_site
from apnea_core.report.stored import save_results
from apnea_core.report.terminal import conclude
from apnea_core.report.view import night_view
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.screening import NAME, score_record
from apnea_core.scoring.verdict_params import EvaluationParams
from apnea_core.sources import databases
from apnea_core.sources.discover import (
    RESULTS_MARKER,
    find_labels,
    find_recordings,
    recording_files,
)
from apnea_core.sources.records import Record, records_of

_LISTED_NIGHTS = 10


def run(args: Namespace) -> int:
    records = records_of(_recordings(args.files))
    folder = _prepare(args.out)
    nights, views = [], {}
    for record in _with_progress(records):
        try:
            night, scored = score_record(record, args.fs, args.channel)
            views[record.key] = json.dumps(night_view(night))
            del night  # or two waveforms would be in memory at once
        except Exception as error:  # whatever it is, the other files get their results
            unforeseen = f"{record.path} met an unforeseen {error!r}. Please report it."
            cause = str(error) if isinstance(error, InputError) else unforeseen
            scored = ScoredNight(NightInfo(record.name, record.key, failure=cause), np.empty(0))
        nights.append(_with_reference(scored, record))
    params = EvaluationParams()
    results = replace(
        assemble(nights, {NAME: {}}, {}, params),
        parameters={
            "input": {"fs": args.fs, "channel": args.channel},
            "beats": asdict(BeatParams()),
            "evaluation": asdict(params),
        },
        simulated=any(databases.is_simulated(record.path.parent) for record in records),
    )
    save_results(results, folder)
    write_exports(results, folder, lambda key: json.loads(views[key]))
    write_site(results, folder, lambda key: json.loads(views[key]))
    if sys.stdout.isatty() and len(nights) <= _LISTED_NIGHTS:
        print(*_night_lines(results), sep="\n")
    return conclude(folder, verbose=sys.stdout.isatty())


def _recordings(arguments: Sequence[Path]) -> list[Path]:
    """Each recording once, though `*` names a WFDB record by each of its files."""
    paths: dict[Path, Path] = {}
    for argument in arguments:
        found = find_recordings(argument) if argument.is_dir() else [argument]
        if not found:
            raise UsageError(f"{argument} holds no recording. docs/formats.md lists the formats.")
        paths |= {path.absolute(): path for path in found if path.absolute() not in paths}
    parts: set[Path | None] = set()
    for path in sorted(paths, key=lambda path: path.suffix.lower() not in (".hea", ".mat", ".edf")):
        if path not in parts:
            parts |= {*recording_files(path), find_labels(path)} - {path}
    return [given for path, given in paths.items() if path not in parts]


def _prepare(out: Path) -> Path:
    if (out / ".snakemake").is_dir() and (out / "scores").is_dir():
        raise UsageError(f"{out} holds the results of `apnea run`. Name another folder with --out.")
    try:
        (out / "reports").mkdir(parents=True, exist_ok=True)
        (out / "reports" / RESULTS_MARKER).touch()
    except OSError as error:
        raise UsageError(
            f"{out} cannot be written: {error.strerror}. Name another --out."
        ) from error
    return out / "reports"


def _with_progress(records: list[Record]) -> Iterable[Record]:
    if not sys.stderr.isatty():
        return records
    from rich.console import Console
    from rich.progress import track

    return track(records, "Scoring", console=Console(stderr=True), transient=True)


def _with_reference(night: ScoredNight, record: Record) -> ScoredNight:
    info = night.info
    if not record.labels or info.failure:
        return night
    try:
        labels = read_labels(record.labels, duration_s=info.duration_s, start_time=info.start_time)
    except InputError as error:
        return replace(night, info=info.without_labels(str(error)))
    return replace(night, labels=labels, reference_ahi=record.ahi)


def _night_lines(results: Results) -> Iterable[str]:
    for row in results.records.to_dict("records"):
        if row["status"] in ("ok", "warning"):
            ahi = f"AHI {row['ahi']:.0f} ({row['ahi_low']:.0f} to {row['ahi_high']:.0f})"
            row["message"] = f"class {row['class']}, {ahi}, {row['severity']}."
        if row["status"] != "failed":
            yield f"{row['record']}: {row['message']} {row['warnings']}".rstrip()
