import json

import pytest

from tests.helpers import as_recorded
from tests.released import CALLS, RECORD, plain

RECORDED = json.loads(RECORD.read_text())


@pytest.mark.filterwarnings("ignore:The history is not stable")
@pytest.mark.parametrize("title", RECORDED)
def test_a_call_gives_the_released_result(title):
    assert plain(CALLS[title]()) == as_recorded(RECORDED[title])
