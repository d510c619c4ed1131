"""Reports as HTML, and figures in a notebook."""

import pickle
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from sklearn import config_context

from skcp import KendallChangePointDetector, change_test
from tests.helpers import dated, series

X = dated(series())
NAMES = ["<b>x", "a & $b$", "</table><script>"]

NOTEBOOK = """
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
shell = InteractiveShell.instance()
shell.enable_gui = lambda gui=None: None
shell.run_cell("%matplotlib inline")
shell.run_cell("import skcp, numpy, matplotlib.pyplot as plt")
shell.run_cell("result = skcp.change_test(numpy.random.default_rng(0).random((99, 2)))")
formatter, pictures = shell.display_formatter, []
render = formatter.format
formatter.format = lambda *a, **k: pictures.append(render(*a, **k)) or pictures[-1]
for cell in {cells!r}:
    pictures.clear()
    with capture_output(display=False):
        shell.run_cell(cell, store_history=True).raise_error()
    print(sum("image/png" in data for data, _ in pictures))
"""


def tables(html):
    """Parsing as XML also shows that every tag is closed and every label escaped."""
    root = ElementTree.fromstring(html)
    return [[[cell.text for cell in row] for row in t.iter("tr")] for t in root.iter("table")]


def test_the_summary_is_text_and_tables():
    detector = KendallChangePointDetector().fit(X)
    report = detector.summary()
    changes, segments = tables(report._repr_html_())
    assert changes[0][:2] == ["time", "row"]
    assert changes[1][0] == f"{detector.changes_['time'][0]:%Y-%m-%d}"
    assert len(segments) == 3
    assert all(cell in report for row in changes + segments for cell in row)
    assert type(pickle.loads(pickle.dumps(report))) is str


def test_labels_and_notes_are_shown_as_typed():
    data = dated(series([200, 200], [0.0, 0.0], n_series=3), NAMES)
    data.iloc[200:, 0] += 2 * data.iloc[200:, 2]
    detector = KendallChangePointDetector().fit(data)
    detector._context["notes"].append("A note on <i>.")
    for shown, extra in [(detector.summary(), "A note on <i>."), (detector.test_, "P-value")]:
        text = "".join(ElementTree.fromstring(shown._repr_html_()).itertext())
        assert f"{NAMES[0]!r} and {NAMES[2]!r}" in text
        assert extra in text


def test_a_fitted_detector_shows_its_report():
    detector = KendallChangePointDetector()
    assert "P-value" not in detector._repr_html_()
    report = detector.fit(X).summary()._repr_html_()
    assert detector._repr_html_().endswith(report)
    assert detector._repr_mimebundle_()["text/html"].endswith(report)
    with config_context(display="text"):
        assert not hasattr(detector, "_repr_html_")
        assert list(detector._repr_mimebundle_()) == ["text/plain"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_result_gives_its_time(step):
    result, forward = change_test(X[::step]), change_test(X)
    day, low, high = (
        f"{t:%Y-%m-%d}" for t in X.index[[forward.change_point, forward.ci_low, forward.ci_high]]
    )
    assert f"change_point={result.change_point}, time='{day}', ci_low=" in repr(result)
    assert tables(result._repr_html_())[0][1][:3] == [
        day,
        str(result.change_point),
        f"{low} to {high}",
    ]
    assert "A significant change" in result._repr_html_()


def test_a_result_without_a_time_or_a_change():
    result = change_test(X[:150].to_numpy())
    assert "time" not in repr(result)
    assert tables(result._repr_html_())[0][0][0] == "row"
    assert "No significant change" in result._repr_html_()


def test_a_notebook_draws_each_figure_once():
    pytest.importorskip("matplotlib_inline")
    cells = [
        "result.plot()",
        "figure = result.plot()",
        "result.plot()\nplt.show()",
        "result.plot(ax=plt.subplots()[1])",
        "display(result.plot())\nassert plt.get_fignums()\nplt.close()",
    ]
    command = [sys.executable, "-c", NOTEBOOK.format(cells=cells)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert done.stdout.split() == ["1"] * len(cells), done.stderr


def test_a_result_names_the_columns_that_were_treated():
    html = change_test(X, margins="innovations")._repr_html_()
    text = "".join(ElementTree.fromstring(html).itertext())
    assert "'a' and 'b': tested with margins='innovations'." in text
