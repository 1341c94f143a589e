name: Test, build and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: make lint
        if: matrix.python == '3.11'
      - run: make book
      - run: make test
      - uses: actions/upload-pages-artifact@v3
        if: matrix.python == '3.11'
        with:
          path: _build/html

  # The oldest versions that pyproject.toml allows. The tools of the tests are the newest that fit.
  lower-bounds:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: uv venv
      - run: uv pip install --resolution lowest-direct --requirement pyproject.toml --extra book
      - run: uv pip freeze > "$RUNNER_TEMP/oldest.txt"
      - run: uv pip install --constraint "$RUNNER_TEMP/oldest.txt" --editable ".[dev]"
      - run: .venv/bin/pytest --numprocesses logical tests --ignore tests/book

  publish:
    if: github.event_name == 'push'
    needs: [build, lower-bounds]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
