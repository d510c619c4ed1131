"""The results of a release's calls, as they are kept in `tests/reference`."""

import json

import numpy as np
import pandas as pd

from tests.helpers import REFERENCE


def plain(value):
    """Return a flat list of numbers and text; of a long array, every 50th row."""
    if isinstance(value, pd.DataFrame | pd.Series):
        value = value.to_numpy(object)
    if isinstance(value, np.ndarray):
        value = (value[::50] if len(value) > 100 else value).tolist()
    if isinstance(value, list | tuple):
        return [entry for part in value for entry in plain(part)]
    return [float(value) if isinstance(value, int | float | np.number) else str(value)]


def record(version, calls):
    lines = [f"{json.dumps(title)}: {json.dumps(plain(call()))}" for title, call in calls.items()]
    (REFERENCE / f"release-{version}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def recorded(version):
    return json.loads((REFERENCE / f"release-{version}.json").read_text())
