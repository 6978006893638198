"""Runs the workflow on both cohorts and prints the tables of docs/results.md.

python -m benchmarks.accuracy APNEA_ECG SLPDB OUT [--labels TEST_LABELS]
"""

import argparse
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from apnea_core.sources.records import Record, load_cohort


def run(learning: list[Record], test: list[Record], out: Path) -> dict[str, pd.DataFrame]:
    """Both cohorts share one results folder, so the learning set is processed once."""
    rows = [(r.path.absolute(), r.labels and r.labels.absolute(), "learn") for r in learning]
    rows += [(r.path.absolute(), r.labels and r.labels.absolute(), "test") for r in test]
    out.mkdir(parents=True, exist_ok=True)
    sheet = pd.DataFrame(rows, columns=["path", "labels", "split"])
    sheet.assign(ahi=[r.ahi for r in learning + test]).to_csv(out / "sheet.csv", index=False)
    options = ["--source", str(out / "sheet.csv"), "--out", str(out / "results")]
    subprocess.run([sys.executable, "-m", "apnea_core", "run", *options], check=True)
    names = ("metrics", "differences", "night_metrics")
    return {name: pd.read_parquet(out / f"results/reports/{name}.parquet") for name in names}


def show(title: str, header: str, rows: Iterable[Iterable[Any]]) -> None:
    print(f"\n{title}\n\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |")


def report(cohort: str, tables: dict[str, pd.DataFrame], split: str) -> None:
    metrics, differences, nights = (t[t["split"] == split] for t in tables.values())
    show(
        f"{cohort}, {split}: {metrics.minutes.max():,} minutes, {metrics.subjects.max()} subjects",
        "Method | Accuracy, % | Sensitivity, % | Specificity, % | AUC",
        (
            (
                f"`{m.method}`",
                f"{100 * m.accuracy:.1f} ({100 * m.accuracy_low:.1f}-{100 * m.accuracy_high:.1f})",
                f"{100 * m.sensitivity:.1f}",
                f"{100 * m.specificity:.1f}",
                f"{m.auc:.3f} ({m.auc_low:.3f}-{m.auc_high:.3f})",
            )
            for m in metrics.sort_values("accuracy", ascending=False).itertuples()
        ),
    )
    show(
        "Paired differences",
        "Method | Minus | Metric | Difference",
        (
            (d.method, d.versus, d.metric, f"{d.difference:+.3f} ({d.low:+.3f} to {d.high:+.3f})")
            for d in differences.query("versus in ('schrader', 'multiscale')").itertuples()
        ),
    )
    show(
        "Nights",
        "Method | Rule | Right side | AHI r | Mean error, /h | In the interval",
        (
            (n.method, n.rule, f"{n.correct} of {n.records}", n.ahi_r, n.ahi_mae, n.ahi_coverage)
            for n in nights.itertuples()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("apnea_ecg", "slpdb", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--labels", type=Path, help="folder of x*.apn, if they lie elsewhere")
    args = parser.parse_args()
    records = load_cohort(args.apnea_ecg, args.labels)
    learning, test = ([r for r in records if r.split == split] for split in ("learn", "test"))
    tables = run(learning, test, args.out)
    report("Apnea-ECG", tables, "cv")
    if test:
        report("Apnea-ECG", tables, "test")
    report(
        "slpdb", run(learning, [r for r in load_cohort(args.slpdb) if r.labels], args.out), "test"
    )


if __name__ == "__main__":
    main()
