"""What `help()`, editors and debuggers see."""

import inspect
import pydoc

import pytest

import skcp
import skcp.sktime

DETECTORS = [
    getattr(module, name)
    for module in (skcp, skcp.sktime)
    for name in module.__all__
    if name.endswith("ChangePointDetector")
]


@pytest.mark.parametrize("name", skcp.__all__)
def test_the_source_can_be_shown(name):
    public = getattr(skcp, name)
    assert inspect.ismodule(public) or f" {name}(" in inspect.getsource(public)


@pytest.mark.parametrize(
    "public",
    [
        *DETECTORS,
        skcp.change_test,
        skcp.scan_pairs,
        skcp.dependence,
        skcp.compare_periods,
        skcp.DependencePath,
    ],
)
def test_help_describes_every_option(public):
    text, names = pydoc.render_doc(public), inspect.signature(public).parameters
    assert {"alpha", "margins"} <= set(names)
    assert [name for name in names if f" {name} : " not in text] == []
