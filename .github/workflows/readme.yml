name: The README's commands

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  commands:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Set up, and run an example
        run: python packaging/bootstrap.py run resources/examples/cluster.toml --export "${{ runner.temp }}/out.tif"
      - name: Open the window, which has to stay open
        shell: python
        run: |
          import subprocess, sys
          display = ["xvfb-run", "-a"] if sys.platform == "linux" else []
          try:
              ended = subprocess.run([*display, sys.executable, "packaging/bootstrap.py"], timeout=120)
          except subprocess.TimeoutExpired:
              sys.exit(0)
          sys.exit(f"The window closed with status {ended.returncode}.")
      - name: Run the tests
        run: python packaging/bootstrap.py test
      - name: Install with pip
        run: python -m pip install --prefer-binary .
      - name: Use the installed command
        run: geosimgui inspect resources/examples/data/cluster.dat

  application:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the application, and try it
        run: python packaging/bootstrap.py app
