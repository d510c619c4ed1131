"""What every detector promises, whatever its measure."""

import inspect
import pickle
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from skcp import change_test, expanding
from skcp._options import DetectorOptions
from tests.helpers import CLASSES, DETECTORS, assert_same_fit, co_spread, dated, series, tables

CORRELATIONS = ["kendall", "pearson", "spearman", "spearman-global"]
each = pytest.mark.parametrize("name", DETECTORS)


def two_changes(name):
    X = series([300, 300, 300], [0.9, -0.7, 0.9])
    X[300:600] *= 3 if name in ("gini", "variance") else 1
    X[300:600] += 1.5 if name == "mean" else 0
    return X


def measure_of(name):
    return co_spread if name == "custom" else name


@each
def test_finds_two_changes_and_reports_them_alike_everywhere(name):
    X = dated(two_changes(name))
    detector = DETECTORS[name](0.001, features=("cusum", "segment", "estimate")).fit(X)
    points, changes, segments = detector.change_points_, detector.changes_, detector.segments_
    np.testing.assert_allclose(points, [300, 600], atol=40)
    assert points.dtype == detector.labels_.dtype == np.int64
    assert changes["position"].tolist() == points.tolist() == segments["start"][1:].tolist()
    assert segments["stop"].tolist() == [*points, 900]
    assert changes["time"].tolist() == X.index[points].tolist()
    assert segments["end_time"].tolist() == X.index[segments["stop"] - 1].tolist()
    assert ((changes["ci_low"] <= points) & (points <= changes["ci_high"])).all()
    assert (changes["pvalue"] <= 0.001).all()
    for row in segments.itertuples():
        assert row.estimate == pytest.approx(
            expanding(X[row.start : row.stop], measure_of(name))[-1]
        )

    labels = np.searchsorted(points, np.arange(900), side="right")
    np.testing.assert_array_equal([detector.labels_, detector.predict(X)], [labels, labels])
    np.testing.assert_array_equal(detector.predict_change_points(X), points)
    expected = np.column_stack([detector.test_.process, labels, segments["estimate"][labels]])
    np.testing.assert_array_equal(detector.transform(X), expected)
    assert detector.statistic_ == change_test(X, measure_of(name)).statistic
    assert detector.score(X) > 0
    assert f"{X.index[points[0]]:%Y-%m-%d}" in detector.summary()


@each
def test_no_change_gives_empty_results_of_the_same_form(name):
    X = dated(series(300, 0.4))
    detector, other = DETECTORS[name](1e-4).fit(X), DETECTORS[name]().fit(dated(two_changes(name)))
    assert detector.change_points_.shape == (0,)
    pd.testing.assert_series_equal(detector.changes_.dtypes, other.changes_.dtypes)
    assert detector.segments_[["start", "stop"]].to_numpy().tolist() == [[0, 300]]
    assert detector.score(X) == pytest.approx(0, abs=1e-9)
    assert "No change" in detector.summary()


@each
def test_predict_leaves_the_estimator_alone_and_pickles_whole(name):
    detector = DETECTORS[name](random_state=np.random.default_rng(0)).fit(two_changes(name))
    stored = pickle.dumps(detector)
    assert not detector.predict(series(200, 0.4, seed=1)).any()
    assert pickle.dumps(detector) == stored
    assert_same_fit(pickle.loads(stored), detector)


@each
@pytest.mark.parametrize("rows", [slice(0, 150), slice(400, 550), slice(800, None)])
@pytest.mark.parametrize("columns", [0, slice(None)])
@pytest.mark.filterwarnings("ignore:.* is constant at")
def test_a_constant_stretch_gives_no_nan(name, rows, columns):
    X = series(900, 0.7)
    X[rows, columns] = 0
    detector = DETECTORS[name](features=("estimate", "cusum"))
    assert np.isfinite(detector.fit_transform(X)).all()
    for table in (detector.changes_, detector.segments_):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)


