site_name: netcp
theme: readthedocs
validation:
  anchors: warn
  omitted_files: warn
not_in_nav: |
  benchmarks/*.md
plugins:
  - search
nav:
  - Which plugin for which data: index.md
  - Tutorials:
      - tutorials/graphs.md
      - tutorials/series.md
      - tutorials/matches.md
      - tutorials/signals.md
      - tutorials/watching.md
  - data.md
  - survey.md
  - survey-method.md
  - watch.md
  - ratings.md
  - aspects.md
  - results.md
  - report.md
  - models.md
  - covariates.md
  - search.md
  - background.md
  - scale.md
  - migrating.md
  - extending.md
  - kinds.md
  - architecture.md
  - glossary.md
  - api.md
  - benchmarks.md
  - citing.md
