"""The methods side by side: what templates/comparison.html shows."""

from pathlib import Path

import pandas as pd

from apnea_core.data.arrays import Json
from apnea_core.evaluation.results import Results
from apnea_core.report import figures
from apnea_core.report.calls import plain_rows
from apnea_core.storage.atomic import read_json

_SHIPPED_CV = Path(__file__).parents[1] / "model" / "weights" / "cv.json"
_SPLITS = ("test", "cv", "fit", "paper")  # most trustworthy first
_HELD_OUT = ("test", "cv")


def featured_methods(results: Results) -> list[str]:
    """The primary method, then one variant of each other: the best in cross-validation.

    The test set has no say, or showing its best variant would flatter the method.
    """
    cv = results.metrics[results.metrics["split"] == "cv"]
    accuracy = {row["method"]: row["accuracy"] or 0 for row in plain_rows(cv)}
    names = sorted(results.minutes["method"].unique(), key=lambda name: -accuracy.get(name, 0))
    by_family: dict[str, str] = {}
    for name in (results.primary, *names):
        by_family.setdefault(name.partition("/")[0], name)
    return list(by_family.values())


def shipped_cv(results: Results) -> Json | None:
    """What the shipped model's recipe reached in cross-validation, if that model leads."""
    return read_json(_SHIPPED_CV) if results.primary == "pretrained" else None


def comparison(results: Results, featured: list[str]) -> Json | None:
    """Tables and figures by split, or None without labels."""
    if results.metrics.empty:
        return None
    published: dict[tuple[str, str], Json] = {}
    # Beside simulated results, the papers' figures would invite a comparison that means nothing.
    for row in [] if results.simulated else plain_rows(results.published):
        published.setdefault((row["method"], row["split"]), {})[row["metric"]] = row["value"]
    metrics = [
        {**row, "published": published.get((row["method"], row["split"]), {})}
        for row in plain_rows(results.metrics)
    ]
    metrics.sort(key=lambda row: -(row["accuracy"] or 0))
    splits = [_split(results, name, metrics) for name in _SPLITS]
    splits = [split for split in splits if split["metrics"]]
    own = {row["split"]: row for row in metrics if row["method"] == results.primary}
    headline = next((own[split] for split in _SPLITS if split in own), None)
    measured = {(row["method"], row["split"]): row for row in metrics}
    for split in splits:
        split["open"] = split["name"] in _HELD_OUT or split is splits[0]
        split["roc"] = figures.roc_curves(results, split["name"], featured)
        split["ahi"] = figures.ahi_agreement(results, split["name"], featured)
    return {
        "splits": splits,
        "headline": headline,
        "published": [
            {"method": key[0], "split": key[1], "paper": values, "here": measured.get(key, {})}
            for key, values in published.items()
        ],
        "thresholds": figures.threshold_histograms(results),
    }


def _split(results: Results, name: str, metrics: list[Json]) -> Json:
    """One split's rows of each table, in the order of `metrics`."""
    metrics = [row for row in metrics if row["split"] == name]
    ranks = {row["method"]: rank for rank, row in enumerate(metrics)}

    def rows(table: pd.DataFrame, column: str) -> list[Json]:
        own = plain_rows(table[table["split"] == name])
        return sorted(own, key=lambda row: ranks.get(row[column], len(ranks)))

    pairs: dict[tuple[str, str], list[Json]] = {}
    for row in rows(results.differences, "versus"):
        pairs.setdefault((row["method"], row["versus"]), []).append(row)
    return {
        "name": name,
        "metrics": metrics,
        "nights": rows(results.night_metrics, "method"),
        "differences": sorted(pairs.values(), key=lambda pair: pair[0]["method"]),
    }
