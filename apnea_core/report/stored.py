"""Keeps Results in the reports folder: the tables, and run.json for all that is not a table."""

from pathlib import Path

import pandas as pd

from apnea_core.data.night_info import NightInfo
from apnea_core.data.report_tables import TABLES
from apnea_core.evaluation.results import Results
from apnea_core.report.table_files import write_tables
from apnea_core.report.terminal import tally
from apnea_core.storage.documents import read_document, write_document
from apnea_core.version import __version__

_PLAIN = ("primary", "cuts", "thresholds", "citations", "unavailable", "simulated")


def save_results(results: Results, folder: Path) -> None:
    write_tables(results, folder)
    lead = results.records[results.records["method"] == results.primary]
    facts = {
        "version": __version__,
        **{name: getattr(results, name) for name in _PLAIN},
        "nights": [night.to_plain() for night in results.nights],
        "published": results.published.to_dict("list"),
        "paper_tables": list(results.paper_tables),
        "classes": lead["class"].fillna("none").value_counts().sort_index().to_dict(),
        "evaluation": results.parameters.get("evaluation"),
        **tally(results),
    }
    write_document(folder / "run.json", "run", facts)


def load_results(folder: Path) -> Results:
    """All but the parameters, which the tables do not all depend on."""
    facts = read_document(folder / "run.json", "run")
    # The first release had no sleep periods.
    files = {name: folder / f"{name}.parquet" for name in TABLES}
    if "findings" not in facts:
        del files["sleep_periods"]
    return Results(
        **{name: pd.read_parquet(file) for name, file in files.items()},
        **{name: facts[name] for name in _PLAIN},
        nights=[NightInfo.from_plain(night) for night in facts["nights"]],
        published=pd.DataFrame(facts["published"]),
        paper_tables={n: pd.read_csv(folder / "paper" / f"{n}.csv") for n in facts["paper_tables"]},
        parameters={},
    )
