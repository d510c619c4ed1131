"""Tell whether a table is the one that an estimator was fitted on, under the same options."""

from typing import Any

import pandas as pd

from skcp._checks import is_list
from skcp._table.table import Table

_HARMLESS = ("features", "carry_over", "n_jobs", "progress")  # they change nothing that a fit finds


def identify(table: Table, options: dict[str, Any]) -> dict[str, Any]:
    """Return plain data for `is_identified`. The times are long, and a result holds them anyway."""
    return {"checksum": table.checksum(), "columns": table.names, "options": frozen(options)}


def is_identified(
    record: dict[str, Any], times: pd.Index | None, table: Table, options: dict[str, Any]
) -> bool:
    own = table.clock.times
    return (
        record["options"] == frozen(options)
        and record["columns"] == table.names
        and (times is own if times is None or own is None else times.equals(own))
        and record["checksum"] == table.checksum()
    )


def refuse_another_fit(is_kept: bool) -> None:
    if not is_kept:
        raise ValueError(
            "carry_over=True builds on the fit, but that was made with other options. Fit again."
        )


def frozen(options: dict[str, Any]) -> dict[str, Any]:
    """Copy lists, which the caller may change later. The type's name keeps 1 and True apart."""
    return {
        name: (type(value).__name__, tuple(value) if is_list(value) else value)
        for name, value in options.items()
        if name not in _HARMLESS
    }
