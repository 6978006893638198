"""The evaluation figures of the cohort page, as SVG data addresses. Each is None without data."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from apnea_core.data.arrays import BoolArray, FloatArray, Json
from apnea_core.evaluation.results import Results
from apnea_core.report.calls import floats

# Okabe and Ito's palette, which readers with any colour blindness tell apart.
_BLUE, _VERMILION, _INK, _GREY = "#0072b2", "#d55e00", "#1c2733", "#8793a0"
_LINES = (_INK, _BLUE, _VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SEVERITY_LIMITS = (5, 15, 30)
_ROC_POINTS = 200
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["Helvetica Neue", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "apnea",  # else the same figure differs from run to run
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}


def roc_curves(results: Results, split: str, methods: list[str]) -> str | None:
    """A curve for each of `methods` that scored minutes in `split`."""
    minutes = results.minutes
    minutes = minutes[(minutes["split"] == split) & minutes["label"].notna()]
    curves = []
    for method, colour in zip(methods, cycle(_LINES)):
        rows = minutes[minutes["method"] == method]
        is_apnea = floats(rows["label"]) == 1
        if is_apnea.any() and not is_apnea.all():
            curves.append((method, colour, roc(floats(rows["score"]), is_apnea)))
    if not curves:
        return None
    with _axes("False positive rate (%)", "Sensitivity (%)") as axes:
        axes.plot([0, 100], [0, 100], color=_GREY, lw=0.6, ls=":")
        for method, colour, (false_rate, true_rate) in curves:
            axes.plot(100 * false_rate, 100 * true_rate, color=colour, lw=1.4, label=method)
        axes.set(xlim=(-1, 100), ylim=(0, 101))
        axes.legend(loc="lower right")
        return _address(axes)


def roc(scores: FloatArray, is_apnea: BoolArray) -> tuple[FloatArray, FloatArray]:
    """False and true positive rates at evenly spaced ranks. An unscorable minute ranks lowest."""
    scores = np.where(np.isnan(scores), -np.inf, scores)
    ranks = np.linspace(0, len(scores) - 1, _ROC_POINTS).astype(int)
    cuts = np.sort(scores)[ranks][::-1]
    false_rate, true_rate = (
        np.append(0, 1 - np.searchsorted(np.sort(part), cuts) / len(part))
        for part in (scores[~is_apnea], scores[is_apnea])
    )
    return false_rate, true_rate


def ahi_agreement(results: Results, split: str, methods: list[str]) -> Json | None:
    """Estimated against clinical AHI, and its Bland-Altman plot, for the first method with both."""
    records = results.records.dropna(subset=["ahi", "reference_ahi"])
    records = records[records["split"] == split]
    method = next((m for m in methods if (records["method"] == m).sum() >= 2), None)
    if method is None:
        return None
    rows = records[records["method"] == method]
    clinical, estimate = floats(rows["reference_ahi"]), floats(rows["ahi"])
    errors = estimate - clinical
    bias, spread = float(errors.mean()), 1.96 * float(errors.std(ddof=1))
    return {
        "method": method,
        "records": len(rows),
        "bias": bias,
        "limits": (bias - spread, bias + spread),
        "scatter": _scatter(clinical, estimate, rows),
        "bland_altman": _bland_altman(clinical, estimate, bias, spread),
    }


def _scatter(clinical: FloatArray, estimate: FloatArray, rows: pd.DataFrame) -> str:
    top = 1.08 * max(clinical.max(), estimate.max(), *_SEVERITY_LIMITS)
    with _axes("Clinical AHI (events/h)", "Estimated AHI (events/h)") as axes:
        for limit in _SEVERITY_LIMITS:
            axes.plot([limit, limit, -2], [-2, limit, limit], color=_GREY, lw=0.5, ls=":")
        axes.plot([0, top], [0, top], color=_GREY, lw=0.8)
        low, high = floats(rows["ahi_low"]), floats(rows["ahi_high"])
        axes.vlines(clinical, low, high, color=_BLUE, lw=0.8, alpha=0.3)
        axes.plot(clinical, estimate, "o", color=_BLUE, ms=4, mec="white", mew=0.4)
        axes.set(xlim=(-2, top), ylim=(-2, top))
        return _address(axes)


def _bland_altman(clinical: FloatArray, estimate: FloatArray, bias: float, spread: float) -> str:
    with _axes("Mean of both AHIs (events/h)", "Estimated − clinical AHI (events/h)") as axes:
        axes.axhline(bias, color=_INK, lw=0.9)
        for limit in (bias - spread, bias + spread):
            axes.axhline(limit, color=_GREY, lw=0.9, ls="--")
        mean = (clinical + estimate) / 2
        axes.plot(mean, estimate - clinical, "o", color=_BLUE, ms=4, mec="white", mew=0.4)
        return _address(axes)


def threshold_histograms(results: Results) -> list[Json]:
    """Each thresholded feature in the learning records' apnea and normal minutes."""
    minutes = results.minutes
    minutes = minutes[minutes["split"].isin(("cv", "fit"))].dropna(subset=["label", "score"])
    figures = []
    for method, rows in minutes.groupby("method", sort=False, observed=True):
        if rule := results.thresholds.get(method):
            feature = rule["threshold"] + rule["sign"] * floats(rows["fit_score"])
            image = _histograms(feature, floats(rows["label"]) == 1, rule)
            figures.append({"method": method, "image": image, **rule})
    return figures


def _histograms(feature: FloatArray, is_apnea: BoolArray, rule: Json) -> str:
    low, high = np.percentile(feature, (1, 99))
    span = min(low, rule["threshold"]), max(high, rule["threshold"])
    with _axes(rule["axis"], "Minutes", height_in=2.1) as axes:
        for part, colour, name in ((~is_apnea, _BLUE, "normal"), (is_apnea, _VERMILION, "apnea")):
            counts, edges = np.histogram(feature[part], 40, span)
            style: Json = {"fc": (colour, 0.3), "ec": colour, "lw": 0.8, "label": name}
            axes.fill(np.repeat(edges, 2), np.pad(np.repeat(counts, 2), 1), **style)
        axes.axvline(rule["threshold"], color=_INK, lw=1.1)
        axes.locator_params(nbins=4)
        axes.margins(y=0.2)
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper right", ncols=2, borderpad=0, handlelength=1, columnspacing=1)
        return _address(axes)


@contextmanager
def _axes(x_label: str, y_label: str, height_in: float = 3.4) -> Iterator[Axes]:
    """Fixed margins: automatic layout would draw each figure twice."""
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(3.7, height_in))
        bottom = 0.46 / height_in
        axes = figure.add_axes((0.165, bottom, 0.8, 1 - bottom - 0.08 / height_in))
        axes.set(xlabel=x_label, ylabel=y_label)
        yield axes


def _address(axes: Axes) -> str:
    svg = io.BytesIO()
    unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    axes.figure.savefig(svg, format="svg", metadata=unsigned)  # type: ignore[union-attr]
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
