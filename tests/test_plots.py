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
