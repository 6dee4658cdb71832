# The README's test command, on each system that operators use. This has not yet been run.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the browser that the tests drive
        run: |
          python -m pip install playwright -c constraints.txt
          python -m playwright install --with-deps chromium
      - run: python run.py test
