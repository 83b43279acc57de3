# Build with `cpuebook build`, which runs the notebooks through papermill and then calls jupyter-book.
title: cpuebook
author: the cpuebook developers
copyright: "2026"
only_build_toc_files: true
execute:
  execute_notebooks: "off"
parse:
  myst_enable_extensions: [colon_fence, dollarmath]
sphinx:
  local_extensions: {guard: book}
  config:
    # Named in full to leave out Thebe, which is unused and raises a script error on every page.
    extensions:
      - guard
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx-mathjax-offline
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_copy_source: false
    html_show_copyright: false
    smartquotes: false
    myst_heading_anchors: 3
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    autodoc_typehints: none
    autodoc_member_order: bysource
    default_role: literal
    nitpick_ignore_regex: [["py:class", ".*"]]  # the types in docstrings are words, not links
    html_theme_options:
      use_download_button: false
      navbar_persistent: []
      home_page_in_toc: true
      show_toc_level: 2
    html_context: {default_mode: auto}
