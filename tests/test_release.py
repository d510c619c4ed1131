import json

import pytest

from tests.released import CALLS, RECORD, plain

RECORDED = json.loads(RECORD.read_text())


@pytest.mark.filterwarnings("ignore:The history is not stable")
@pytest.mark.parametrize("title", RECORDED)
def test_a_call_gives_the_released_result(title):
    expected = [
        value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=1e-13, nan_ok=True)
        for value in RECORDED[title]
    ]
    assert plain(CALLS[title]()) == expected
