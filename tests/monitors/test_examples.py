import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    yield lambda name: runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"))
    plt.close("all")


def test_the_replay_dates_the_peg_and_its_end(run, capsys):
    run("plot_live_alarms")
    dated = pd.to_datetime(re.findall(r"on (\S+)", capsys.readouterr().out))
    for day in ("2011-09-06", "2015-01-15"):
        assert abs(dated - pd.Timestamp(day)).min().days <= 3


def test_the_detector_helps_the_forecast(run):
    scores = run("plot_forecast")["scores"]
    assert scores["plain"].max() < 0.05
    assert scores["with the detector"].min() > 0.2
