"""The command line. Each command imports what it needs, so that help is instant."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import __version__
from .errors import InputError
from .lettering import RESPELL
from .project import paper_names


def _index(args: argparse.Namespace) -> int:
    from .documents.staging import staged, write_text
    from .report.exports import folders, has_index, input_files, joint_files, output_files
    from .running import clock
    from .series import fit_runs
    from .spec import load_spec

    with clock("Fitting the models"):
        results = fit_runs(load_spec(args.spec), args.data)
    with clock("Running the checks"):
        failures = [name for name, result in results.items() if (result.checks.status == "fail").any()]
    joint = joint_files(results)
    places = folders(results)
    with staged(args.out, [args.spec, *input_files(results.spec)]) as folder:
        for name, result in results.items():
            write_text(output_files(result), folder / places[name])
        write_text(joint, folder)
    for name, result in results.series.items():
        if joint:
            print(f"== {name} ==")
        print(f"{result!r}\n\nChecks")
        for check in result.checks.itertuples():
            print(f"{check.status:>7}  {check.message} {check.action}".rstrip())
        if results.spec.series and not has_index(result):
            print("\nThis series is too rare, or its index is unusable, so the joint files for an assessment lack it.")
        if others := results.alternatives(name):
            from .report.comparison import compare

            print(f"\nAlternatives\n{compare({name: result, **others})!r}")
        print()
    for name in failures:
        if results.runs[name].alternative:
            print(f'"{name}" fails a check. See {args.out / places[name] / "checks.csv"}.')
    for name, reason in results.failed.items():
        print(f'cpuebook: "{name}" was not fitted. {reason}', file=sys.stderr)
    print(f"Wrote {'series.csv' if joint else 'index.csv'} and its companions to {args.out}")
    return int(args.strict and bool(failures or results.failed))


def _parameters(pairs: list[list[str]]) -> dict[str, Any]:
    """A dot in a key reaches inside a parameter. A value in brackets or braces is YAML."""
    from .spec import parse_yaml

    parameters: dict[str, Any] = {}
    for key, value in pairs:
        *sections, last = key.split(".")
        place = parameters
        for section in sections:
            place = place.setdefault(section, {})
            if not isinstance(place, dict):
                raise InputError(f"-p {key} clashes with an earlier -p. Give one or the other.")
        if last in place:
            raise InputError(f"-p {key} clashes with an earlier -p. Give one or the other.")
        place[last] = value
        if value.startswith(("{", "[")) or value == "null":
            place[last] = parse_yaml(value, f"-p {key}")
    return parameters


def _paper(args: argparse.Namespace) -> int:
    from .documents.paper import write_paper

    parameters = _parameters(args.parameter)
    if args.data:
        if "data" in parameters:
            raise InputError("--data and -p data both name the records. Give one or the other.")
        parameters["data"] = str(args.data)
    formats = list(dict.fromkeys(args.format.lower().replace(",", " ").split()))
    write_paper(args.paper, parameters, formats, args.out)
    print(f"Wrote {', '.join(f'paper.{kind}' for kind in formats)}, with tables and figures, to {args.out}")
    return 0


def _new(args: argparse.Namespace) -> int:
    from .draft import Answers, compose
    from .draft.compose import read_sources
    from .draft.like import draft_like
    from .draft.terminal import ask, spec_beside, summary

    target = args.out or spec_beside(args.file)
    notebook = target.with_suffix(".ipynb")
    if target == notebook:
        raise InputError(f"--out names the spec, as in {target.stem}.yml. --notebook writes {target.name} beside it.")
    for path in [target, notebook] if args.notebook else [target]:
        if path.exists():
            raise InputError(f"{path} already exists, and is left as it is. Name another file with --out.")
    answers = Answers(args.catch, args.effort, args.year, args.target, ask, args.join)
    if args.like:
        if args.approach == "predictive":
            raise InputError("--like drafts the paper's own method. Leave out --approach, or leave out --like.")
        name = f"{args.like}/{args.series}" if args.series else args.like
        sources = read_sources(args.file, target, args.sheet, args.catches, args.catch_sheet)
        draft = draft_like(name, sources, target.parent, answers, {key: rest for key, *rest in args.match})
    elif args.series or args.match:
        raise InputError("--series and --match go with --like PAPER. Add it, or leave them out.")
    else:
        draft = compose(
            args.file,
            target,
            args.sheet,
            catches=args.catches,
            catch_sheet=args.catch_sheet,
            approach=args.approach or "predictive",
            answers=answers,
        )
    draft.save(target)
    if args.notebook:
        _write_notebook(target, notebook)
    print(summary(draft, target))
    if args.notebook:
        print(f'Or write your own text into {notebook.name}, in Jupyter, and run:\n  cpuebook paper "{notebook}"')
    return 0


def _write_notebook(spec: Path, notebook: Path) -> None:
    from .documents.starter import starter

    try:
        notebook.write_bytes(starter(spec.name, notebook.name).encode())
    except OSError as error:
        notebook.unlink(missing_ok=True)
        raise InputError(f"{spec} was drafted, but {notebook.name} cannot be written: {error.strerror}.") from None


def _audit(args: argparse.Namespace) -> int:
    from .audit.table import audit_file

    findings, rows = audit_file(args.table)
    for line in findings:
        print(line)
    if not findings:
        print(f"The arithmetic of all {rows} rows holds, to within rounding.")
    return int(bool(findings))


def _build(args: argparse.Namespace) -> int:
    from sedarbook.book import build

    build(args.out)
    print(f"Open {args.out / 'html' / 'index.html'}")
    return 0


class _Once(argparse.Action):
    """Refuses a flag's second value, which would silently replace the first."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        given = getattr(namespace, self.dest)
        if flag and given is not self.default and given != values:
            parser.error(f"{flag} is given twice. Give it once.")
        setattr(namespace, self.dest, values)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cpuebook", description="Standardized indices of abundance from catch and effort records."
    )
    parser.add_argument("--version", action="version", version=f"cpuebook {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(run: object, name: str, text: str, out: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        sub.set_defaults(run=run)
        sub.register("action", None, _Once)
        if out:
            sub.add_argument(
                "--out", type=Path, default=Path(out), metavar="DIR", help=f"folder to write to (default: {out})"
            )
        return sub

    index = command(_index, "index", "fit a spec; print each index and its checks, and write their tables", "results")
    index.add_argument("spec", type=Path, metavar="SPEC")
    index.add_argument("--data", type=Path, metavar="FILE", help="records to use in place of the spec's")
    index.add_argument(
        "--strict", action="store_true", help="exit 1 if a check or a fit fails; the files are still written"
    )
    paper = command(
        _paper, "paper", "write a working paper from a spec or a notebook, or regenerate one of the five", "results"
    )
    paper.add_argument("paper", metavar="SOURCE", help=f"a spec, a notebook, or one of: {', '.join(paper_names())}")
    paper.add_argument("--data", type=Path, metavar="FILE", help="records to use in place of the spec's")
    paper.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("KEY", "VALUE"),
        help="set a notebook parameter, as in -p first_year 2000 or -p method.variance correlated",
    )
    paper.add_argument("--format", default="html,docx,pdf", help="any of html,docx,pdf (default: all three)")
    new = command(_new, "new", "draft a commented spec for a file of records, or for sets and their catches")
    new.add_argument("file", type=Path, metavar="FILE", help="the records")
    new.add_argument("catches", type=Path, nargs="?", metavar="CATCHES", help="their catches, if in another file")
    for flag, name, text in [
        ("--catch", "COLUMN", "the catch; several are added together"),
        ("--effort", "COLUMN", "the effort, or none; several are multiplied"),
        ("--join", "COLUMN", "the columns that identify one set or trip"),
        ("--target", "SPECIES", "the species, as the file writes it; several are added together"),
    ]:
        new.add_argument(flag, nargs="+", action="extend", default=[], metavar=name, help=text)
    new.add_argument("--year", nargs=1, default=[], metavar="COLUMN", help="the year, or a date")
    new.add_argument("--out", type=Path, metavar="SPEC", help="the spec to create (default: FILE's name with .yml)")
    new.add_argument("--notebook", action="store_true", help="also write the paper as a notebook, for your own text")
    new.add_argument("--sheet", metavar="NAME", help="the sheet or table to read, if FILE holds several")
    new.add_argument("--catch-sheet", metavar="NAME", help="the sheet or table of catches, in CATCHES or else in FILE")
    new.add_argument(
        "--approach", choices=["predictive", "sedar"], help="sedar drafts the papers' method (default: predictive)"
    )
    new.add_argument("--like", metavar="PAPER", help=f"draft the analysis of one of: {', '.join(paper_names())}")
    new.add_argument("--series", metavar="NAME", help="draft only this one of the paper's series (default: all)")
    new.add_argument(
        "--match",
        nargs="+",
        action="append",
        default=[],
        metavar=("THEIRS", "YOURS"),
        help="answer a question of --like, as in --match depth_m Depth, or --match depth_m none to do without it",
    )
    audit = command(
        _audit,
        "audit",
        "check a printed index table's arithmetic, and its CVs for the mark of the legacy variance formula",
    )
    audit.add_argument(
        "table", type=Path, metavar="TABLE.csv", help="with columns year, index, cv, and any of n, lcl, ucl"
    )
    command(_build, "build", "run the notebooks and compile the book into DIR/html", "_build")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=RESPELL)  # a Windows code page lacks some characters
    # Importing pandas and SciPy makes many objects that live to the end. Searching them for garbage, then
    # and at exit, would take a fifth of a small analysis.
    gc.set_threshold(2_000_000 if argv is None else 100_000)  # a caller's program may go on for long
    atexit.register(gc.freeze)
    args = _parser().parse_args(argv)
    if argv is None:  # the program is ours. Leave by the usual way, which ends the workers and clears the staging.
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits use one, and starting more takes time
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]  # an unused grammar, slow to import
    try:
        status = int(args.run(args))
        if sys.stdout:
            sys.stdout.flush()  # here, where a closed pipe can still be reported
        return status
    except InputError as error:
        return _stop(str(error), 2)
    except OSError as error:
        if error.filename:
            return _stop(f"{error.filename} cannot be used: {error.strerror}.", 2)
        if argv is None:  # or Python would try again at exit, and print a traceback
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _stop(f"the output was cut short: {error.strerror or error}.", 2)
    except KeyboardInterrupt:
        return _stop("interrupted. Earlier outputs are unchanged.", 130)


def _stop(message: str, status: int) -> int:
    try:
        print(f"cpuebook: {message}", file=sys.stderr, flush=True)
    except OSError:  # nobody is left to tell
        sys.stderr = io.StringIO()
    return status
