# Build with `python run.py` or `tomolib book`: they execute the chapters, then call Jupyter Book.
title: Traveltime Tomography and Inverse Theory
project: tomolib
author: the tomolib contributors
copyright: "2026"
logo: book/_static/logo.svg
exclude_patterns: [".*", "book/_*"]

# Give the public address, such as https://github.com/OWNER/NAME, for Colab and Binder buttons.
repository:
  url: ""
  branch: main

html:
  favicon: book/_static/logo.svg

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, smartquotes]

latex:
  use_jupyterbook_latex: false

sphinx:
  local_extensions:
    staged: book/_ext
  config:
    # Jupyter Book's own list has sphinx_thebe too, which logs an error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinxcontrib.bibtex
      - staged
    autodoc_default_options: {members: true}
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    default_role: literal
    html_context: {default_mode: auto}
    html_copy_source: false
    html_css_files: [book.css]
    html_js_files: [access.js]
    html_static_path: [book/_static]
    html_theme_options:
      home_page_in_toc: true
      logo: {text: Traveltime Tomography and Inverse Theory, alt_text: ""}
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_ipywidgets_js: {}
    numfig: false # The chapters number their own figures, as they run.
    smartquotes: false # Unlike MyST's, Sphinx's would alter escaped text, and join -- into a dash.
    toc_object_entries_show_parents: hide
