"""Everything that a run or a screening found: what the report is made from."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, time

import pandas as pd

from apnea_core.arrays import Json

MINUTES = ("record", "minute", "method", "score", "apnea", "label", "quality", "split", "fit_score")
RECORDS = (
    *("record", "method", "minutes", "scorable_minutes", "apnea_minutes", "class"),
    *("ahi", "severity", "status", "ahi_low", "ahi_high", "message", "warnings", "split"),
    *("reference_apnea_minutes", "reference_class", "reference_ahi"),
)
RATES = ("accuracy", "sensitivity", "specificity", "ppv", "npv", "auc")
METRICS = (
    *("method", "split", "minutes", *RATES, "tp", "fp", "tn", "fn", "unscorable", "subjects"),
    *(f"{rate}_{end}" for rate in RATES for end in ("low", "high")),
)
DIFFERENCES = ("split", "method", "versus", "metric", "difference", "low", "high")
NIGHT_METRICS = (
    *("method", "split", "rule", "records", "correct"),
    *("ahi_records", "ahi_r", "ahi_bias", "ahi_mae", "ahi_coverage"),
)


@dataclass(frozen=True)
class NightInfo:
    """Facts about one record.

    `name` is any text. `key` is unique and safe as a file name and in a URL. `checksums` maps
    the names of its input files to their SHA-256. `failure` is set if it could not be read.
    """

    name: str
    key: str
    duration_s: float = 0.0
    has_waveform: bool = False
    fs: float | None = None
    channel: str | None = None
    start_time: time | None = None
    start_date: date | None = None
    checksums: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    label_failure: str | None = None

    def without_labels(self, cause: str) -> "NightInfo":
        """The night is still scored, but the run counts as failed."""
        warning = f"Its labels were not used: {cause}"
        return replace(self, label_failure=cause, warnings=(*self.warnings, warning))

    def to_plain(self) -> Json:
        clock = {"start_time": self.start_time, "start_date": self.start_date}
        return {**asdict(self), **{k: v and v.isoformat() for k, v in clock.items()}}

    @classmethod
    def from_plain(cls, plain: Json) -> "NightInfo":
        readers: Json = {
            "start_time": time.fromisoformat,
            "start_date": date.fromisoformat,
            "notes": tuple,
            "warnings": tuple,
        }
        known = {name: value for name, value in plain.items() if value is not None}
        return cls(**known | {k: read(known[k]) for k, read in readers.items() if k in known})


@dataclass(frozen=True, eq=False)
class Results:
    """The tables (columns above, described in docs/outputs.md) and their provenance.

    Attributes
    ----------
    minutes
        `apnea` and `label` are Int8 with missing values. `split` says how the record was scored:
        "cv" (a learning record, by the model that did not see its subject), "fit" (by a model
        that saw it), "test" (labelled, never learnt from) or "" (unlabelled). `fit_score`
        is the final model's score, which differs from `score` only where `split` is "cv".
    records
        A row per record and method. `status` is "ok", "warning" (see `warnings`), "too_short"
        or "unscorable" (no class and no AHI), "unavailable" (needs a waveform) or "failed";
        `message` says why a value is missing.
    primary
        The method that the report leads with.
    cuts
        Per method, the score above which a minute is apnea: 0.5 for probabilities, else 0.
    thresholds
        For methods that threshold one feature: `{"threshold", "sign", "axis"}`, such that the
        feature is `threshold + sign * fit_score` and `axis` names it with its unit.
    published
        Columns `method, split, metric, value`.
    paper_tables
        Methods' own tables, by file name.
    unavailable
        Sentences on what could not be run, and why.
    """

    nights: list[NightInfo]
    minutes: pd.DataFrame
    records: pd.DataFrame
    metrics: pd.DataFrame
    differences: pd.DataFrame
    night_metrics: pd.DataFrame
    published: pd.DataFrame
    primary: str
    cuts: dict[str, float]
    thresholds: dict[str, Json]
    paper_tables: dict[str, pd.DataFrame]
    parameters: Json
    citations: list[str]
    unavailable: list[str]
    simulated: bool
