site_name: batplug
site_description: Swarm search with pluggable random steps
theme:
  name: mkdocs
  highlightjs: false
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins, adapters]
          options:
            show_root_heading: true
            show_source: false
            heading_level: 3
nav:
  - Getting started: index.md
  - Guide:
      - Minimising: minimize.md
      - Variables: variables.md
      - Choosing features: bits.md
      - Tours and schedules: orders.md
      - Constraints: constraints.md
      - Few evaluations: few-evaluations.md
      - Least squares: least-squares.md
      - Fronts: fronts.md
      - Simulators: simulators.md
      - Ask and tell: campaigns.md
      - Checkpoints: checkpoints.md
      - Choosing an algorithm: choosing.md
      - pymoo: pymoo.md
      - nevergrad: nevergrad.md
      - Writing a plugin: plugins.md
      - Trying a randomiser: trials.md
      - Studies: studies.md
      - Plan files: plans.md
      - From a variant to a paper: paper.md
      - Ablation: ablation.md
      - Audits: audit.md
      - Tuning: tuning.md
      - Clusters: clusters.md
      - Statistics: statistics.md
      - System identification: identification.md
  - Results:
      - Published claims: findings.md
      - The default, auto: auto-results.md
      - The swarms: swarm-results.md
      - Randomisers: randomiser-results.md
      - Speed: speed.md
      - Checks of the tools: checks.md
  - Reference:
      - How auto works: auto.md
      - Our bat and cuckoo: bat-and-cuckoo.md
      - Algorithms: algorithms.md
      - Other swarms: swarms.md
      - CMA-ES, L-SHADE and basin hopping: strategies.md
      - Randomisers: randomisers.md
      - Suites: suites.md
      - Baselines: baselines.md
      - API: api.md
  - Project:
      - Architecture: architecture.md
      - Contributing: contributing.md
