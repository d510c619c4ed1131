import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from sklearn.pipeline import make_pipeline
from sktime.transformations.series.adapt import TabularToSeriesAdaptor

from skcp import DependencePath, KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.exceptions import NonStationaryWarning
from skcp.power import rho_to_tau
from skcp.preprocessing import LogReturns
from tests.helpers import dated, series, shaped, tables

STEP = dated(series([600, 600], [0.8, 0.0], df=5))
FITTED = DependencePath().fit(STEP)
COLUMNS = ["estimate", "ci_low", "ci_high", "jump"]


def covered(path, truth):
    return ((path["ci_low"] <= truth) & (truth <= path["ci_high"])).mean()


@pytest.mark.parametrize(
    ("rho", "shape", "largest_error"),
    [
        (np.full(3000, 0.4), "constant", 0.03),
        (np.repeat([0.7, 0.1], 1500), "abrupt", 0.04),
        (np.linspace(-0.3, 0.8, 3000), "gradual", 0.04),
        (0.3 + 0.5 * np.sin(np.arange(3000) / 200), "gradual", 0.06),
    ],
)
def test_it_follows_and_names_each_shape(rho, shape, largest_error):
    fitted = DependencePath().fit(shaped(rho))
    assert fitted.shape_ == shape
    assert (fitted.pvalue_ > 0.05) == (shape == "constant")
    assert np.mean((fitted.path_["estimate"] - rho_to_tau(rho)) ** 2) ** 0.5 < largest_error
    assert covered(fitted.path_, rho_to_tau(rho)) > 0.9


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman"])
def test_between_steps_it_is_the_measure_on_that_regime(measure):
    X = series([1500, 1500], [0.8, 0.0])
    expected = [pd.DataFrame(part).corr(measure).iloc[0, 1] for part in np.split(X, 2)]
    found = DependencePath(measure).fit_transform(X)[[700, 2200], 0]
    np.testing.assert_allclose(found, expected, atol=0.025)


def test_the_jump_lies_at_the_step():
    jump = FITTED.path_["jump"]
    assert FITTED.path_.columns.tolist() == COLUMNS
    assert FITTED.path_.index.equals(STEP.index)
    assert jump[560:640].sum() == pytest.approx(1, abs=0.15)
    assert f"{STEP.index[jump.argmax()]:%Y-%m-%d}" in FITTED.summary()


def test_rounding_does_not_pick_the_likeliest_row():
    jump = FITTED.path_["jump"]
    likeliest = jump[np.isclose(jump, jump.max(), rtol=1e-9)]
    assert len(likeliest) > 1
    assert likeliest.nunique() == 1


def test_the_ends_of_the_francs_floor_are_among_the_likeliest_jumps():
    returns = LogReturns().fit_transform(load_exchange_rates("USD")[["EUR", "CHF"]])
    jumps = DependencePath().fit(returns).path_["jump"]
    likeliest = jumps.groupby(jumps.index.to_period("M")).sum().nlargest(8).index
    assert {"2011-09", "2015-01"} <= set(map(str, likeliest))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=30)
@given(tables(max_rows=80))
def test_any_table_gives_an_ordered_band_within_range(X):
    fitted = DependencePath(margins="raw").fit(X)
    estimate, low, high, jump = fitted.path_.to_numpy().T
    assert ((low >= -1) & (low <= estimate) & (estimate <= high) & (high <= 1)).all()
    assert ((jump >= 0) & (jump <= 1)).all()
    assert 0 <= fitted.pvalue_ <= 1


def test_only_the_ranks_matter_and_a_sign_mirrors_the_path():
    mirrored = DependencePath().fit(STEP.assign(a=-np.exp(STEP["a"] / 4))).path_
    np.testing.assert_allclose(mirrored["estimate"], -FITTED.path_["estimate"], atol=1e-9)
    np.testing.assert_allclose(mirrored["ci_low"], -FITTED.path_["ci_high"], atol=1e-9)


@pytest.mark.parametrize(
    "form", [pd.DataFrame.to_numpy, pd.DataFrame.reset_index, lambda X: pl.DataFrame(X.to_numpy())]
)
def test_every_form_gives_the_same_path(form):
    np.testing.assert_array_equal(DependencePath().fit(form(STEP)).path_, FITTED.path_)


def test_newest_first_gives_the_same_path_and_dates():
    fitted = DependencePath().fit(STEP[::-1])
    pd.testing.assert_frame_equal(fitted.path_, FITTED.path_[::-1])
    assert f"{FITTED.path_['jump'].idxmax():%Y-%m-%d}" in fitted.summary()


