"""Writing a folder of outputs all at once or not at all, without losing anything of the user's."""

import json
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..errors import InputError, listing
from ..report.exports import RECORD, checksum

LEDGER = ".cpuebook-files.json"  # what was written here, with checksums
LOCK = ".cpuebook-lock"
TRIES = 100  # for the lock, which is held for a moment
PAPER = ("paper.", "tables/", "figures/")  # how the names of a paper's own files begin


@contextmanager
def staged(out: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its files move into `out`."""
    created = not out.exists()
    # Not mkdtemp: on Windows its files would stay readable by their owner alone after the move.
    work = out.absolute() / f".cpuebook-{uuid.uuid4().hex[:8]}"
    try:
        work.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {out}: {error.strerror}. Choose another with --out.") from None
    try:
        (work / "new").mkdir()
        yield work / "new"
        with _locked(out):
            notices = _move_in(work, out, {path.resolve() for path in inputs})
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot write the files for {out}: {error.strerror or error}. Make room, or choose another folder with "
            "--out. Any earlier outputs are unchanged."
        ) from None
    finally:
        shutil.rmtree(work, ignore_errors=True)
        if created:
            with suppress(OSError):  # it is not empty
                out.rmdir()
    for line in notices:
        print(line, file=sys.stderr)


def write_text(files: Mapping[str, str], folder: Path) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """Two runs move their files in one after the other. Making a folder is atomic on every system and shared drive."""
    lock = out / LOCK
    for _ in range(TRIES):
        with suppress(FileExistsError):
            lock.mkdir()
            break
        time.sleep(0.1)
    else:
        raise InputError(
            f"Another run is writing to {out}. Choose another folder with --out, or if there is no such run, "
            f"delete {lock}."
        )
    try:
        yield
    finally:
        lock.rmdir()


def _ledger(out: Path) -> dict[str, str]:
    try:
        listed = dict(json.loads((out / LEDGER).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    return {name: digest for name, digest in listed.items() if (out / name).resolve().is_relative_to(out.resolve())}


def _spare_name(path: Path) -> Path:
    spares = (path.with_stem(f"{path.stem}-kept-{number}") for number in count(1))
    return next(spare for spare in spares if not spare.exists())


def _move_in(work: Path, out: Path, inputs: set[Path]) -> list[str]:
    """Returns what the user must be told."""
    new = work / "new"
    known = _ledger(out)
    written = {path.relative_to(new).as_posix(): checksum(path) for path in sorted(new.rglob("*")) if path.is_file()}
    folders = {name.split("/")[0] for name in written if "/" in name}
    another = RECORD in known and known[RECORD] != written.get(RECORD)  # analysis, whose tables must not stay
    unwritten = [name for name in known if name not in written and (out / name).resolve() not in inputs]
    stale = [
        name
        for name in unwritten
        if name.split("/")[0] in folders or (another and RECORD in written and not name.startswith(PAPER))
    ]
    ledger = {name: digest for name, digest in known.items() if name not in stale} | written
    (new / LEDGER).write_text(json.dumps(ledger, indent=0), encoding="utf-8")
    done: list[tuple[Path, Path]] = []
    notices = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        done.append((source, target))
        source.replace(target)

    try:
        for name in [*stale, *written, LEDGER]:
            target = out / name
            if target.resolve() in inputs:
                raise InputError(f"{target} is an input, and would be overwritten. Choose another folder with --out.")
            if target.is_file() and (name == LEDGER or checksum(target) in (known.get(name), written.get(name))):
                move(target, work / "old" / name)
            elif target.exists() and name in written:  # edited since it was written, or never ours
                spare = _spare_name(target)
                move(target, spare)
                notices.append(f"{target} was not as cpuebook left it, so it is kept as {spare.name}.")
            if name not in stale:
                move(new / name, target)
    except BaseException as error:
        for source, moved in reversed(done):
            if not source.exists():
                moved.replace(source)
        if isinstance(error, OSError):
            raise InputError(
                f"Cannot replace {target}: {error.strerror}. Close it in Word, Excel or the PDF reader, and run "
                "again. The earlier outputs are unchanged."
            ) from None
        raise
    for folder in sorted({parent for name in stale for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # it is not empty
            (out / folder).rmdir()
    left = sorted({name.split("/")[0] for name in ledger if name not in written and (out / name).exists()})
    if another and left:
        notices.append(f"Still from an earlier run, with another spec or other data: {listing(left, 20)}.")
    return notices
