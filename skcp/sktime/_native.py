"""What detectors and transformers for sktime share: a native estimator, and their input."""

import inspect
from typing import Any, ClassVar

import pandas as pd
from sktime.datatypes import check_is_error_msg, check_is_scitype, convert

from skcp._arrays import Ints
from skcp._signatures import with_parameters
from skcp._storage import PlainPickle

_ALLOWED = "Pass a table of numbers with a row for each time, oldest first."
AUTHORS = {"authors": "skcp developers", "maintainers": "skcp developers"}


class AroundNative(PlainPickle):
    """It stands before sktime's base class."""

    _native: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        """Follow the options' constructor with sktime's, which cannot be a `__post_init__`."""
        super().__init_subclass__()
        if "_native" not in vars(cls):
            return

        store_options: Any = cls._native.__init__

        def initialise(self: AroundNative, *args: Any, **options: Any) -> None:
            store_options(self, *args, **options)
            super().__init__()

        initialise.__signature__ = inspect.signature(store_options)  # type: ignore[attr-defined]
        cls.__init__ = initialise  # type: ignore[assignment, method-assign]
        cls.__doc__ = with_parameters(cls.__doc__, cls)

    def _unfitted(self) -> Any:
        return self._native(
            **{name: getattr(self, name) for name in inspect.signature(self._native).parameters}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Versions of sktime keep different private attributes, the mark of a fit among them."""
        super().__init__()
        super().__setstate__(state)
        if any(
            hasattr(vars(self).get(name), "n_features_in_")
            for name in ("detector_", "transformer_")
        ):
            self._is_fitted = True


def as_frame(X: Any) -> pd.DataFrame:
    """Check X by sktime's rules for a series, and convert it as sktime does."""
    refuse_panel(X)
    is_valid, problems, about = check_is_scitype(X, "Series", return_metadata=[])
    if not is_valid:
        check_is_error_msg(problems, "X", allowed_msg=_ALLOWED, raise_exception=True)
    return convert(X, about["mtype"], "pd.DataFrame", "Series")


def refuse_panel(X: Any) -> None:
    index = getattr(X, "index", None)
    is_stacked = isinstance(index, pd.MultiIndex)
    is_listed = isinstance(X, list) and any(isinstance(part, pd.DataFrame) for part in X[:1])
    is_nested = isinstance(X, pd.DataFrame) and X.size and isinstance(X.iat[0, 0], pd.Series)
    if is_stacked or is_listed or is_nested or getattr(X, "ndim", 2) > 2:
        raise ValueError(
            "X is a panel, in sktime's terms, and a detector takes one table with a row for each "
            "time. Pass one instance at a time, or give each series a column of its own, as "
            "X.unstack(0) does for a stacked panel. skcp.scan_pairs(X, panel=0) tests all "
            "instances."
        )


def merge_rows(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """Return all rows in time order, and the positions of the new ones.

    A new row takes the place of an old one at its time. But where rows share times, it does so
    only if its values are the same too.
    """
    if old.index.is_unique and new.index.is_unique:
        rows = new.combine_first(old)
        return rows, rows.index.get_indexer(new.index)
    old_keys, new_keys = (pd.util.hash_pandas_object(part.astype(float)) for part in (old, new))
    rows = pd.concat([old[~old_keys.isin(new_keys).to_numpy()], new])
    order = rows.index.argsort(kind="stable")
    return rows.iloc[order], order.argsort()[-len(new) :]