@pytest.mark.parametrize("name", CORRELATIONS)
@pytest.mark.parametrize("calibration", ["corrected", "asymptotic", "multiplier"])
@pytest.mark.parametrize("decimals", [12, 0])
def test_identical_columns_give_p_of_1(name, calibration, decimals):
    X = series()[:, [0, 0]].round(decimals)
    detector = DETECTORS[name](calibration=calibration, n_resamples=19).fit(X)
    assert (detector.pvalue_, detector.test_.pvalue, len(detector.change_points_)) == (1, 1, 0)


@pytest.mark.parametrize("name", [*CORRELATIONS[:3], "spatial-kendall"])
@pytest.mark.parametrize("slope", [0.3, -0.3])
def test_a_straight_line_gives_p_of_1(name, slope):
    x = series()[:, 0]
    assert DETECTORS[name]().fit(np.column_stack([x, slope * x + 7])).pvalue_ == 1


@pytest.mark.parametrize("name", CORRELATIONS)
def test_one_column_points_to_the_mend(name):
    x, y = series().T
    for arguments in [(x, y), (x[:, None], y), (pd.Series(x), y)]:
        with pytest.raises(ValueError, match="put both series in X"):
            DETECTORS[name]().fit(*arguments)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.ShortSeriesWarning")
@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@each
@given(
    X=tables(max_rows=120),
    alpha=st.sampled_from([0.05, 0.5, 0.999]),
    trim=st.sampled_from([1, 2]),
    search=st.sampled_from(["seeded", "binary"]),
    statistic=st.sampled_from(["split", "prefix"]),
    refine=st.booleans(),
)
def test_changes_are_reported_exactly_when_significant(
    name, X, alpha, trim, search, statistic, refine
):
    options = {"min_segment_length": trim, "search": search, "statistic": statistic}
    detector = DETECTORS[name](alpha, refine=refine, **options).fit(X)
    assert 0 <= detector.pvalue_ <= 1
    assert (len(detector.change_points_) > 0) == (detector.pvalue_ <= alpha)
    assert (detector.changes_["pvalue"] <= alpha).all()
    assert np.diff([0, *detector.change_points_, len(X)]).min() >= trim


@pytest.mark.parametrize("cls", CLASSES)
def test_constructors_agree_on_the_options(cls):
    parameters = inspect.signature(cls).parameters
    defaults = asdict(DetectorOptions())
    assert {name: parameters[name].default for name in defaults} == defaults
    assert all(p.kind is p.KEYWORD_ONLY for p in list(parameters.values())[1:])
    markers = {name: object() for name in parameters}
    assert cls(**markers).get_params() == markers


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("alpha", 5),
        ("alpha", 0),
        ("alpha", "0.05"),
        ("max_change_points", 0),
        ("min_segment_length", 0.1),
        ("search", "pelt"),
        ("statistic", None),
        ("lrv_kernel", "gauss"),
        ("bandwidth", -1),
        ("calibration", "exact"),
        ("refine", "no"),
        ("aggregate", "median"),
        ("margins", "difference"),
        ("lag", 1.5),
        ("lag", [1, 1]),
        ("lag", []),
        ("lag", "12"),
        ("min_change", -0.1),
        ("min_change", np.nan),
        ("lag", True),
        ("nan_policy", "propagate"),
        ("features", ("segment", "tau")),
        ("features", ()),
        ("n_resamples", 0),
        ("random_state", "seed"),
        ("n_jobs", 0),
        ("progress", 1),
        ("ranks", "dense"),
        ("u_kernel", "kendall"),
    ],
)
def test_a_bad_option_is_named_in_fit(option, value):
    cls = next(cls for cls in CLASSES if option in cls().get_params())
    detector = cls(**{option: value})
    with pytest.raises(ValueError, match=f"{option}=.* is not valid: pass ") as error:
        detector.fit(series())
    assert repr(value) in str(error.value)
    with pytest.raises(NotFittedError):
        detector.summary()
