# `just docs` builds the manual in site/. Its search needs a server, which `just manual` starts.
site_name: lqrbench
site_description: A benchmark and statistics harness for learning to control linear-quadratic systems
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
not_in_nav: /reports/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - md_in_html
  - pymdownx.escapeall
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [crates/python/python]
          options:
            allow_inspection: false
            docstring_options: { returns_multiple_items: false }
            docstring_section_style: list
            docstring_style: google
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start:
      - start/concepts.md
      - start/tutorial.md
  - Guides:
      - guides/compare.md
      - guides/control.md
      - guides/bad-seed.md
      - guides/figures.md
      - guides/field.md
      - guides/cluster.md
      - guides/gym.md
      - guides/rust.md
  - Reference:
      - reference/commands.md
      - reference/experiment-file.md
      - reference/matrix-files.md
      - reference/learners.md
      - reference/scenarios.md
      - reference/results.md
      - reference/python.md
  - Methods:
      - methods/statistics.md
      - methods/floor.md
      - methods/aborts.md
      - methods/leaderboard.md
      - methods/engines.md
      - methods/lower-bound.md
  - Our results: reports/README.md
