"""Words a run's report tables as the manual's tables. `benchmarks.accuracy` writes them there."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from apnea_core.methods import lookup
from apnea_core.methods.papers.correa import RATES
from apnea_core.methods.registry import NAMES
from benchmarks.markdown import table

Reports = dict[str, pd.DataFrame]

UNMEASURED = "Not measured"
RIVAL = "schrader"  # the strongest published method in cross-validation
# Test nights on the right side, of 30 (Raymond, section 3; Schrader, section 3.1).
PUBLISHED_NIGHTS = {("raymond", "40-minute rule"): 29, ("schrader", "night discriminant"): 28}


def of_split(reports: Reports, split: str) -> Reports:
    return {name: rows[rows["split"] == split] for name, rows in reports.items() if "split" in rows}


def published_accuracy() -> dict[str, float]:
    """On the test set, by full method name."""
    return {
        lookup.full_name(name, figure.variant): figure.value
        for name in NAMES
        for figure in lookup.load(name).published
        if (figure.split, figure.metric) == ("test", "accuracy")
    }


def minutes(reports: Reports, published: Mapping[str, float] | None = None) -> str:
    """A row per method, the most accurate first, under a line on what was counted."""
    metrics = reports["metrics"].sort_values("accuracy", ascending=False)
    header = ["Method", "Accuracy, %", "Sensitivity, %", "Specificity, %", "AUC"]
    rows = {
        m.method: [
            f"{100 * m.accuracy:.1f} ({100 * m.accuracy_low:.1f}-{100 * m.accuracy_high:.1f})",
            f"{100 * m.sensitivity:.1f}",
            f"{100 * m.specificity:.1f}",
            f"{m.auc:.3f} ({m.auc_low:.3f}-{m.auc_high:.3f})",
        ]
        for m in metrics.itertuples()
    }
    if published:
        header.append("Published accuracy, %")
        rows |= {name: [UNMEASURED, "", "", ""] for name in published if name not in rows}
        for name, cells in rows.items():
            cells.append(f"{100 * published[name]:.1f}" if name in published else "")
    counted = (
        f"{metrics['minutes'].max():,} minutes of {reports['records']['record'].nunique()} records "
        f"from {metrics['subjects'].max()} subjects."
    )
    return f"{counted}\n\n{table(header, ((f'`{name}`', *cells) for name, cells in rows.items()))}"


def differences(cohorts: Mapping[str, Reports]) -> str:
    rows = []
    for method in lookup.OWN:
        for title, reports in cohorts.items():
            found = reports["differences"].query(f"method == '{method}' and versus == '{RIVAL}'")
            if len(found):
                accuracy, auc = (found.set_index("metric").loc[m] for m in ("accuracy", "auc"))
                rows.append((f"`{method}`", title, _signed(accuracy, 100, 1), _signed(auc, 1, 3)))
    return table((f"Minus `{RIVAL}`", "Data", "Accuracy, points", "AUC"), rows)


def nights(cohorts: Mapping[str, Reports]) -> str:
    rows = []
    for title, reports in cohorts.items():
        counted = reports["night_metrics"].query("rule == 'apnea minutes'")
        for method in (*lookup.OWN, RIVAL):
            own = reports["records"].query(f"method == '{method}'").dropna(subset="reference_class")
            rows += [
                (
                    *(f"`{method}`", title, f"{n.correct} of {n.records}"),
                    f"{n.exact_class} of {n.records}",
                    f"{(own['class'] == own['reference_class']).sum()} of {len(own)}",
                    *_ahi_cells(n),
                )
                for n in counted[counted["method"] == method].itertuples()
            ]
    header = ("Method", "Data", "Right side", "Exact class", "With class B", "AHI: correlation")
    return table((*header, "Mean error, /h", "Within the 95% interval"), rows)


def night_rules(cohorts: Mapping[str, Reports]) -> str:
    """The papers' own rules; the first cohort is the one that they published on."""
    found = {
        title: {
            (n.method, n.rule): f"{n.correct} of {n.records}"
            for n in reports["night_metrics"].query("rule != 'apnea minutes'").itertuples()
        }
        for title, reports in cohorts.items()
    }
    rows = [
        (
            *(f"`{key[0]}`", key[1]),
            f"{PUBLISHED_NIGHTS[key]} of 30" if key in PUBLISHED_NIGHTS else "",
            *(counts.get(key, UNMEASURED) for counts in found.values()),
        )
        for key in sorted(set(PUBLISHED_NIGHTS).union(*found.values()))
    ]
    return table(("Method", "Rule", "Published, test set", *found), rows)


def correa(reports: Reports) -> str | None:
    if "correa_table_2" not in reports:
        return None
    both = reports["correa_table_1"].merge(reports["correa_table_2"])
    columns = {"threshold_hz": ".4f", **{f"{rate}_percent": ".1f" for rate in RATES}}
    rows = [
        (f"`{row['signal']}-{row['parameter']}`", *(_pair(row, *c) for c in columns.items()))
        for row in both.to_dict("records")
    ]
    rates = ("Specificity, %", "Sensitivity, %", "PPV, %", "NPV, %")
    return table(("Variant", "Threshold, Hz", *rates), rows)


def gupta(reports: Reports) -> str | None:
    if "gupta_contrast" not in reports:
        return None
    found = reports["gupta_contrast"].to_dict("records")
    rows = [
        (
            f"`{row['quantity']}`",
            *(
                _pair(row, f"{kind}_median", ".4f" if row["quantity"].endswith("s2") else ".2f")
                for kind in ("apnea", "normal")
            ),
            _pair(row, "auc", ".2f"),
        )
        for row in found
    ]
    counted = "Ours are {our_apnea_segments} apnea and {our_normal_segments} normal segments."
    header = ("Quantity", "Median in apnea", "Median in normal breathing", "AUC")
    return f"{counted.format(**found[0])}\n\n{table(header, rows)}"


def kaloniya(reports: Reports) -> str | None:
    if "kaloniya_splits" not in reports:
        return None
    rows = [
        (
            *(f"`{k.method}`", f"{k.mean_percent:.1f}", f"{k.sd_percent:.1f}"),
            f"{k.lowest_percent:.1f} to {k.highest_percent:.1f}",
            f"{k.splits_reaching_paper} of {k.splits}",
        )
        for k in reports["kaloniya_splits"].itertuples()
    ]
    return table(("Variant", "Mean accuracy, %", "SD", "Range", "As good as the paper's"), rows)


def _pair(row: Any, name: str, form: str) -> str:
    """The paper's value and ours."""
    values = (row[f"{whose}_{name}"] for whose in ("paper", "our"))
    return " / ".join("–" if pd.isna(value) else format(value, form) for value in values)


def _signed(row: Any, scale: float, digits: int) -> str:
    value, low, high = (f"{scale * row[c]:+.{digits}f}" for c in ("difference", "low", "high"))
    return f"{value} ({low} to {high})"


def _ahi_cells(night: Any) -> tuple[str, str, str]:
    if not night.ahi_records:
        return UNMEASURED, "", ""
    inside = round(night.ahi_coverage * night.ahi_records)
    return f"{night.ahi_r:.2f}", f"{night.ahi_mae:.1f}", f"{inside} of {night.ahi_records}"
