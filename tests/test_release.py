import json

import pytest

from tests.released import CALLS, RECORD, plain

RECORDED = json.loads(RECORD.read_text())


@pytest.mark.filterwarnings("ignore:The history is not stable")
@pytest.mark.parametrize("title", RECORDED)
def test_a_call_gives_the_released_result(title):
    expected = pytest.approx(RECORDED[title], rel=1e-7, abs=1e-13, nan_ok=True)
    assert plain(CALLS[title]()) == expected
