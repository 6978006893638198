"""Settings of cross-validation and of the verdict on a night."""

from dataclasses import dataclass

from apnea_core.settings import setting


@dataclass(frozen=True)
class FittingParams:
    folds: int = setting(
        5, "Subject-wise folds, where the cohort brings none (Apnea-ECG brings five)", ge=2, le=50
    )


@dataclass(frozen=True)
class EvaluationParams:
    min_scorable_h: float = setting(
        4.0, "Scorable hours below which a night gets no class and no AHI", ge=0.1, le=24
    )
    apnea_night_minutes: int = setting(
        50,
        "Apnea minutes from which a night counts as apnea in the Challenge's event 1: "
        "midway between classes C (under 5) and A (100 or more)",
        ge=1,
        le=600,
    )
    bootstrap_samples: int = setting(
        2000, "Resamplings of subjects behind each 95% interval", ge=100, le=20_000
    )
    seed: int = setting(0, "Seed of the bootstrap", ge=0)
