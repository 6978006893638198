"""Cross-validates, calibrates and trains the shipped model.

python -m apnea_core.model.training.rebuild APNEA_ECG_FOLDER OUT_FOLDER
"""

import argparse
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import Json
from apnea_core.errors import ApneaError, FitError, UsageError
from apnea_core.model import ensemble
from apnea_core.model.tachogram import tachogram
from apnea_core.model.training.examples import LabelledNight, learning_set
from apnea_core.model.training.out_of_fold import out_of_fold
from apnea_core.model.training.recipe import Recipe, fit_ensemble, variations
from apnea_core.storage.atomic import sha256, write_json

CV_FILE = "cv.json"
log = logging.getLogger(__name__)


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

    out_dir = Path(out_dir)
    out_dir.mkdir(parents=True, exist_ok=True)  # fail now, and not after the training
    rng = np.random.default_rng(seed)
    material = [
        variations(e.subject, tachogram(e.night), e.minute_labels, recipe, rng) for e in examples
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
    calibration, figures = out_of_fold(examples, dict(zip(folds, trained[:-1], strict=True)), rng)

    trained[-1].save(out_dir / ensemble.WEIGHTS_FILE)
    model = {
        "format": ensemble.FORMAT,
        "features": list(ensemble.MEMBERS),
        **calibration,
        "weights_sha256": sha256(out_dir / ensemble.WEIGHTS_FILE),
        "records": [example.record for example in examples],
        "seed": seed,
        "recipe": asdict(recipe),
    }
    write_json(out_dir / ensemble.MODEL_FILE, model)
    write_json(out_dir / CV_FILE, figures)
    return figures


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
    except (ApneaError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    for part in ("minutes", "classes", "ahi"):
        print(part, figures[part])


if __name__ == "__main__":
    main()
