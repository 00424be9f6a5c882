title: Stochastic BRT scheduling, reproduced
author: The brt contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*", brt, tests, build, dist]

# For plain jupyter-book. brt build executes the chapters with papermill and turns this off.
execute:
  execute_notebooks: force
  timeout: -1
  allow_errors: false
  raise_on_error: true
  stderr_output: remove

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [book/references.bib]

# The address of the repository comes from the environment: see book/rerun.md.
repository:
  url: ""
launch_buttons:
  notebook_interface: jupyterlab

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - brt.book.sphinx_extension
  config:
    html_static_path: [book/_static]
    html_css_files: [brt.css]
    html_js_files: [tables.js]
    html_context: {default_mode: light}
    myst_heading_anchors: 3
    smartquotes_action: qe  # no dashes, so that an option such as --fleet keeps its two
    nb_render_markdown_format: myst
    nb_code_prompt_show: "Show the layout code"
    nb_code_prompt_hide: "Hide"
    exercise_style: solution_follow_exercise
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    napoleon_attr_annotations: false
