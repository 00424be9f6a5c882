# `make hooks` installs these. They run the pinned tools in .venv, so they agree with CI.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: jupytext
        name: keep each notebook and its script in step
        entry: .venv/bin/jupytext --sync
        language: system
        files: ^notebooks/.*\.(py|ipynb)$
        require_serial: true
