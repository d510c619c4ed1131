import pytest

from tests.helpers import as_recorded
from tests.releases import v0_1, v0_2, v0_3, v0_3_whole
from tests.releases.records import plain, recorded

CALLS = {
    "0.1.0": v0_1.CALLS,
    "0.2.0": v0_2.CALLS,
    "0.3.0": v0_3.CALLS,
    "0.3.0-whole": v0_3_whole.CALLS,
}
RECORDED = {version: recorded(version) for version in CALLS}


@pytest.mark.filterwarnings("ignore:The history is not stable")
@pytest.mark.parametrize(("version", "title"), [(v, t) for v in CALLS for t in RECORDED[v]])
def test_a_call_gives_the_released_result(version, title):
    assert plain(CALLS[version][title]()) == as_recorded(RECORDED[version][title])
