"""The wrapper of an estimator that makes features."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from skcp.sktime._native import AUTHORS, AroundNative, merge_rows


class TransformerWrapper(AroundNative, BaseTransformer):
    _tags: ClassVar[dict[str, Any]] = {
        **AUTHORS,
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Series",
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
    }
    transformer_: Any

    def summary(self) -> str:
        """Return the native transformer's report."""
        self.check_is_fitted()
        return self.transformer_.summary()

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.transformer_, self._rows = self._unfitted().fit(X), X
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        return self._fit(merge_rows(self._rows, X)[0])

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        names = self.transformer_.get_feature_names_out()
        return pd.DataFrame(np.asarray(self.transformer_.transform(X)), X.index, names)
