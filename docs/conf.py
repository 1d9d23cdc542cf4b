"""Sphinx configuration. Build with: sphinx-build -W docs docs/_build"""

import skeno

project = "skeno"
release = skeno.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
autodoc_typehints = "none"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "ignore_pattern": r"(^|/)(?!plot_)[^/]*\.py$",
    "download_all_examples": False,
    "write_computation_times": False,
}
html_theme = "furo"
html_title = "skeno"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["wide.css"]
