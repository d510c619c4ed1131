"""A scan of a long table: each member gets the test that it would get alone."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skcp import change_test, scan_pairs
from tests.helpers import dated, series

LENGTHS = {"p": 200, "q": 200, "r": 150, "s": 200}
PARTS = {
    name: dated(series([n // 2] * 2, [0.7, -0.5 if name == "q" else 0.7], seed, n_series=2))
    for seed, (name, n) in enumerate(LENGTHS.items())
}
PARTS["s"] = PARTS["s"].shift(17, "D")
LONG = pd.concat(PARTS, names=["device"]).reset_index()
EXPECTED = scan_pairs(LONG, panel="device")
SHUFFLED = LONG.sample(frac=1, random_state=0)
DAYS = (SHUFFLED["date"] - LONG["date"][0]).dt.days
FORMS = {
    "shuffled": SHUFFLED,
    "newest first": LONG[::-1],
    "by time": LONG.sort_values("date"),
    "a level": SHUFFLED.set_index(["device", "date"]),
    "the inner level": SHUFFLED.set_index(["date", "device"]),
    "the index": SHUFFLED.set_index("device"),
    "an index of dates": SHUFFLED.set_index("date"),
    "a level of numbers": SHUFFLED.assign(date=DAYS)
    .set_index(["device", "date"])
    .rename_axis(["device", None]),
    "a counter": SHUFFLED.assign(date=DAYS).rename(columns={"date": "t"}),
    "date codes": SHUFFLED.assign(date=SHUFFLED["date"].dt.strftime("%Y%m%d").astype(int)),
    "text": SHUFFLED.assign(date=SHUFFLED["date"].dt.strftime("%d/%m/%Y")),
    "no times": LONG.drop(columns="date"),
    "categories": SHUFFLED.astype({"device": "category"}),
    "polars": pl.DataFrame({name: SHUFFLED[name].tolist() for name in SHUFFLED}),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_and_order(form):
    found = scan_pairs(FORMS[form], panel="device").sort_values("panel")
    assert found.columns[:3].tolist() == ["panel", "first", "second"]
    assert found["panel"].tolist() == list(PARTS)
    np.testing.assert_allclose(found[["pvalue", "qvalue"]], EXPECTED[["pvalue", "qvalue"]])
    values = [np.asarray(FORMS[form]["a"])[found["position"]], LONG["a"][EXPECTED["position"]]]
    np.testing.assert_array_equal(*values)


@pytest.mark.parametrize(
    "options",
    [{}, {"lag": "1D"}, {"lag": [0, 1]}, {"season": "week"}, {"measure": "slope"}, {"n_jobs": 2}],
)
def test_each_row_is_the_test_of_that_member(options):
    for row in scan_pairs(LONG, panel="device", **options).itertuples():
        alone = change_test(PARTS[row.panel], **options)
        assert (row.pvalue, row.time) == (pytest.approx(alone.pvalue), alone.time)
        assert LONG.loc[row.position, ["device", "date"]].tolist() == [row.panel, row.time]
    assert EXPECTED.query("qvalue < 0.01")["panel"].tolist() == ["q"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=15)
@given(
    st.lists(st.sampled_from([40, 41, 90]), min_size=1, max_size=5),
    st.sampled_from([{}, {"given": "c"}, {"against": "b"}]),
    st.booleans(),
)
def test_any_lengths_and_roles(lengths, options, has_gaps):
    parts = [dated(series([n], [0.4], seed, n_series=3)) for seed, n in enumerate(lengths)]
    parts[0].iloc[: 5 * has_gaps, 0] = np.nan
    found = scan_pairs(pd.concat(dict(enumerate(parts))), panel=0, nan_policy="pairwise", **options)
    expected = pd.concat([scan_pairs(part, nan_policy="pairwise", **options) for part in parts])
    np.testing.assert_allclose(found["pvalue"], expected["pvalue"])
    assert found["second"].tolist() == expected["second"].tolist()


def test_what_cannot_be_tested_gets_a_note():
    parts = {
        "tiny": PARTS["p"][:3],
        "short": PARTS["p"][:15],
        "flat": PARTS["p"].assign(a=1.0),
        "q": PARTS["q"],
    }
    found = scan_pairs(pd.concat(parts), panel=0).set_index("panel")
    assert found["pvalue"].isna().tolist() == [True, False, True, False]
    assert ["only 3" in found["note"]["tiny"], "rough" in found["note"]["short"]] == [True, True]
    assert "constant" in found["note"]["flat"]
    assert "3 whole periods" in scan_pairs(pd.concat(parts), panel=0, season="week")["note"][1]


def test_a_fleet_warns_once():
    walks = LONG.assign(a=LONG.groupby("device")["a"].cumsum())
    with pytest.warns(UserWarning, match=r"\('p', 'a'\).* Other members") as seen:
        scan_pairs(walks, panel="device")
    assert len(seen) == 1


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (LONG, {"panel": "store"}, "names no column"),
        (LONG.assign(device=LONG["device"].where(LONG.index != 5)), {}, "missing in row 5"),
        (pd.concat([LONG, LONG]), {}, "repeats its times"),
        (FORMS["no times"], {"season": "week"}, "has no dates"),
        (FORMS["text"][SHUFFLED["date"].dt.day < 13], {}, "ambiguous"),
        (FORMS["a level"].sort_index(), {"panel": None}, r"scan_pairs\(X, panel="),
        (LONG, {"panel": None}, r"scan_pairs\(X, panel="),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        scan_pairs(data, **{"panel": "device"} | options)