def test_a_skipped_row_repeats_the_one_before_and_has_no_jump():
    X = STEP.copy()
    X.iloc[[0, 600], 0] = np.nan
    with pytest.raises(ValueError, match='nan_policy="omit"'):
        DependencePath().fit(X)
    path = DependencePath(nan_policy="omit").fit(X).path_.to_numpy()
    np.testing.assert_array_equal(path[[0, 600], :3], path[[1, 599], :3])
    assert path[600, 3] == 0


def test_a_wide_table_gives_the_mean_over_pairs_and_a_late_listing_is_no_jump():
    X = series([1500], [0.5], n_series=6)
    X[:, 5] = np.random.default_rng(1).standard_normal(1500)
    X[:700, 5] = np.nan
    fitted = DependencePath(nan_policy="pairwise").fit(X)
    assert fitted.shape_ == "constant"
    np.testing.assert_allclose(fitted.path_["estimate"], 10 / 15 / 3, atol=0.03)


@pytest.mark.parametrize("correlations", [[0.8, 0.0], [0.6, 0.6]])
def test_of_several_lags_it_takes_the_one_that_matters(correlations):
    X = series([600, 600], correlations)
    X[:, 0] = np.roll(X[:, 0], 2)
    fitted = DependencePath(lag=range(-3, 4)).fit(X)
    assert fitted.lag_ == 2
    assert fitted.path_["estimate"][300] == pytest.approx(rho_to_tau(correlations[0]), abs=0.06)
    assert "at lag 2" in fitted.summary()


def test_moving_margins_are_taken_out_and_named():
    with pytest.warns(NonStationaryWarning):
        fitted = DependencePath().fit(STEP.cumsum())
    assert fitted.margins_["treatment"].tolist() == ["innovations"] * 2
    assert "as given" in fitted.summary()
    np.testing.assert_allclose(
        fitted.path_["estimate"][::400], FITTED.path_["estimate"][::400], atol=0.05
    )


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman"])
def test_a_copy_has_a_flat_path(measure):
    fitted = DependencePath(measure).fit(STEP.assign(b=2 * STEP["a"]))
    assert fitted.shape_ == "constant"
    np.testing.assert_allclose(fitted.path_["estimate"], 1)


@pytest.mark.parametrize("X", [STEP[:3], STEP.assign(b=1.0), STEP[["a"]]])
def test_bad_tables_get_the_detectors_messages(X):
    with pytest.raises(ValueError, match=r"\w") as expected:
        KendallChangePointDetector().fit(X)
    with pytest.raises(ValueError, match=r"\w") as raised:
        DependencePath().fit(X)
    assert str(raised.value) == str(expected.value)


@pytest.mark.parametrize(
    ("option", "value"), [("measure", "gini"), ("features", "segment"), ("alpha", 2), ("season", 1)]
)
def test_a_bad_option_is_refused_by_name(option, value):
    with pytest.raises(ValueError, match=f"{option}={value!r} is not valid"):
        DependencePath(**{option: value}).fit(STEP)


def test_transform_is_of_the_table_and_options_that_it_is_given():
    fitted = DependencePath(features=COLUMNS).fit(STEP)
    fitted.transform(STEP)[:] = 0
    np.testing.assert_array_equal(fitted.transform(STEP), FITTED.path_)
    np.testing.assert_array_equal(
        fitted.transform(STEP[:500]), DependencePath().fit(STEP[:500]).path_
    )
    assert (fitted.set_params(alpha=0.5).transform(STEP)[:, 1] > FITTED.path_["ci_low"]).all()


def test_in_pipelines_of_scikit_learn_and_sktime():
    prices = np.exp(STEP.cumsum() / 100)
    pipeline = make_pipeline(LogReturns(), DependencePath(features=["estimate", "jump"]))
    features = pipeline.set_output(transform="pandas").fit_transform(prices)
    assert features.columns.tolist() == ["estimate", "jump"]
    assert features.index.equals(STEP.index)
    adapted = TabularToSeriesAdaptor(DependencePath()).fit_transform(STEP)
    np.testing.assert_array_equal(adapted.iloc[:, 0], FITTED.path_["estimate"])


def test_a_pickle_a_notebook_and_a_plot_show_the_same_path():
    loaded = pickle.loads(pickle.dumps(FITTED))
    assert loaded.summary() == FITTED.summary()
    assert "It moves in jumps" in loaded._repr_html_()
    panel = loaded.plot(STEP).axes[-2]
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), FITTED.path_["estimate"])
    assert len(loaded.plot(STEP[:300]).axes[-2].lines[0].get_ydata()) == 300
    plt.close("all")
