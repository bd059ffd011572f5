name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # Calc's extension must get the system's Python, so no other is put on the PATH.
      - run: .ci/run
        env:
          XL_CONTAGION_NO_WINE: "1"

  windows:
    runs-on: windows-latest
    timeout-minutes: 45
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: The README's command
        run: |
          py -m venv .venv && .venv\Scripts\pip install -q . && .venv\Scripts\xl-contagion samples demo
          .venv\Scripts\xl-contagion price demo\simulated_claims.csv --years demo\simulated_years.csv --layer "3m xs 2m" --layer "5m xs 5m" --loading 0.2
        env:
          PY_PYTHON: "3.12"
      - name: Build the zip file for users without Python
        run: .venv\Scripts\xl-contagion build portable -o xl-contagion-portable.zip
      - name: Test all but Calc
        run: .venv\Scripts\pip install -q -e ".[dev]" && .venv\Scripts\pytest --ignore tests\calc
      - uses: actions/upload-artifact@v4
        with:
          name: xl-contagion-portable
          path: xl-contagion-portable.zip
