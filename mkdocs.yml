site_name: netcp
theme: readthedocs
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
nav:
  - Which plugin for which data: index.md
  - Tutorials:
      - tutorials/graphs.md
      - tutorials/series.md
      - tutorials/matches.md
      - tutorials/signals.md
  - data.md
  - results.md
  - models.md
  - search.md
  - scale.md
  - migrating.md
  - extending.md
  - kinds.md
  - architecture.md
  - api.md
  - benchmarks.md
  - citing.md
