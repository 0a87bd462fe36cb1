site_name: rmsgof
site_description: Do these counts fit this model?
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [README.md, python, cpp/include]

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [griffe_sphinx]
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start: [tutorial.md, choosing.md, recipes.md, coming-from-scipy-or-r.md]
  - Data: [inputs.md, results.md]
  - Models: [models.md, count-laws.md, power-laws-and-ranks.md, tables-and-genotypes.md, strata.md]
  - Statistics: [statistics.md, sparse-tables.md, unlabelled.md]
  - P-values: [methods.md, simulation.md, rare-events.md, planning.md, distributions.md]
  - Evidence: [performance.md, accuracy.md, sources.md, limits.md]
  - Reference:
      - api.md
      - api/rmsgof.md
      - api/rmsgof.models.md
      - api/rmsgof.statistics.md
      - api/rmsgof.entropic.md
      - api/rmsgof.sparse.md
      - api/rmsgof.random.md
      - api/rmsgof.contour.md
      - api/rmsgof.linalg.md
      - api/rmsgof.reference.md
      - api/headers.md
  - C++: [embedding.md, architecture.md]
