title: Economic and Emission Dispatch
project: Economic and Emission Dispatch
author: ""
copyright: ""

only_build_toc_files: true
exclude_patterns: [".*", "**/.*", build, dist]

repository:
  url: ""  # the only place for the address; the repository and Binder buttons appear once it is set
  branch: main

launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab

execute:
  # book/_ext/execution.py starts a new cache whenever edlib or a case changes.
  execute_notebooks: cache
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: economic-and-emission-dispatch.tex

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    execution: book/_ext
    figure_numbers: book/_ext
    lean_pages: book/_ext
    notebook_download: book/_ext
    print_edition: book/_ext
    print_tables: book/_ext
    references: book/_ext
    repository: book/_ext
    run_link: book/_ext
    search_page: book/_ext
    signatures: book/_ext
    solutions: book/_ext
    tagged_equations: book/_ext
    terms: book/_ext
  recursive_update: true
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [storage.js, book.js, navigation.js, progress.js]
    html_context: {default_mode: auto}
    html_show_copyright: false
    html_theme_options:
      navbar_persistent: []  # the default adds a second search box, which jams the phone menu
      footer_content_items: []
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
    myst_heading_anchors: 3
    nb_ipywidgets_js: {}  # the default loads scripts from a CDN
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false  # keeps "low, high" as one entry
    napoleon_attr_annotations: false
    bibtex_default_style: plain
