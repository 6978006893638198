"""Writes the shipped cv.json into the model card: `python -m benchmarks.model_card`."""

import argparse

from apnea_core.data.arrays import Json
from apnea_core.methods.pretrained import MODEL_FOLDER
from apnea_core.model.training.rebuild import CV_FILE
from apnea_core.storage.atomic import read_json
from benchmarks import markdown

_NAMES = {"ucddb": "UCDDB", "slpdb": "MIT-BIH", "hugcdn": "HuGCDN2014", "apnea-ecg": "Apnea-ECG"}


def _column(figures: Json) -> dict[str, str]:
    minutes, ahi, found = figures["minutes"], figures["ahi"], figures["findings"]
    return {
        "Minutes: AUC": f"{minutes['auc']:.3f}",
        "Minutes: accuracy, %": f"{100 * minutes['accuracy']:.1f}",
        "Minutes: sensitivity, %": f"{100 * minutes['sensitivity']:.1f}",
        "Minutes: specificity, %": f"{100 * minutes['specificity']:.1f}",
        "Minutes: calibration error, ten bins": f"{minutes['calibration_error']:.3f}",
        "AHI: correlation": f"{ahi['r']:.2f}" if ahi else "",
        "AHI: mean error, /h": f"{ahi['mean_absolute_error']:.1f}" if ahi else "",
        "AHI: bias, /h": f"{ahi['bias']:+.1f}" if ahi else "",
        "AHI: within the interval": f"{ahi['within_interval']} of {ahi['records']}" if ahi else "",
        "Findings: conclusive": f"{found['conclusive']} of {found['nights']}",
        "Findings: wrong": str(found["wrong"]),
        "Severe nights called `unlikely`": str(found["severe_called_unlikely"]),
    }


def _table(hospitals: Json, together: Json | None = None) -> str:
    columns = {title: _column(hospitals[name]) for name, title in _NAMES.items()}
    columns |= {"All": _column(together)} if together else {}
    rows = ([row, *(column[row] for column in columns.values())] for row in columns["UCDDB"])
    return markdown.table(["", *columns], rows)


def _stability(cv: Json) -> str:
    trees, networks = (member["auc"] for member in cv["members"].values())
    classes, pieces = cv["nested"]["classes"], cv["in_20_minute_pieces"]
    rows = {
        "Class A and C nights on the right side of 50 apnea minutes; in their very class": (
            f"{classes['right_side']}; {classes['exact_class']} of {classes['records']}"
        ),
        "AUC of the trees alone; of the networks alone": f"{trees:.3f}; {networks:.3f}",
        "Nights cut into recordings of 20 minutes: accuracy; AUC": (
            f"{pieces['accuracy']:.1%}; {pieces['auc']:.3f}"
        ),
        "Labels changed by 4 ms of jitter on every beat": f"{cv['moved_by_4ms_jitter']:.1%}",
    }
    return markdown.table(["On Apnea-ECG's folds", ""], rows.items())


def tables(cv: Json) -> dict[str, str]:
    return {
        "left-out": _table(cv["left_out"]["hospitals"], cv["left_out"]),
        "folds": _table(cv["folds"]),
        "stability": _stability(cv),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    markdown.add_docs_option(parser)
    markdown.rewrite(parser.parse_args().docs, tables(read_json(MODEL_FOLDER / CV_FILE)))


if __name__ == "__main__":
    main()
