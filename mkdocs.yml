# The manual's site, which `make docs` builds with Zensical.
site_name: netrecon
site_description: "Bayesian network reconstruction: which things interact, and how sure you can be"
site_dir: build/site
use_directory_urls: false

nav:
  - Home: index.md
  - Guide:
      - Tutorial: guide/tutorial.md
      - guide/input.md
      - guide/models.md
      - guide/tables.md
      - guide/warnings.md
      - guide/priors.md
      - guide/posterior.md
      - guide/diagnostics.md
      - guide/evidence.md
      - guide/people.md
      - guide/compare.md
      - guide/interventions.md
      - guide/report.md
      - guide/plots.md
      - guide/saving.md
      - guide/clusters.md
      - guide/one-chain.md
      - guide/graph-tool.md
      - guide/embedding.md
      - guide/own-model.md
      - guide/limits.md
  - Reference:
      - reference/python.md
      - reference/command-line.md
      - reference/cpp.md
      - reference/reading.md
      - reference/models.md
      - reference/results.md
      - reference/decisions.md
      - reference/running.md
  - Method:
      - method/method.md
      - method/search.md
      - method/evidence.md
      - method/comparison.md
      - method/series.md
      - method/defaults.md
      - method/architecture.md
  - Benchmarks:
      - benchmarks/convergence.md
      - benchmarks/accuracy.md
      - benchmarks/real-data.md
      - benchmarks/models.md
      - benchmarks/results.md
      - benchmarks/decisions.md
      - benchmarks/people.md
      - benchmarks/checks.md
      - benchmarks/peers.md
      - benchmarks/performance.md
      - benchmarks/paper.md

theme:
  font: false # The site asks nothing of other hosts.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

validation:
  links: { not_found: warn, anchors: warn }

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: auto
            docstring_section_style: list
            docstring_options:
              per_style_options:
                google: { warn_missing_types: false, warn_unknown_params: false }
                numpy: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
