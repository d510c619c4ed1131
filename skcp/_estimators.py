"""What scikit-learn expects of each estimator that makes features."""

from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from skcp._arrays import Array
from skcp._prepare.options import check_features


class FeatureMaker(TransformerMixin, BaseEstimator):
    # With metadata routing on, a pipeline passes sample_weight=None, and some step must know it.
    __metadata_request__score: ClassVar[dict[str, Any]] = {"sample_weight": None}

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`."""
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # for its checks
        return np.array(self._features(), dtype=object)

    def _features(self) -> list[str]:
        return check_features(type(self), self.features)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        return tags
