# NOT YET RUN: the project has not been on GitHub, so expect to correct this on its first run.
name: CI (not yet run)

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test-and-bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Qt's libraries, a font and an X server
        if: runner.os == 'Linux'
        run: |
          sudo "$(command -v python)" -c "import runpy; runpy.run_path('packaging/launch.py')['provide_qt_libraries']()"
          sudo apt-get install -y --no-install-recommends fonts-dejavu-core xvfb xauth
      - name: Every check
        if: runner.os == 'Linux'
        run: .ci/run
      - name: The tests, quick and slow
        if: runner.os != 'Linux'
        run: python packaging/launch.py test -m ""
      - name: The bundle
        run: python packaging/bundle.py
      - name: The tutorial, in the bundle
        run: |
          .ci/tutorial "$PWD/dist/${{ runner.os == 'macOS' && 'Simwright.app/Contents/MacOS' || 'Simwright' }}/simwright"
      - uses: actions/upload-artifact@v4
        with:
          name: Simwright-${{ matrix.os }}
          path: dist/Simwright-*
