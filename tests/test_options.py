"""The manual's table of options is what the signatures say, and each option works in each call."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import skcp
from tests.helpers import dated, series
from tests.releases.records import plain

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CORRELATION_DETECTORS = [
    getattr(skcp, f"{name}ChangePointDetector")
    for name in ("Kendall", "Pearson", "Spearman", "Tail", "UStatistic")
]
COLUMNS = [
    [skcp.dependence, skcp.compare_periods],
    [skcp.change_test, skcp.scan_pairs],
    CORRELATION_DETECTORS,
    [skcp.RegressionChangePointDetector],
    [skcp.DependencePath],
    [skcp.rolling, skcp.preprocessing.RollingDependence],
    [skcp.OnlineChangeDetector],
]
# What only one call has stands beside its name in the manual.
OWN = {"X", "measure", "at", "by", "panel", "ranks", "tail", "quantile", "u_kernel", "terms"}
OWN |= {"curve", "window", "min_periods", "center", "warm_up"}


def options_in_the_manual():
    text = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
    found = {call: set() for calls in COLUMNS for call in calls}
    for line in (line for line in text.splitlines() if "✓" in line):
        names, *marks = line.strip("|").split("|")
        for calls, mark in zip(COLUMNS, marks, strict=True):
            for call in calls * ("✓" in mark):
                found[call] |= set(re.findall(r"`(\w+)`", names))
    return found


OPTIONS = options_in_the_manual()
X = dated(series([300, 300, 300], [0.8, 0.0, 0.8], n_series=3)).set_axis([*"abc"], axis=1).round(1)
X = X.add(np.where(X.index.day_of_week > 4, 0.3, 0), axis=0)
# Another value than the default, and the options without which it means nothing.
VALUES = {
    "alpha": (1e-30, {}),
    "margins": ("innovations", {}),
    "season": ("week", {}),
    "lag": ([0, 1], {}),
    "given": ("c", {}),
    "against": "b",
    "target": ("b", {"measure": "slope"}),
    "variant": "b",
    "min_change": 0.5,
    "min_segment_length": "350D",
    "refine": False,
    "max_change_points": 1,
    "aggregate": ("mean", {"lag": [0, 1]}),
    "statistic": "prefix",
    "calibration": "asymptotic",
    "n_resamples": (49, {"calibration": "multiplier", "random_state": 0}),
    "random_state": (1, {"calibration": "multiplier", "random_state": 0, "n_resamples": 49}),
    "lrv_kernel": ("bartlett", {"bandwidth": 9}),
    "bandwidth": 9,
    "features": ("estimate", {}),
}


def answer(call, data=X, **options):
    """Return all the numbers of a call."""
    accepted = inspect.signature(call).parameters
    options = {"at": 300, "window": 60, "warm_up": 100} | options
    options = {name: value for name, value in options.items() if name in accepted}
    if not inspect.isclass(call):
        result = call(data, **options)
        frame = result.to_frame() if hasattr(result, "to_frame") else result
        return str(plain([frame, getattr(result, "threshold", 0)]))
    fitted = call(**options).fit(data)
    names = ("changes_", "segments_", "pvalue_", "statistic_", "path_", "alarms_")
    return str(plain([fitted.transform(data), *(getattr(fitted, name, 0) for name in names)]))


def cases(names):
    calls = [call for call in OPTIONS if call not in CORRELATION_DETECTORS[1:]]
    return [
        pytest.param(call, name, id=f"{call.__name__}-{name}")
        for call in calls
        for name in names
        if name in OPTIONS[call]
    ]


@pytest.mark.parametrize("call", OPTIONS, ids=lambda call: call.__name__)
def test_the_table_is_what_the_signature_says(call):
    assert OPTIONS[call] == set(inspect.signature(call).parameters) - OWN


@pytest.mark.parametrize(("call", "name"), cases(VALUES))
def test_an_option_changes_the_answer(call, name):
    value, beside = VALUES[name] if isinstance(VALUES[name], tuple) else (VALUES[name], {})
    if (call, name) == (skcp.DependencePath, "features"):
        value = "ci_low"
    if (call, name) == (skcp.OnlineChangeDetector, "margins"):
        value = "raw"
    if (call, name) == (skcp.scan_pairs, "alpha"):  # documented as ignored
        assert answer(call, **{name: value}) == answer(call)
    else:
        assert answer(call, **beside | {name: value}) != answer(call, **beside)


@pytest.mark.parametrize(("call", "name"), cases(["nan_policy"]))
def test_a_missing_value_is_refused_or_skipped(call, name):
    gappy = X.assign(a=X["a"].mask(X.index.day == 9))
    with pytest.raises(ValueError, match=name):
        answer(call, gappy)
    assert answer(call, gappy, nan_policy="omit") != answer(call)


@pytest.mark.parametrize(("call", "name"), cases(["progress"]))
def test_workers_show_progress_and_change_nothing(call, name, capsys):
    assert answer(call, progress=True, n_jobs=2) == answer(call)
    assert "%|" in capsys.readouterr().err


@pytest.mark.parametrize(("call", "name"), cases(sorted(set().union(*OPTIONS.values()))))
def test_a_senseless_value_is_refused_by_name(call, name):
    with pytest.raises((ValueError, TypeError), match=name):
        answer(call, **{name: "senseless"})
