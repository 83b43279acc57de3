"""The commands when their output cannot be written, or their flags disagree."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from command import saved_spec
from cpuebook.cli import main
from cpuebook.documents import staging
from cpuebook.lettering import RESPELL
from cpuebook.report.page.outputs import _fingerprint
from cpuebook.spec import load_spec
from support import FIXED, survey


@pytest.fixture
def spec(tmp_path):
    return str(saved_spec(tmp_path, FIXED, {"sets": survey(n=200, years=3)}))


def test_a_full_disk_is_a_plain_message(spec, tmp_path, monkeypatch, capsys):
    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert main(["index", spec, "--out", str(tmp_path / "out"), "--strict"]) == 2
    assert "No space left on device" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_closed_pipe_is_a_plain_message(spec, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cpuebook", "index", spec, "--out", str(tmp_path / "out")]
    run = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writing)
    assert run.returncode == 2
    assert run.stderr.startswith("cpuebook: the output was cut short")
    assert run.stderr.count("\n") == 1
    assert (tmp_path / "out" / "index.csv").exists()


def test_two_runs_do_not_mix_their_files(tmp_path):
    ready = threading.Barrier(2)

    def run(name):
        with staging.staged(tmp_path) as folder:
            files = [staging.RECORD, f"only-{name}.csv", *(f"{number}.csv" for number in range(200))]
            staging.write_text(dict.fromkeys(files, name), folder)
            ready.wait()

    threads = [threading.Thread(target=run, args=name) for name in "ab"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    files = [path for path in tmp_path.iterdir() if path.name != staging.LEDGER]
    assert len(files) == 202
    assert len({path.read_text() for path in files}) == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--data", "a.csv", "-p", "data", "b.csv"], "both name the records"),
        (["-p", "first_year", "2001", "-p", "first_year", "2002"], "clashes with an earlier -p"),
        (["-p", "spec", "other.yml"], "Leave out -p spec"),
        (["--format", ""], "is not a format"),
    ],
)
def test_a_flag_that_would_be_ignored_is_refused(spec, tmp_path, capsys, flags, message):
    assert main(["paper", spec, "--out", str(tmp_path / "out"), *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_flag_is_given_once(spec, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["index", spec, "--data", "a.csv", "--data", "b.csv"])
    assert "--data is given twice" in capsys.readouterr().err


def test_a_narrow_encoding_keeps_the_signs():
    assert "from −83 in 2010–2021, Bahía".encode("ascii", RESPELL) == b"from -83 in 2010-2021, Bahia"
    assert "from −83 in Bahía".encode("cp1252", RESPELL).decode("cp1252") == "from -83 in Bahía"
    assert "2010–2021".encode("cp1252").decode("utf-8", RESPELL) == "2010\ufffd2021"


def test_a_folder_whose_name_begins_with_a_tilde_is_no_home(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "expanduser", lambda path: path.replace("~", "/homes/"))  # for any user, as on Windows
    (tmp_path / "~old copies").mkdir()
    path = saved_spec(tmp_path, FIXED | {"data": "~old copies/sets.csv"}, {})
    assert load_spec(path).data == tmp_path / "~old copies" / "sets.csv"


def test_a_figures_digest_sees_order_and_sign():
    digests = set()
    for values in ([1, 2, 9], [9, 2, 1], [-9, 2, 1], [2, 1, 9], [-1, -2, -9]):
        figure = Figure()
        figure.subplots().plot(values)
        digests.add(_fingerprint(figure))
    assert len(digests) == 5
