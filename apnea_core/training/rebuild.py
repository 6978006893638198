"""Cross-validates, calibrates and trains the shipped model.

python -m apnea_core.training.rebuild APNEA_ECG_FOLDER OUT_FOLDER
"""

import argparse
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from apnea_core.arrays import FloatArray, Json, Table
from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.errors import ApneaError, FitError, UsageError
from apnea_core.evaluation.ahi import apnea_burden, estimate_ahi, fit_ahi
from apnea_core.io import databases
from apnea_core.io.atomic import sha256, write_json
from apnea_core.io.labels import read_labels
from apnea_core.io.night import Night
from apnea_core.io.readers.read import read_recording
from apnea_core.methods.own import ensemble
from apnea_core.methods.own.blend import fit_blend, probabilities
from apnea_core.methods.own.tachogram import tachogram
from apnea_core.training.figures import ahi_figures, class_figures, minute_figures
from apnea_core.training.recipe import Recipe, fit_ensemble, variations

CV_FILE = "cv.json"
log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class LabelledNight:
    """A night to learn from. `labels` is 1, 0 or NaN per minute; `ahi` is the clinical one."""

    record: str
    subject: str
    fold: int
    night: Night
    labels: FloatArray
    ahi: float | None = None

    @property
    def minute_labels(self) -> FloatArray:
        """`labels`, cut or padded to the night's length."""
        minutes = self.night.n_minutes
        return np.concatenate([self.labels, np.full(minutes, np.nan)])[:minutes]


def rebuild(
    examples: Sequence[LabelledNight],
    out_dir: Path | str,
    seed: int = 0,
    threads: int = 1,
    recipe: Recipe = Recipe(),  # noqa: B008 (frozen)
) -> Json:
    """Write pretrained.npz, pretrained.json and cv.json to `out_dir`, and return the last.

    Each fold is scored by an ensemble trained on the others. Those scores calibrate the
    probabilities and the AHI of the final ensemble, which is trained on everything. `threads`
    ensembles are trained at once, each on one thread, so the result does not depend on it.
    """
    if find_spec("torch") is None:
        raise UsageError("rebuilding the model needs torch. Install the package's extra `train`.")
    from joblib import Parallel, delayed

    examples = sorted(examples, key=lambda example: example.record)
    folds = sorted({example.fold for example in examples})
    if len(folds) < 2:
        raise FitError("rebuilding the model needs labelled records in at least two folds")
    if len({(e.subject, e.fold) for e in examples}) > len({e.subject for e in examples}):
        raise FitError("a subject is in two folds, which would flatter the cross-validation")

    rng = np.random.default_rng(seed)
    log_rr = [tachogram(example.night) for example in examples]
    material = [
        variations(example.subject, values, example.minute_labels, recipe, rng)
        for example, values in zip(examples, log_rr, strict=True)
    ]
    jobs = [
        delayed(fit_ensemble)(
            [item for item, e in zip(material, examples, strict=True) if e.fold != fold],
            recipe,
            int(rng.integers(2**30)),
        )
        for fold in (*folds, None)
    ]
    trained = []
    for result in Parallel(min(threads, len(jobs)), return_as="generator")(jobs):
        trained.append(result)
        log.info("trained ensemble %d of %d", len(trained), len(jobs))
    members = [
        trained[folds.index(example.fold)].members(values)
        for example, values in zip(examples, log_rr, strict=True)
    ]

    out_dir = Path(out_dir)
    trained[-1].save(out_dir / ensemble.WEIGHTS_FILE)
    model = {
        "format": ensemble.FORMAT,
        "features": list(ensemble.MEMBERS),
        **_calibration(examples, members),
        "weights_sha256": sha256(out_dir / ensemble.WEIGHTS_FILE),
        "records": [example.record for example in examples],
        "seed": seed,
        "recipe": asdict(recipe),
    }
    figures = _cross_validation(examples, members)
    write_json(out_dir / ensemble.MODEL_FILE, model)
    write_json(out_dir / CV_FILE, figures)
    return figures


