"""Put the guesses together as the text of a spec, and write it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError, counted
from ..records.cells import fold, tidy
from ..spec import quote
from . import words
from .animals import species_columns
from .columns import Column, best, without
from .effort import guess_effort, is_effort
from .layout import Layout, Source, one_table, two_tables
from .lines import bracketed, line, warning
from .model import model_lines, name_lines
from .trips import number_trips
from .variables import choose_variables, varying


def draft_spec(
    data: Path | pd.DataFrame,
    target: Path = Path("spec.yml"),
    sheet: str | None = None,
    *,
    catches: Path | None = None,
    catch_sheet: str | None = None,
    approach: str = "predictive",
) -> str:
    """The text of a spec to be saved as `target`. A second table is named by `catches`, `catch_sheet` or both."""
    sources = [Source(data, sheet, target.parent)]
    if catches or catch_sheet:
        sources.append(Source(catches or data, catch_sheet, target.parent))
    layout = two_tables(*sources) if len(sources) == 2 else one_table(sources[0])
    table, predictive = layout.source.table, approach == "predictive"

    rate = bool(layout.catch and layout.catch.named(words.RATE))
    effort_lines, effort = guess_effort([*layout.columns, *filter(is_effort, layout.of_animals)], rate)
    columns = without(layout.columns, effort)
    effort = without(effort, layout.of_animals)
    derived = layout.derived
    if predictive:
        columns, trips = number_trips(columns, layout.years, layout.timing.year)
        derived = [*derived, *trips]
    if derived:
        derived = ["derive:", *derived]
    variables = choose_variables(columns, layout.years, layout.catch, effort, predictive)
    variables += varying(without(layout.of_animals, filter(is_effort, layout.of_animals)), layout.timing.years)
    lines = [
        f"# Drafted from {tidy(table.name)} ({counted(len(table), 'row')}). "
        "These are guesses: check catch and effort first.",
        f"title: {quote(f'Standardized catch rates from {table.name}')}",
        _species(layout),
        *layout.source.lines(),
        line("record: record", "what one record is: set, trip, tow"),
        *layout.timing.lines,
        *derived,
        *layout.lines,
        *effort_lines,
        *_missing([column for source in sources for column in source.columns]),
        *(warning(problem) for source in sources for problem in source.problems[:5]),
        "",
        *_keep(layout.columns),
        "",
        *_approach(predictive, sources, target),
        *model_lines(variables, columns, predictive),
        "",
        *_map(layout),
        *name_lines(variables),
        line("paper:", "your own text: Markdown, here or in a file"),
        "  # authors: [First author, Second author]",
        "  # introduction: introduction.md",
        "  # discussion: discussion.md",
    ]
    return "\n".join(lines) + "\n"


def _species(layout: Layout) -> str:
    only = [column for column in species_columns(layout.columns) if column.levels == 1 and not column.numeric]
    name = quote(only[0].labels.cat.categories[0]) if only else "red drum"
    return line(f"species: {name}", "as a sentence would name it", active=False)


def _missing(columns: list[Column]) -> list[str]:
    codes: dict[str, list[str]] = {}
    for column in columns:
        if column.codes:
            codes[column.name] = list(dict.fromkeys([*codes.get(column.name, []), *column.codes]))
    if not codes:
        return []
    heading = line("missing:", "these look like codes for a missing value; remove any that is a real one")
    return [heading, *(f"  {quote(name)}: {bracketed(found)}" for name, found in codes.items())]


def _keep(columns: list[Column]) -> list[str]:
    lines = [line("keep:", "filters; min and max are inclusive")]
    for column in best(columns, [words.USABLE]):
        usual = str(column.labels.mode()[0])
        if column.levels > 1 and not column.named(words.REMARK):
            rule = f"  {quote(column.name)}: {{only: {bracketed([usual])}}}"
            lines.append(line(rule, column.about(), active=fold(usual) in words.YES and column.gaps.mean() < 0.05))
    return [*lines, "  # Month: {min: 4, max: 11}", "  # Site: {except: [Upper Bay]}"]


def _approach(predictive: bool, sources: list[Source], target: Path) -> list[str]:
    if not predictive:
        return [line("approach: sedar", "the papers' method, which selects among the variables below")]
    arguments = [f'"{path}"' for path in dict.fromkeys(source.path or "FILE" for source in sources)]
    for flag, source in zip(["--sheet", "--catch-sheet"], sources, strict=False):
        if source.sheet:
            arguments.append(f'{flag} "{source.sheet}"')
    command = f'cpuebook new {" ".join(arguments)} --approach sedar --out "{target.stem}-sedar.yml"'
    return [
        "# For the SEDAR papers' method (delta-lognormal, with stepwise selection), run this in the spec's folder:",
        f"#   {' '.join(command.splitlines())}",
        line("approach: predictive", "every variable below is in the model"),
    ]


def _map(layout: Layout) -> list[str]:
    """Only with columns that can be read as degrees."""
    found = []
    for key, pattern, most in [("latitude", words.LATITUDE, 90), ("longitude", words.LONGITUDE, 360)]:
        for column in best(layout.columns, [pattern]):
            try:
                degrees = column.numbers if column.numeric else layout.source.table.degrees(column.name)
            except InputError:
                continue
            if np.nanmax(np.abs(degrees)) <= most:
                found.append(f"{key}: {quote(column.name)}")
                break
    return [f"map: {{{', '.join(found)}}}"] if len(found) == 2 else []


def write_draft(
    data: Path,
    target: Path | None = None,
    sheet: str | None = None,
    *,
    catches: Path | None = None,
    catch_sheet: str | None = None,
    approach: str = "predictive",
) -> Path:
    target = target or data.with_name(f"{Path(re.sub(r'[.](gz|bz2|xz|zip)$', '', data.name)).stem}.yml")
    text = draft_spec(data, target, sheet, catches=catches, catch_sheet=catch_sheet, approach=approach)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{target} already exists, and is left as it is. Name another file with --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Name another file with --out.") from None
    return target
