import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from skcp import ChangeMonitor, KendallChangePointDetector, change_test
from tests.helpers import DETECTORS, dated, series

X = dated(series())


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def verticals(panel):
    lines = [line.get_xdata(orig=False) for line in panel.lines]
    return [x[0] for x in lines if len(x) == 2 and x[0] == x[1]]


@pytest.mark.parametrize("name", DETECTORS)
def test_every_detector_marks_its_changes_on_dates(name):
    detector = DETECTORS[name]().fit(X)
    for panel in detector.plot(X).axes:
        assert verticals(panel) == list(mdates.date2num(detector.changes_["time"]))
        widths = detector.changes_["ci_high"] - detector.changes_["ci_low"]
        assert [patch.get_width() for patch in panel.patches] == widths.tolist()


@pytest.mark.parametrize(
    "data",
    [X[::-1], X.to_period("D"), X.tz_localize("Asia/Tokyo"), X.reset_index().astype({"date": str})],
)
def test_all_kinds_of_time_give_the_same_axis(data):
    expected = verticals(KendallChangePointDetector().fit(X).plot(X).axes[0])
    assert verticals(KendallChangePointDetector().fit(data).plot(data).axes[0]) == expected
    assert verticals(change_test(data).plot().axes[0]) == expected


def test_another_series_is_segmented_anew():
    other = series([100, 200], seed=1)
    detector = KendallChangePointDetector().fit(X.to_numpy())
    assert verticals(detector.plot(other).axes[0]) == detector.predict_change_points(other).tolist()


def test_names_are_shown_as_typed():
    data = X.set_axis([r"$\nope$ in US$", "_hidden"], axis=1)
    figure = KendallChangePointDetector().fit(data).plot(data)
    figure.canvas.draw()  # raises if the first name is read as mathematics
    assert [panel.get_ylabel().replace(r"\$", "$") for panel in figure.axes[:2]] == list(data)


def test_a_wide_table_shows_the_pair_that_changed():
    data = series(300, 0.0, n_series=15)
    data[150:, 14] += 3 * data[150:, 13]
    figure = KendallChangePointDetector().fit(data).plot(data)
    assert [panel.get_ylabel() for panel in figure.axes[10:12]] == ["13", "14"]
    assert "12 of 15 columns" in figure.axes[0].get_title("left")


def test_a_long_series_is_thinned_but_keeps_its_extremes():
    data = series(50_000, 0.4, df=2)
    drawn = KendallChangePointDetector(max_change_points=1).fit(data).plot(data).axes[0].lines[0]
    assert len(drawn.get_ydata()) <= 4000
    assert np.ptp(drawn.get_ydata()) == np.ptp(data[:, 0])


def test_rows_without_values_are_not_drawn_over():
    data = X.copy()
    data.iloc[[*range(40), 70, *range(200, 230)]] = np.nan
    panel = KendallChangePointDetector().fit(data).plot(data).axes[0]
    assert panel.get_xlim() == tuple(mdates.date2num(X.index[[40, -1]]))
    assert np.isnan(panel.lines[0].get_ydata()).sum() == 1


def test_a_test_without_a_change_marks_none():
    panel = change_test(X[:150]).plot().axes[0]
    assert (verticals(panel), panel.get_title("left")[:14]) == ([], "No significant")


def test_the_monitor_marks_the_change_and_the_alarm():
    monitor = ChangeMonitor().fit(X[:120])
    assert verticals(monitor.plot().axes[0]) == []
    panel = monitor.update(X[120:]).plot().axes[0]
    times = pd.DatetimeIndex([monitor.change_time_, monitor.alarm_time_])
    assert verticals(panel) == list(mdates.date2num(times))
    assert panel.lines[0].get_ydata()[-1] == monitor.statistic_


def test_pyplot_holds_a_new_figure():
    assert change_test(X).plot() is plt.gcf()


def test_drawing_on_the_users_figure_and_axes():
    page = plt.figure()
    left, middle, right = page.subfigures(1, 3)
    detector, ax = KendallChangePointDetector().fit(X), right.subplots()
    assert detector.plot(X, figure=left) is left
    assert detector.plot_matrices(X, figure=middle) is middle
    assert detector.test_.plot(ax=ax) is right
    assert verticals(ax) == verticals(left.axes[0]) != []
    assert plt.get_fignums() == [page.number]
    page.canvas.draw()


def test_a_wrong_figure_or_axes_is_refused():
    result, (figure, axes) = change_test(X), plt.subplots(2)
    for given, message in [
        ({"figure": figure}, "already has axes"),
        ({"figure": axes[0]}, "must be a matplotlib Figure"),
        ({"ax": axes}, "must be one matplotlib Axes"),
        ({"ax": axes[0], "figure": plt.figure()}, "does not belong"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            result.plot(**given)


def test_heat_maps_share_one_order_and_one_scale():
    odd, even = series([300] * 3, [0.9, 0.4, 0.9], n_series=3), series(900, 0.6, 1, n_series=3)
    data = dated(np.dstack([even, odd]).reshape(900, 6), [r"$\a$", *"bcdef"])
    detector = KendallChangePointDetector(max_change_points=2).fit(data)
    figure = detector.plot_matrices(data)
    figure.canvas.draw()
    panels = [panel for panel in figure.axes if panel.images]
    (order,) = {
        tuple(t.get_text().replace(r"\$", "$") for t in p.get_yticklabels()) for p in panels
    }
    assert set("bdf") in (set(order[:3]), set(order[3:]))
    assert len({panel.images[0].get_clim() for panel in panels}) == 1
    shown = np.array([m.loc[list(order), list(order)] for m in detector.segment_matrices(data)])
    shown[:, range(6), range(6)] = np.nan
    drawn = [panel.images[0].get_array().filled(np.nan) for panel in panels]
    np.testing.assert_allclose(drawn, [*shown, *np.diff(shown, axis=0)])
    assert f"{detector.changes_['time'][1]:%Y-%m-%d}" in panels[-1].get_title()


@pytest.mark.parametrize("name", ["gini", "spatial-kendall", "custom"])
@pytest.mark.parametrize("data", [X, X[:150]])
def test_heat_maps_of_other_measures(name, data):
    detector = DETECTORS[name]().fit(data)
    drawn = detector.plot_matrices(data).axes[0].images[0].get_array().compressed()
    assert np.isin(detector.segment_matrices(data)[0], drawn).any(axis=1).all()


def test_a_treated_column_is_drawn_as_given_and_as_tested():
    figure = KendallChangePointDetector(margins="detrend").fit(X).plot(X)
    assert [panel.get_ylabel() for panel in figure.axes[:2]] == ["a", "a\n(detrended)"]
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), X["a"])
    data = X.assign(b=X["b"] * np.repeat([1, 5], 150))
    panels = DETECTORS["lower-tail"]().fit(data).plot(data).axes
    assert [panel.get_ylabel() for panel in panels[:3]] == ["a", "b", "b\n(rescaled)"]
