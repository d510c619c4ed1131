"""Pickles that later releases can open: plain data, with a format version.

pandas' own pickles name its private classes and need not load under another version, so tables
and times are stored as numpy arrays.
"""

from typing import Any

import numpy as np
import pandas as pd

FORMAT_VERSION = 1


class PlainPickle:
    def __getstate__(self) -> dict[str, Any]:
        return _encode_state(self._stored_attributes())

    def _stored_attributes(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format_version"] > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {state['format_version']}, and "
                f"this release of skcp reads up to format {FORMAT_VERSION}. Upgrade skcp."
            )
        vars(self).update(state["plain"])
        vars(self).update({name: decode_labels(code) for name, code in state["labels"].items()})
        for name, columns in state["frames"].items():
            vars(self)[name] = pd.DataFrame(
                {c: _decode_column(code) for c, code in columns.items()}
            )


def _encode_state(attributes: dict[str, Any]) -> dict[str, Any]:
    plain, labels, frames = {}, {}, {}
    for name, value in attributes.items():
        if isinstance(value, pd.DataFrame):
            frames[name] = {column: encode_labels(value[column]) for column in value}
        elif isinstance(value, pd.Index):
            labels[name] = encode_labels(value)
        else:
            plain[name] = value
    return {"format_version": FORMAT_VERSION, "plain": plain, "labels": labels, "frames": frames}


def encode_labels(labels: pd.Index | pd.Series) -> dict[str, Any]:
    if isinstance(labels.dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(labels)
        return {"name": labels.name, "values": periods.asi8, "freq": periods.freqstr}
    if isinstance(labels.dtype, pd.DatetimeTZDtype):
        zone = labels.dtype.tz
        zone = getattr(zone, "key", None) or getattr(zone, "zone", None) or zone
        in_utc = pd.DatetimeIndex(labels).tz_convert(None).to_numpy()
        return {"name": labels.name, "values": in_utc, "zone": zone}
    is_text = isinstance(labels.dtype, pd.StringDtype)
    values = labels.to_numpy(object, na_value=None) if is_text else labels.to_numpy()
    return {"name": labels.name, "values": values, "text": is_text}


def decode_labels(code: dict[str, Any]) -> pd.Index:
    name, values = code["name"], code["values"]
    if "freq" in code:
        return pd.PeriodIndex.from_ordinals(values, freq=code["freq"], name=name)
    if "zone" in code:
        return pd.DatetimeIndex(values, tz="UTC", name=name).tz_convert(code["zone"])
    dtype = None if code["text"] else np.asarray(values).dtype
    return pd.Index(values, dtype=dtype, name=name, tupleize_cols=False)


def _decode_column(code: dict[str, Any]) -> pd.Series:
    labels = decode_labels(code)
    return pd.Series(labels, dtype=labels.dtype)
