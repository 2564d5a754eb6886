"""The site of the manual: `sphinx-build -W docs build/site`. It loads nothing from the network."""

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
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3

nb_execution_mode, nb_execution_timeout = "force", 600
nb_execution_in_temp = nb_execution_raise_on_error = nb_merge_streams = True

default_role = "literal"
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_use_param, napoleon_use_rtype, napoleon_use_ivar = False, False, True
