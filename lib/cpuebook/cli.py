"""The command line. Each command imports what it needs, so that help is instant."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import InputError


def _index(args: argparse.Namespace) -> int:
    from .analysis import standardize
    from .exports import input_files, output_files
    from .publish.staging import staged

    result = standardize(args.spec, args.data)
    with staged(args.out, [args.spec, *input_files(result.spec)]) as folder:
        for name, text in output_files(result).items():
            (folder / name).write_bytes(text.encode())
    print(f"{result!r}\n\nWrote index.csv and its companions to {args.out}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cpuebook", description="Delta-lognormal indices of abundance from catch and effort records."
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(run: object, name: str, text: str, out: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        sub.set_defaults(run=run)
        if out:
            sub.add_argument(
                "--out",
                type=Path,
                default=Path(out),
                metavar="DIR",
                help=f"folder to write to (default: {out})",
            )
        return sub

    index = command(
        _index, "index", "run one analysis; print its index and checks, and write its tables", "results"
    )
    index.add_argument("spec", type=Path, metavar="SPEC")
    index.add_argument("--data", type=Path, metavar="FILE", help="records to use in place of the spec's")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks some characters
    args = _parser().parse_args(argv)
    try:
        return int(args.run(args))
    except InputError as error:
        print(f"cpuebook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("cpuebook: interrupted. Earlier outputs are unchanged.", file=sys.stderr)
        return 130
