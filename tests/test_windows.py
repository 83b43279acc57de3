"""What goes wrong on the machines that analysts have: their folders, their paths and their memory."""

import io
import os
import stat
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil
import pytest
import yaml
from joblib import delayed

from cpuebook import InputError
from cpuebook import running as progress
from cpuebook.documents.execute import execute
from cpuebook.documents.staging import staged
from cpuebook.running import in_parallel
from cpuebook.spec import load_spec, parse_yaml

SUMS = """
import numpy
from joblib import delayed
from cpuebook.running import in_parallel
print([int(total) for total in in_parallel((delayed(numpy.sum)(numpy.full(200_000, n)) for n in (1, 2)), 2)])
"""
WAIT = """
import pathlib, time
pathlib.Path("started").touch()
for _ in range(600):
    if not pathlib.Path("seen").exists():
        time.sleep(0.05)
"""
# Each worker leaves its process's number, and waits.
BUSY = """
import os, pathlib, time
from joblib import delayed
from cpuebook.running import in_parallel
def wait():
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
list(in_parallel([delayed(wait)(), delayed(wait)()], 2))
"""
# The command, with the notebook of the working folder in place of the book's, or with no kernel at all.
COMMAND = """
import pathlib, sys
from cpuebook import cli
from cpuebook.documents import paper
paper.ROOT = pathlib.Path.cwd()
if sys.argv.pop() == "no kernel":
    paper.execute = lambda *_, **__: exec(pathlib.Path("busy.txt").read_text(), {})
sys.exit(cli.main())
"""


@pytest.fixture
def cluttered(tmp_path, monkeypatch):
    """A working folder with scripts named like modules, under a user whose name has an accent."""
    for module in ("random", "numpy"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit('a script of the user ran')", encoding="utf-8")
    (tmp_path / "José").mkdir()
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path / "José"))
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def notebook(folder, code):
    cells = [nbformat.v4.new_code_cell(f"spec = None\n{code}", metadata={"tags": ["parameters"]})]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "one.ipynb")
    return folder / "one.ipynb"


def test_a_notebook_and_its_workers_run_in_any_folder(cluttered, capfd):
    done = execute(notebook(cluttered, SUMS), {}, progress=True)
    assert [output.text for output in done.cells[-1].outputs] == ["[200000, 400000]\n"]
    assert capfd.readouterr().err == "", "a log gets no progress bar"


def test_workers_run_in_any_folder_without_a_notebook(cluttered):
    done = subprocess.run([sys.executable, "-P", "-c", SUMS], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("[200000, 400000]\n", "")


def test_python_dash_m_runs_in_any_folder(cluttered):
    command = [sys.executable, "-m", "cpuebook", "index", "none.yml"]
    assert "There is no file" in subprocess.run(command, capture_output=True, text=True, check=False).stderr


def test_a_terminal_sees_time_pass_during_a_slow_cell(tmp_path, monkeypatch):
    """The cell lasts until the terminal has been written to while it runs."""

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "Running the notebook: " in text and (tmp_path / "started").exists():
                (tmp_path / "seen").touch()
            return len(text)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "DELAY", 0.1)
    execute(notebook(tmp_path, WAIT), {}, progress=True)
    assert (tmp_path / "seen").exists()


def test_a_killed_kernel_or_worker_gets_a_message(tmp_path):
    with pytest.raises(InputError, match=r"one\.ipynb was stopped.*memory"):
        execute(notebook(tmp_path, "import os; os._exit(9)"), {})
    with pytest.raises(InputError, match=r"worker process was stopped.*memory"):
        list(in_parallel([delayed(os._exit)(9)], 2))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
@pytest.mark.parametrize("how", ["kernel", "no kernel"])
def test_a_terminated_command_leaves_no_process_and_no_folder(tmp_path, how):
    (tmp_path / "notebooks").mkdir()
    notebook(tmp_path, BUSY).rename(tmp_path / "notebooks" / "new-survey.ipynb")
    (tmp_path / "busy.txt").write_text(BUSY, encoding="utf-8")
    (tmp_path / "spec.yml").write_text("catch: n", encoding="utf-8")
    command = psutil.Popen([sys.executable, "-c", COMMAND, "paper", "spec.yml", how], cwd=tmp_path)
    while len(list(tmp_path.glob("*.pid"))) < 2:
        assert command.poll() is None
        time.sleep(0.1)
    started = command.children(recursive=True)
    assert {int(path.stem) for path in tmp_path.glob("*.pid")} <= {process.pid for process in started}
    assert list(tmp_path.glob("results/.cpuebook-*"))
    command.terminate()
    try:
        assert command.wait(120) == 143
        _, alive = psutil.wait_procs(started, timeout=20)
        assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
    finally:
        for process in started:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert not (tmp_path / "results").exists()


def test_outputs_are_staged_with_the_permissions_of_any_new_folder(tmp_path):
    (tmp_path / "usual").mkdir()
    with staged(tmp_path / "out") as folder:
        modes = {stat.S_IMODE(path.stat().st_mode) for path in (folder, folder.parent, tmp_path / "usual")}
    assert len(modes) == 1


@pytest.mark.parametrize(
    "path", [r"C:\Users\Ana\sets.csv", r"data\new.csv", r"\\server\trawl\2004.XLSX", r"a\table\x1.rds", r"..\base.yml"]
)
def test_a_windows_path_in_any_quotes(path):
    for written in (f'"{path}"', f"'{path}'", path, '"' + path.replace("\\", "\\\\") + '"'):
        assert parse_yaml(f"catch: {{data: {written}, join: set}}", "spec")["catch"] == {"data": path, "join": "set"}


def test_escapes_that_are_meant_still_work():
    meant = {"data": "C:\\Bahía\\Łódź.csv", "title": 'A "b"\nc é', "text": "Één.\n\nSee notes.txt"}
    assert parse_yaml(yaml.safe_dump(meant, default_style='"'), "spec") == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r'title: "C:\Users"', "line 1.*Use single quotes"),
        ("title: A\nper: !!int abc", "line 2.*!!int.*Remove the tag"),
        ("per: !!bool abc", "!!bool"),
        ("per: !!timestamp abc", "!!timestamp"),
        ("per: !!float ''", "!!float"),
        ("title: !draft", "Remove the tag"),
    ],
)
def test_yaml_that_cannot_be_read(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "spec")


def test_a_tilde_is_the_home_folder_only_before_a_slash():
    assert load_spec({"catch": "n", "data": "~sets.csv"}).data == Path.cwd() / "~sets.csv"
    assert load_spec({"catch": "n", "data": "~old copies/sets.csv"}).data == Path.cwd() / "~old copies" / "sets.csv"
    assert load_spec({"catch": "n", "data": "~\\sets.csv"}).data == Path.home() / "sets.csv"
