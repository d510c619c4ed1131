"""Build the site with ``sphinx-build -W docs build/site``. It needs no network."""

import re
from pathlib import Path

from sphinx_gallery.sorting import ExplicitOrder

import skcp

project = "skcp"
release = skcp.__version__
copyright = "the skcp developers"

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
smartquotes = False  # options are quoted as they are typed
toc_object_entries_show_parents = "hide"

autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "within_subsection_order": ExplicitOrder(
        ["quickstart.py", "plot_slope_or_tau.py", "plot_path.py", "plot_known_date.py", "*"]
    ),
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "abort_on_example_error": True,
}

html_theme = "pydata_sphinx_theme"
html_title = f"skcp {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_sourcelink = False
html_theme_options = {"navigation_with_keys": False, "secondary_sidebar_items": ["page-toc"]}


def link_within_the_site(app, name, source):
    """The pages link to files of the repository, which have another place on the site."""
    root = Path(__file__).parent.parent
    if name in ("index", "contributing"):
        page = (root / {"index": "README.md", "contributing": "CONTRIBUTING.md"}[name]).read_text(
            "utf-8"
        )
        source[0] = page.replace("](docs/", "](").replace("](LICENSE)", "](../LICENSE)") + source[0]
    source[0] = re.sub(r"\]\((?:\.\./)?examples/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])
    source[0] = re.sub(r"\]\((?:\.\./)?CONTRIBUTING\.md", "](contributing.md", source[0])


def skip_foreign_methods(app, what, name, member, skip, options):
    """Leave what scikit-learn and sktime provide to their own manuals."""
    module = getattr(member, "__module__", None) or "skcp"
    return True if what == "class" and not module.startswith("skcp") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_foreign_methods)
    app.connect("source-read", link_within_the_site)
