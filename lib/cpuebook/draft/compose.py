"""Put the parts of a draft together."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..errors import InputError, counted
from ..records.cells import fold
from ..records.vocabulary import YES, Role
from ..spec import quote
from . import ices
from .account import list_columns, require_obeyed, require_readable
from .file_columns import Source, having
from .layout import one_table, two_tables, warn_of_shared_effort
from .lengths import draft_lengths, for_the_records, only_lengths
from .model import draft_model
from .spellings import ask_of_renamed_levels
from .text import Answers, Draft

MOST_PROBLEMS = 5  # to report, for each table


def draft_spec(data: Path | pd.DataFrame, *, approach: str = "predictive") -> str:
    """Return the text of the draft for one table, with no question answered."""
    return compose(data, Path("spec.yml"), approach=approach).text


def compose(
    data: Path | pd.DataFrame,
    target: Path,
    sheet: str | None = None,
    *,
    catches: Path | None = None,
    catch_sheet: str | None = None,
    approach: str = "predictive",
    answers: Answers | None = None,
) -> Draft:
    """Draft a spec to be saved as `target`. A second table is named by `catches`, `catch_sheet` or both."""
    sources = read_sources(data, target, sheet, catches, catch_sheet)
    draft = Draft(answers or Answers())
    table = sources[0]
    draft.add(f"# Drafted from {table.name} ({counted(len(table), 'row')}). Check the catch and effort first.")
    draft.put("title", f"Standardized catch rates from {table.name}")
    draft.add("# species: red drum", "as a sentence would name it")
    draft.add("record: record", "what one record is: set, trip, tow")
    given = draft.answers
    if measured := only_lengths(draft, sources):
        draft.answers = for_the_records(draft, *sources)
    draft_records(draft, [source for source in sources if source is not measured])
    draft.answers = given
    _draft_approach(draft, approach, sources, target)
    draft.columns = [ask_of_renamed_levels(draft, column) for column in draft.columns]
    draft_model(draft, approach == "predictive")
    draft_lengths(draft, measured or sources[-1 if table is draft.source else 0], own_table=bool(measured))
    if draft.derived:
        draft.add("derive:", "columns made from others")
        for text, comment in draft.derived.items():
            draft.add(text, comment)
    draft.add("paper:", "your own text: Markdown, here or in a file")
    draft.add("  # authors: [First author, Second author]")
    draft.add("  # introduction: introduction.md")
    draft.add("  # discussion: discussion.md")
    list_columns(draft, sources)
    return draft


def read_sources(
    data: Path | pd.DataFrame, target: Path, sheet: str | None, catches: Path | None, catch_sheet: str | None
) -> list[Source]:
    """Read the table of records, and any of catches. An ICES exchange file holds both."""
    if catches or catch_sheet:
        return [Source(data, sheet, target.parent), Source(catches or data, catch_sheet, target.parent)]
    try:
        return [Source(data, sheet, target.parent)]
    except InputError:  # as when it holds several tables
        if not sheet:
            with suppress(InputError):
                return read_sources(data, target, ices.HAULS, None, ices.LENGTHS)
        raise


def draft_records(draft: Draft, sources: list[Source]) -> None:
    """Write the lines that say where the records are, what their year, catch and effort are, and which to keep."""
    require_readable(draft.answers, sources)
    if exchange := ices.hauls_and_lengths(sources):
        ices.exchange(draft, *exchange)
    elif len(sources) == 2:
        two_tables(draft, sources)
    else:
        one_table(draft, sources[0])
    require_obeyed(draft)
    warn_of_shared_effort(draft, len(sources) == 1)
    _draft_cells(draft, sources)
    _draft_filters(draft)


def _draft_cells(draft: Draft, sources: list[Source]) -> None:
    """List the codes for a missing value, and warn of cells that cannot be read."""
    codes: dict[str, list[str]] = {}
    for source in sources:
        problems = [*source.problems, *(column.problem for column in source.profiles if column.problem)]
        for problem in problems[:MOST_PROBLEMS]:
            draft.warn(problem)
        for column in source.profiles:
            if column.codes:
                codes.setdefault(column.name, []).extend(column.codes)
    if codes:
        draft.add("missing:", "these look like codes for a missing value; remove any that is a real one")
    for name, found in codes.items():
        draft.put(f"  {quote(name)}", list(dict.fromkeys(found)))


def _draft_filters(draft: Draft) -> None:
    draft.add("")
    draft.add("keep:", "filters; min and max are inclusive")
    for rule, comment in draft.filters.items():
        draft.add(rule, comment)
    for column in having(draft.columns, Role.USABLE):
        if column.distinct > 1:
            usual = str(column.labels.mode()[0])
            active = fold(usual) in YES and column.complete
            draft.put(f"  {quote(column.name)}", {"only": [usual]}, column.about(False), active)
    draft.add("  # Month: {min: 4, max: 11}")
    draft.add("  # Site: {except: [Upper Bay]}")
    draft.add("")


def _draft_approach(draft: Draft, approach: str, sources: list[Source], target: Path) -> None:
    if approach == "sedar":
        draft.add("approach: sedar", "the papers' method, which selects among the variables below")
        return
    arguments = [f'"{path}"' for path in dict.fromkeys(source.path or "FILE" for source in sources)]
    for flag, source in zip(["--sheet", "--catch-sheet"], sources, strict=False):
        if source.sheet:
            arguments.append(f'{flag} "{source.sheet}"')
    draft.add("# For the SEDAR papers' method, with stepwise selection, run this in the spec's folder:")
    draft.add(f'#   cpuebook new {" ".join(arguments)} --approach sedar --out "{target.stem}-sedar.yml"')
    draft.add("approach: predictive", "every variable below is in the model")
