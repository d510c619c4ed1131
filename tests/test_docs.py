"""The manual and the examples say what the code does."""

import doctest
import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import skcp

ROOT = Path(__file__).parent.parent
SITE_ONLY = ("index.md", "contributing.md")
PAGES = [
    p for f in (ROOT, ROOT / "docs") for p in sorted(f.glob("*.md")) if p.name not in SITE_ONLY
]
MODULES = [
    skcp,
    skcp.datasets,
    skcp.exceptions,
    skcp.lrv,
    skcp.model_selection,
    skcp.power,
    skcp.preprocessing,
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@each_page
def test_code_blocks_give_the_output_shown(page):
    assert {language for language, _ in blocks(page)} <= {"pycon", "sh"}
    codes = [code for language, code in blocks(page) if language == "pycon"]
    # skchange comes only with the extra "dev", since it may need newer libraries than skcp does.
    text = "\n".join(code for code in codes if "skchange" not in code or find_spec("skchange"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0
    plt.close("all")


@each_page
def test_links_and_scripts_exist(page):
    text = page.read_text("utf-8")
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for script in re.findall(r"(?:examples|benchmarks)/\w+\.py", text):
        assert (ROOT / script).exists()


def test_the_api_page_names_all_that_is_public():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = [name for module in MODULES for name in module.__all__]
    assert [
        n for n in [*names, *skcp.KendallChangePointDetector().get_params()] if n not in text
    ] == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("quickstart", r"(?s)2011-09-\d\d.*2015-01-\d\d.*European Central Bank"),
        ("black_monday", r"Pearson: \d% .* [6-9]\d% with it\nKendall: \d% .* \d% with it"),
        ("custom_kernel", "1 change found"),
        ("pipeline", "segment  estimate"),
        ("grid_search", r"'alpha': 0\.0001,.*\[\d+ \d+\]"),
        ("with_sktime", "2011-09-"),
        pytest.param(
            "plot_sensors",
            r"(?s)1 change found.*202[12]-(12|01)-.*cycle.*2021-03-15",
            marks=pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning"),
        ),
        ("plot_path", r"(?s)It moves.*2011-09-.*2015-01-"),
        ("plot_states", r"State 0: tau is 0\.8.*\nState 1: tau is 0\.6.*\nState 2: tau is 0\.3"),
        ("plot_seasons", r"(?s)season='year'.*1 change found.*2021-0[678]-"),
        ("plot_known_date", r"(?s)They differ.*2011-09-07 +\d+ +0\.7"),
        ("plot_response", r"From 2010-05-\d\d, 'CHF' moved 0\.4\d+ per unit of 'EUR'"),
        ("plot_leads", r"(?s)leads 'cases' by 5 days.*from 202[23]-(12|01)-\d\d by 2 days"),
        ("plot_slope_or_tau", r"(?s)finds \[\d+\].*finds \[\].*finds \[\].*finds \[\d+\]"),
        ("plot_wide_table", "'fan 2' broke away"),
    ],
)
def test_examples(name, expected, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(expected, capsys.readouterr().out)
    assert plt.get_fignums()
    plt.close("all")


def test_the_reference_lists_all_that_is_public():
    text = (ROOT / "docs" / "reference.rst").read_text("utf-8")
    for module in [*MODULES, skcp.sktime]:
        names = [name for name in module.__all__ if callable(getattr(module, name))]
        assert [name for name in names if f"{module.__name__}.{name}\n" not in text] == []
