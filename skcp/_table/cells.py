"""What a single cell can be: missing, or plainly a number."""

import re
from typing import Any

import numpy as np
import pandas as pd

MISSING = frozenset({"", ".", "null", "n/a", "#n/a", "na", "<na>", "nan", "nat", "none"})
_PLAIN_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in MISSING
    return pd.isna(value) is True or pd.isna(value) is np.True_


def is_plain_number(text: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(text.strip().lower()) is not None
