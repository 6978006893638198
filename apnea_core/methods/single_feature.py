"""The model of the methods that hold one feature against a threshold (Correa, Gupta)."""

from apnea_core.arrays import FloatArray, Json, Table


def threshold_model(column: str, threshold: float, apnea_above: bool, axis: str) -> Json:
    """A model such that the feature equals `threshold + sign * score`; `axis` names it."""
    sign = 1 if apnea_above else -1
    return {"features": [column], "threshold": threshold, "sign": sign, "axis": axis}


def score(model: Json, table: Table) -> FloatArray:
    """How far the feature lies on the apnea side of the threshold."""
    return model["sign"] * (table[model["features"][0]] - model["threshold"])
