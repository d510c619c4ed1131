import pytest

from tests.helpers import as_recorded
from tests.releases import v0_1, v0_2, v0_3, v0_3_whole, v0_4
from tests.releases.records import plain, recorded

CALLS = {
    "0.1.0": v0_1.CALLS,
    "0.2.0": v0_2.CALLS,
    "0.3.0": v0_3.CALLS,
    "0.3.0-whole": v0_3_whole.CALLS,
    "0.4.0": v0_4.CALLS,
}
# Release 0.3.0 did not weigh the segments of one pair by their rows. These many numbers at the end
# of a record are its `state_matrices`.
CORRECTED = {
    "ecb: kendall {'search': 'optimal'}": 12,
    "ecb: pearson {'search': 'optimal'}": 12,
    "rounded: kendall {}": 8,
}
RECORDED = {version: recorded(version) for version in CALLS}


@pytest.mark.filterwarnings("ignore:The history is not stable")
@pytest.mark.parametrize(("version", "title"), [(v, t) for v in CALLS for t in RECORDED[v]])
def test_a_call_gives_the_released_result(version, title):
    found, expected = plain(CALLS[version][title]()), RECORDED[version][title]
    kept = len(expected) - CORRECTED.get(title, 0)
    assert found[:kept] == as_recorded(expected[:kept])
    assert found[kept:] == pytest.approx(expected[kept:], abs=0.1)
