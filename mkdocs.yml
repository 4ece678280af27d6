site_name: aqec-verify
strict: true
use_directory_urls: false # so that the built site also opens from a folder
exclude_docs: /hooks.py
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]

nav:
  - Overview: index.md
  - primer.md
  - Tutorial: tutorial.md
  - Checking the paper: [claims.md, sdp-claims.md, findings.md, conjectures.md]
  - Stim circuits: [circuits.md, circuit-fidelity.md, beyond-pauli.md]
  - Your code and your device: [device.md, comparing.md, problem-files.md, interop.md, oscillators.md]
  - Better codes: [optimising.md, symmetry.md, explaining.md, gallery.md, examples/README.md]
  - Proofs: [certificates.md, ceiling.md]
  - Reference: [conventions.md, api.md, performance.md]
  - The project: [architecture.md, contributing.md]
