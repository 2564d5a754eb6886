"""The site of the manual: `sphinx-build -W docs build/site`. It loads nothing from the network."""

import re
from pathlib import Path

from docutils import nodes

import coilyard

project, release = "coilyard", coilyard.__version__
author = project_copyright = "The coilyard developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
html_theme, html_title, html_show_sourcelink = "furo", f"coilyard {release}", False
html_static_path, html_css_files = ["_static"], ["output.css"]
html_show_search_summary = False  # A page that is opened as a file may not read the others.
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3

nb_execution_mode, nb_execution_timeout, nb_output_stderr = "force", 600, "remove"
nb_execution_in_temp = nb_execution_raise_on_error = nb_merge_streams = True

default_role = "literal"
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]  # Several may share an entry.


def _take_from_the_root(app, name, source):
    """A page whose first line links to a file in the project's root shows that file in the line's place."""
    first, _, rest = source[0].partition("\n")
    if name in ("index", "contributing"):
        text = (Path(app.srcdir) / re.search(r"\]\((.*?)\)", first)[1]).read_text(encoding="utf-8")
        text = re.sub(r"\]\((?!#)", "](../", text).replace("](../docs/", "](")
        source[0] = text.replace("](../CONTRIBUTING.md", "](contributing.md") + rest


def _keep_formulas_as_written(_, tree):
    """Sphinx would put one of several lines in a `split`, where it can have no number."""
    for formula in tree.findall(nodes.math_block):
        formula["no-wrap"] = formula["nowrap"] = True
        formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]


def setup(app):
    app.connect("doctree-read", _keep_formulas_as_written)
    app.connect("source-read", _take_from_the_root)
