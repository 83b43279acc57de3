import hashlib

import pytest

from cpuebook.cli import main
from support import ROOT


def source_files():
    folders = [ROOT / name for name in ("book", "data", "lib", "notebooks")]
    paths = [*(path for folder in folders for path in folder.rglob("*")), *ROOT.glob("*.*")]
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The book, built from nothing."""
    out, before = tmp_path_factory.mktemp("book"), source_files()
    assert main(["build", "--out", str(out)]) == 0
    assert source_files() == before, "a build must leave the sources as they were"
    return out / "html"
