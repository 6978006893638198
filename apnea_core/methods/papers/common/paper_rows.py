"""Turns rows of figures into the tables that a run writes to `reports/paper/`."""

import numpy as np

from apnea_core.data.arrays import Json, Table


def named_tables(**rows_by_name: list[Json]) -> dict[str, Table]:
    """A table for each name that has rows."""
    return {
        name: {column: np.array([row[column] for row in rows]) for column in rows[0]}
        for name, rows in rows_by_name.items()
        if rows
    }
