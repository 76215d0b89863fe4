site_name: dcast
site_description: Induce, measure and mitigate selection bias
strict: true
use_directory_urls: false  # So that the site opens from a folder too.
exclude_docs: /site/
hooks: [docs/site/pages.py]
watch: [README.md, CONTRIBUTING.md, dcast]

nav:
  - Home: index.md
  - install.md
  - Your table:
      - tutorial-practitioner.md
      - tutorial-lender.md
      - tutorial-wages.md
      - tables.md
      - diagnosing.md
      - fitting.md
      - labels.md
      - evaluating.md
      - estimating.md
      - explaining.md
      - subjects.md
      - deploying.md
      - scikit-learn.md
  - Studies:
      - tutorial-researcher.md
      - studies.md
      - python-studies.md
      - results.md
      - mlflow.md
      - cluster.md
  - Methods and evidence:
      - default.md
      - numeric.md
      - method.md
      - selections.md
      - replication.md
      - measurements.md
  - Reference:
      - reference.md
      - model-format.md
  - Development:
      - contributing.md
      - architecture.md

validation:
  omitted_files: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # It loads from another host.
  navigation_depth: 2
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., platform]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [docs/site/see_also.py]
            filters: ["!^_"]
            heading_level: 1
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
