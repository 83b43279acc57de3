# The README's commands, on the oldest and newest Python that the pinned packages have wheels for.
name: README
on: [push, pull_request]
permissions:
  contents: read
jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    env:
      CI: "false" # so that tests skip for want of other people's data, which is not in the repository
      PY_PYTHON: ${{ matrix.python }} # the version that `py` starts
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: With make
        if: runner.os != 'Windows'
        run: |
          make book
          make test
          echo "$PWD/.venv/bin" >> "$GITHUB_PATH"
      - name: Without make
        if: runner.os == 'Windows'
        shell: cmd
        run: |
          py -m venv .venv || exit /b 1
          .venv\Scripts\python -m pip install --constraint constraints.txt ".[test]" || exit /b 1
          .venv\Scripts\cpuebook build || exit /b 1
          .venv\Scripts\pytest || exit /b 1
          echo %CD%\.venv\Scripts>> "%GITHUB_PATH%"
      - name: From a file to a paper
        shell: bash
        run: |
          cp data/example/sets.csv "$RUNNER_TEMP"
          cd "$RUNNER_TEMP"
          cpuebook new sets.csv --catch "Sharks"
          cpuebook paper sets.yml
