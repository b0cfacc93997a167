# `make docs` builds the manual. scripts/manual.py adds the pages that are not in docs/.
site_name: epochgraph
site_description: EEG epochs as brain networks in Neo4j, with cohort statistics and graph neural networks
strict: true
hooks: [scripts/manual.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [assets/manual.css]
extra:
  # Without a local file of this name, the offline plugin loads one from unpkg.com.
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      # Also split at dots, so that a function is found without its package.
      separator: '[\s\-,:=()\[\]"/]+|\.(?!\d)'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^model_(config|post_init)$"]
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - getting-started.md
  - Data:
      - sources.md
      - formats.md
      - arrays.md
      - channels.md
      - pauses.md
      - annotations.md
      - recipes.md
      - cleaning.md
  - Methods:
      - methods/series.md
      - methods/functional.md
  - Analysis:
      - schema.md
      - packing.md
      - queries.md
      - browser.md
      - drawing.md
      - statistics.md
      - quality.md
  - Studies:
      - studies/factors.md
      - studies/events.md
      - studies/regions.md
      - studies/normalised.md
      - studies/prediction.md
      - studies/own-models.md
      - studies/own-networks.md
  - Machine learning:
      - pyg.md
      - models.md
      - prediction.md
      - results.md
  - Running it:
      - installing.md
      - operations.md
      - cluster.md
      - upgrading.md
      - sizing.md
      - benchmarks.md
  - API reference:
      - Overview: api.md
      - api/ingest.md
      - api/graphstore.md
      - api/analytics.md
      - api/gnn.md
      - api/workflow.md
  - Development:
      - architecture.md
