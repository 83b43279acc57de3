"""Writing a folder of outputs all at once or not at all, without losing anything of the user's."""

import json
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..errors import InputError, listing
from ..report.exports import RECORD, checksum

LEDGER = ".cpuebook-files.json"  # what was written here, with checksums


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
        _move_in(work, out, {path.resolve() for path in inputs})
    finally:
        shutil.rmtree(work, ignore_errors=True)
        if created and not any(out.iterdir()):
            out.rmdir()


def _ledger(out: Path) -> dict[str, str]:
    try:
        listed = dict(json.loads((out / LEDGER).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    return {name: digest for name, digest in listed.items() if (out / name).resolve().is_relative_to(out.resolve())}


def _spare_name(path: Path) -> Path:
    spares = (path.with_stem(f"{path.stem}-kept-{number}") for number in count(1))
    return next(spare for spare in spares if not spare.exists())


def _move_in(work: Path, out: Path, inputs: set[Path]) -> None:
    new = work / "new"
    known = _ledger(out)
    written = {path.relative_to(new).as_posix(): checksum(path) for path in sorted(new.rglob("*")) if path.is_file()}
    folders = {name.split("/")[0] for name in written if "/" in name}
    stale = [name for name in known if name not in written and name.split("/")[0] in folders]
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
    if RECORD in known and known[RECORD] != written.get(RECORD):
        left = sorted({name.split("/")[0] for name in ledger if name not in written and (out / name).exists()})
        if left:
            notices.append(f"Still from an earlier run, with another spec or other data: {listing(left, 20)}.")
    for line in notices:
        print(line, file=sys.stderr)