def learning_set(folder: Path | str) -> list[LabelledNight]:
    """Apnea-ECG's 35 learning records, from their .qrs beat times even where there is an ECG."""
    folder = Path(folder)
    clinical = databases.read_clinical(folder)
    examples = []
    for name, (_, subject, fold) in databases.LEARNING_SET.items():
        header = folder / f"{name}.hea"
        if name not in clinical or not databases.learning_entry(header):
            raise UsageError(
                f"{folder} lacks Apnea-ECG's record {name} or its row in "
                f"{databases.CLINICAL_TABLE}. Name a folder with the whole learning set."
            )
        recording = replace(read_recording(header), ecg=None, fs=None)
        if recording.beat_times_s is None:
            raise UsageError(f"{folder} lacks {name}.qrs, the beat times to learn from. Add it.")
        night, labels = analyse(recording, BeatParams()), read_labels(header.with_suffix(".apn"))
        examples.append(LabelledNight(name, subject, fold, night, labels, clinical[name].ahi))
    return examples


def _calibration(examples: Sequence[LabelledNight], members: Sequence[Table]) -> Json:
    votes = [ensemble.pooled(table) for table in members]
    blend = fit_blend(votes, [example.minute_labels for example in examples])
    burden = [apnea_burden(probabilities(blend, night), 0.5, True) for night in votes]
    return {"blend": blend, "ahi": fit_ahi(burden, _ahi(examples), [e.subject for e in examples])}


def _cross_validation(examples: Sequence[LabelledNight], members: Sequence[Table]) -> Json:
    """Figures for which each fold's calibration, too, comes from the other folds."""
    calibrations = {}
    for fold in {example.fold for example in examples}:
        others = [index for index, example in enumerate(examples) if example.fold != fold]
        calibrations[fold] = _calibration(
            [examples[index] for index in others], [members[index] for index in others]
        )
    scores, estimates, records = [], [], {}
    for example, table in zip(examples, members, strict=True):
        calibration = calibrations[example.fold]
        chance = probabilities(calibration["blend"], ensemble.pooled(table))
        estimates.append(estimate_ahi(calibration["ahi"], apnea_burden(chance, 0.5, True)))
        records[example.record] = {
            "apnea_minutes": int((chance > 0.5).sum()),
            "ahi": None if np.isnan(estimates[-1][0]) else round(estimates[-1][0], 1),
        }
        scores.append(chance)

    labels = [example.labels for example in examples]

    def per_minute(nights: Sequence[FloatArray]) -> Json:
        """Labels that run past the end of the signal count too."""
        padded = [
            np.concatenate([night, np.full(len(truth), np.nan)])[: len(truth)]
            for night, truth in zip(nights, labels, strict=True)
        ]
        return minute_figures(padded, labels)

    return {
        "format": ensemble.FORMAT,
        "minutes": per_minute(scores),
        "members": {
            name: per_minute([probabilities((1, 0, 0, 0), table[name]) for table in members])
            for name in ensemble.MEMBERS
        },
        "classes": class_figures(scores, labels),
        "ahi": ahi_figures(np.array(estimates), _ahi(examples)),
        "records": records,
    }


def _ahi(examples: Sequence[LabelledNight]) -> FloatArray:
    return np.array([example.ahi for example in examples], dtype=float)


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the model behind `pretrained`.")
    parser.add_argument("source", type=Path, help="folder with Apnea-ECG's learning set")
    parser.add_argument("out", type=Path, help="folder for the model and its figures")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    if args.seed < 0 or args.threads < 1:
        parser.error("--seed must be 0 or more, and --threads 1 or more")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    try:
        figures = rebuild(learning_set(args.source), args.out, args.seed, args.threads)
    except ApneaError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    for part in ("minutes", "classes", "ahi"):
        print(part, figures[part])


if __name__ == "__main__":
    main()
