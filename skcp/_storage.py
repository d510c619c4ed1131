"""Pickles that later releases can open: plain data, with a format version.

pandas' own pickles name its private classes and need not load under another version, so tables
and times are stored as numpy arrays. A pickle also names the module of each class, so a class
that is stored is defined in a public module.
"""

from dataclasses import is_dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from skcp._table.fitted_table import frozen
from skcp._table.times.clock import from_arrow

FORMAT_VERSION = 4
DURATION = "a pandas Timedelta"  # the one key of the dict that stands for one


class PlainPickle:
    def __getstate__(self) -> dict[str, Any]:
        plain, coded = {}, {}
        for name, value in self._stored_attributes().items():
            if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
                coded[name] = _encode(value)
            else:
                plain[name] = _swap_durations(value)
        return {"format_version": FORMAT_VERSION, "plain": plain, "coded": coded}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format_version"] > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {state['format_version']}, and "
                f"this release of skcp reads up to format {FORMAT_VERSION}. Upgrade skcp."
            )
        vars(self).update(_swap_durations(state["plain"]))
        vars(self).update({name: _decode(code) for name, code in state["coded"].items()})
        self._migrate(state["format_version"])

    def __dask_tokenize__(self) -> Any:
        """Dask would tell dataclasses apart by their fields alone, and so mix up two fits."""
        from dask.base import normalize_token  # only Dask calls this

        return normalize_token((type(self), self.__getstate__()))

    def _migrate(self, format_version: int) -> None:
        """Bring the attributes up to date, one format at a time."""
        steps = self._from_format_1, self._from_format_2, self._from_format_3
        for step in steps[format_version - 1 :]:
            step()

    def _from_format_1(self) -> None:
        """Supply what format 2 added."""

    def _from_format_2(self) -> None:
        """Supply what format 3 added."""

    def _from_format_3(self) -> None:
        """Supply what format 4 added: for most estimators, only options, at their defaults."""
        if "_context" in vars(self):
            vars(self)["_context"] |= {"subject": None, "given": [], "has_mean": True, "step": None}
        if is_dataclass(self) and hasattr(self, "get_params"):
            options = self.get_params(deep=False)  # those that it lacks are read from its class
            vars(self).update(options)
            if "options" in (context := vars(self).get("_context", {})):
                context["options"] = frozen(options) | context["options"]

    def _stored_attributes(self) -> dict[str, Any]:
        return vars(self)


def _swap_durations(value: Any) -> Any:
    """Put a plain stand-in for each Timedelta, such as a lag, and a Timedelta for each stand-in."""
    if isinstance(value, pd.Timedelta):
        return {DURATION: value.to_timedelta64()}
    if type(value) is dict:
        if DURATION in value:
            return pd.Timedelta(value[DURATION])
        return {key: _swap_durations(item) for key, item in value.items()}
    return type(value)(map(_swap_durations, value)) if type(value) in (list, tuple) else value


def _encode(value: pd.DataFrame | pd.Series | pd.Index) -> dict[str, Any]:
    if isinstance(value, pd.DataFrame):
        series = [_encode_values(column) for _, column in value.items()]
        return {"series": series, "index": _encode(value.index), "columns": _encode(value.columns)}
    if isinstance(value, pd.Series):
        return {"name": value.name, "index": _encode(value.index), **_encode_values(value)}
    if isinstance(value, pd.MultiIndex):
        return {"levels": [_encode(value.get_level_values(i)) for i in range(value.nlevels)]}
    if isinstance(value, pd.RangeIndex):
        return {"name": value.name, "range": (value.start, value.stop, value.step)}
    return {"name": value.name, **_encode_values(value)}


def _decode(code: dict[str, Any]) -> pd.DataFrame | pd.Series | pd.Index:
    if "series" in code:
        frame = pd.DataFrame({i: _decode_series(c) for i, c in enumerate(code["series"])})
        return frame.set_axis(_decode(code["index"])).set_axis(_decode(code["columns"]), axis=1)
    if "index" in code:
        return _decode_series(code).set_axis(_decode(code["index"])).rename(code["name"])
    if "levels" in code:
        return pd.MultiIndex.from_arrays([_decode(level) for level in code["levels"]])
    if "range" in code:
        return pd.RangeIndex(*code["range"], name=code["name"])
    return _decode_values(code).rename(code["name"])


def _encode_values(values: pd.Series | pd.Index) -> dict[str, Any]:
    if isinstance(values.dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(values)
        return {"values": periods.asi8, "freq": periods.freqstr}
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind in "mM":
        return _encode_values(from_arrow(pd.Index(values))) | {"arrow": str(values.dtype)}
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        zone = values.dtype.tz
        zone = getattr(zone, "key", None) or getattr(zone, "zone", None) or zone
        return {"values": pd.DatetimeIndex(values).tz_convert(None).to_numpy(), "zone": zone}
    if values.dtype == object:  # times may stand among text
        cells = values.to_numpy(copy=True)
        for i in np.flatnonzero([isinstance(cell, pd.Timestamp) for cell in cells]):
            cells[i] = cells[i].to_pydatetime(warn=False)
        return {"values": cells, "dtype": "object"}
    if isinstance(values.dtype, np.dtype):
        return {"values": values.to_numpy(), "dtype": str(values.dtype)}
    is_nameable = isinstance(values.dtype, pd.StringDtype) or values.dtype.kind in "biuf"
    dtype = str(values.dtype) if is_nameable else None
    return {"values": values.to_numpy(object, na_value=None), "dtype": dtype}


def _decode_values(code: dict[str, Any]) -> pd.Index:
    if "arrow" in code:
        times = _decode_values({key: code[key] for key in code.keys() - {"arrow"}})
        return times.astype(code["arrow"]) if find_spec("pyarrow") else times
    if "freq" in code:
        return pd.PeriodIndex.from_ordinals(code["values"], freq=code["freq"])
    if "zone" in code:
        return pd.DatetimeIndex(code["values"], tz="UTC").tz_convert(code["zone"])
    return pd.Index(code["values"], dtype=code["dtype"], tupleize_cols=False)


def _decode_series(code: dict[str, Any]) -> pd.Series:
    values = _decode_values(code)
    return pd.Series(values, dtype=values.dtype)
