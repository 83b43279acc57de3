"""`cpuebook new`: look at a data file and draft a commented spec for it."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .errors import InputError, counted, listing
from .records.cells import tidy
from .records.table import Table
from .spec import load_spec
from .spec.schema import UNSET

# Words in a column's name that hint at its role. An earlier pattern is a better sign.
YEAR = [r"^(year|yr|yyyy)$", r"\b(year|yr)\b"]
CATCH = [
    r"^catch$",
    r"\bcatch\b",
    r"\b(count|caught|sharks?|fish|abundance|landings?|pounds|lbs|weight|kg)\b",
    r"^(n|num|number|total)$",
]
EFFORT = [
    r"^effort$",
    r"\b(effort|swept)\b",
    r"\b(hooks|traps|pots|anglers|people)\b",
    r"\b(soak|duration|hours|hrs|minutes)\b",
]
IDENTIFIER = (
    r"\b(id|key|reference|collection|code|serial)\b|^(set|haul|tow|trip|sample|day)( (no|num|number))?$|\bday of\b"
)
MEASURE = r"\b(depth|temp|temperature|sst|salinity|sal|oxygen|do|turbidity|secchi)\b"
CATEGORY = r"\b(month|season|quarter|area|region|district|stratum|zone|site|gear|bait|tide|vessel)\b"
SPECIES = r"\b(species|taxon|common name|scientific name)\b"
MAX_LEVELS, MAX_FACTORS, MAX_LISTED = 15, 8, 30


@dataclass
class Column:
    name: str
    labels: pd.Categorical
    numbers: pd.Series | None

    def named(self, pattern: str) -> bool:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", self.name).strip().lower()
        return bool(re.search(pattern, words))

    def share(self, value: float) -> float:
        return 0 if self.numbers is None else float((self.numbers == value).mean())

    @property
    def amount(self) -> bool:
        return self.numbers is not None and self.numbers.min() >= 0 and not self.named(IDENTIFIER)

    @property
    def about(self) -> str:
        levels, gaps = self.labels.categories, self.labels.isna().sum()
        text = f"{counted(len(levels), 'level')}: {listing((str(level)[:30] for level in levels), 8)}"
        if self.numbers is not None and len(levels) > 12:
            text = f"{self.numbers.min():.6g} to {self.numbers.max():.6g}"
        return text + f"; {gaps:,} missing" * bool(gaps)


def _quote(text: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w ./-]*\w|\w", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def _line(text: str, comment: str = "", active: bool = True) -> str:
    indent = " " * (len(text) - len(text.lstrip()))
    text = text if active else f"{indent}# {text.lstrip()}"
    return f"{text:<34} # {tidy(comment)}" if comment else text


def _best(columns: list[Column], patterns: list[str]) -> list[Column]:
    return next((found for pattern in patterns if (found := [c for c in columns if c.named(pattern)])), [])


def _columns(table: Table) -> list[Column]:
    found = []
    for name in table.header:
        if name and table.header.count(name) == 1 and len((labels := table.labels(name)).categories):
            try:
                found.append(Column(name, labels, pd.Series(table.numbers(name))))
            except InputError:
                found.append(Column(name, labels, None))
    return found


def _when(table: Table, columns: list[Column]) -> tuple[list[str], list[Column], bool]:
    """The lines that give the year, the columns they use, and whether month comes from a date."""
    named = [c for c in columns if not c.named(IDENTIFIER)]
    in_range = [c for c in named if c.numbers is not None and c.numbers.dropna().isin(range(1900, 2101)).all()]
    dated = [
        c
        for c in columns
        if c.named(r"\bdate") or re.fullmatch(r"\w+[-/. ]\w+[-/., ]+\d\d+( .*|T.*)?", str(c.labels.categories[0]))
    ]
    derived_month = bool(dated) and "month" not in table
    lines = [_line(f"date: {_quote(dated[0].name)}", "gives the year and month")] if dated else []
    if dated:
        try:
            table.dates(dated[0].name)
        except InputError as error:
            if "date_order" in str(error):
                lines.append(_line(f"date_order: {UNSET}", "mdy or dmy: the dates can be read either way"))
            elif _best(named, YEAR):
                lines, dated, derived_month = [], [], False
    if years := _best(named, YEAR) or (in_range if not dated else []):
        lines = [_line(f"year: {_quote(years[0].name)}", years[0].about), *(lines if derived_month else [])]
    return (
        lines or [_line(f"year: {UNSET}", "no year or date column was recognized")],
        [*years[:1], *dated],
        derived_month,
    )


def _catch(columns: list[Column]) -> tuple[list[str], list[Column]]:
    """A column is chosen only on the strength of its name: a wrong guess that runs is worse than none."""
    amounts = [c for c in columns if c.amount and not any(map(c.named, [*EFFORT, MEASURE, CATEGORY]))]
    zeros = [c for c in amounts if c.share(0) > 0.05 and len(c.labels.categories) > 2]
    named = _best(zeros, CATCH) or _best(amounts, CATCH)
    species = [c for c in columns if c.named(SPECIES) and c.labels.value_counts().max() < 0.9 * len(c.labels)]
    if species:
        keys = [c.name for c in columns if c.named(r"\b(set|trip|haul|tow|station|sample) (id|key)$|^haul$")]
        count = _quote(named[0].name) if named else "Number"
        return [
            _line("catch:", "a row for each species or animal; sets that caught nothing need a row too"),
            _line(f"  join: [{_quote(keys[0]) if keys else UNSET}]", "the columns that identify one set or trip"),
            f"  species: {_quote(species[0].name)}",
            _line(f"  target: {UNSET}", species[0].about),
            _line(f"  count: {count}", "leave out if each row is one animal", bool(named)),
        ], [*species, *named]
    ranked = list({c.name: c for c in [*named, *zeros]}.values())
    names = [c.name for c in ranked]
    if not named:
        return [_line(f"catch: {UNSET}", f"perhaps {listing(names, 5)}" if names else "none was recognized")], ranked
    others = f"; other choices: {listing(names[1:], 5)}" * (len(names) > 1)
    return [_line(f"catch: {_quote(names[0])}", f"{named[0].share(0):.0%} zeros{others}")], ranked


def _effort(columns: list[Column]) -> tuple[list[str], list[Column]]:
    amounts = [c for c in columns if c.amount]
    kinds = [_best(amounts, EFFORT[:2])] if _best(amounts, EFFORT[:2]) else [_best(amounts, [p]) for p in EFFORT[2:]]
    chosen = list(dict.fromkeys(min(kind, key=lambda c: c.labels.isna().sum()).name for kind in kinds if kind))
    used = [c for kind in kinds for c in kind]
    others = f"; other choices: {listing(c.name for c in used if c.name not in chosen)}" * (len(used) > len(chosen))
    comment = f"columns to multiply{others}" if chosen else "none was recognized, so each record counts as 1"
    return [
        _line(f"effort: [{', '.join(map(_quote, chosen or ['Hooks', 'Hours']))}]", comment, bool(chosen)),
        _line("per: 1", "100 gives catch per 100 units of effort"),
        _line("unit: catch per unit effort", "as it should read on tables and axes"),
    ], used


def _variables(columns: list[Column], month: bool) -> list[str]:
    factors, covariates, names = (
        [_line("  month: month", "from the date")] * month,
        [],
        {"year", "null", *["month"] * month},
    )
    active = int(month)
    for column in sorted(columns, key=lambda c: not (c.named(CATEGORY) or c.named(MEASURE))):
        name, levels = re.sub(r"\W+", "_", column.name.lower()).strip("_"), len(column.labels.categories)
        if levels < 2 or not name or name in names or column.named(IDENTIFIER):
            continue
        names.add(name)
        complete, entry = column.labels.isna().mean() <= 0.02, f"  {name}: {_quote(column.name)}"
        if column.numbers is None or (levels <= MAX_LEVELS and column.named(CATEGORY)):
            wanted = bool(
                complete
                and levels <= MAX_LEVELS
                and active < MAX_FACTORS
                and not column.named(r"\b(sex|stage|notes?|comments?)\b")
            )
            factors.append(_line(entry, column.about, wanted))
            active += wanted
        elif column.named(MEASURE):
            breaks = ", ".join(
                tidy(float(f"{q:.2g}"))
                for q in np.unique([float(f"{q:.2g}") for q in column.numbers.quantile([1 / 3, 2 / 3])])
            )
            wanted = bool(complete and active < MAX_FACTORS)
            factors.append(
                _line(f"  {name}: {{column: {_quote(column.name)}, breaks: [{breaks}]}}", column.about, wanted)
            )
            active += wanted
        else:
            covariates.append(_line(entry, column.about, False))
    return [
        "# Candidates for the two models. Remove a # to try one. A record that lacks any of them is left out.",
        "factors:",
        *factors[:MAX_LISTED],
        _line("covariates:", "continuous, each fitted as a straight line"),
        *covariates[:MAX_LISTED],
    ]


def draft_spec(data: Path, target: Path, sheet: str | None = None) -> str:
    table = Table.read(data, load_spec({"catch": "catch"}), (), sheet)
    columns = _columns(table)

    def without(used: list[Column]) -> list[Column]:
        return [column for column in columns if all(column is not other for other in used)]

    when, timing, month = _when(table, columns)
    position = [
        found[0] for p in (r"\b(lat|latitude)\b", r"\b(lon|long|longitude)\b") if (found := _best(columns, [p]))
    ]
    columns = without([*timing, *position])
    (catch, caught), (effort, efforts) = _catch(columns), _effort(columns)
    mapped = (
        [f"map: {{latitude: {_quote(position[0].name)}, longitude: {_quote(position[1].name)}}}"]
        if len(position) == 2
        else []
    )
    try:
        place = Path(os.path.relpath(data.absolute(), target.absolute().parent))
    except ValueError:  # on another Windows drive
        place = data.absolute()
    lines = [
        (
            f"# Drafted from {tidy(data.name)} ({counted(len(table), 'row')}). These are guesses: "
            "check catch and effort first."
        ),
        f"title: {_quote(f'Standardized catch rates from {data.name}')}",
        f"data: {_quote(place.as_posix())}",
        *([f"sheet: {_quote(sheet)}"] if sheet else []),
        _line("record: record", "what one record is: set, trip, tow"),
        *when,
        *catch,
        *effort,
        "",
        _line("keep:", "filters; min and max are inclusive"),
        "  # Month: {min: 4, max: 11}",
        "  # Site: {except: [Upper Bay]}",
        "",
        *_variables(without([*caught, *efforts]), month),
        "",
        _line("selection: {year_first: true, random: single}", "random: single, forward or none"),
        *mapped,
        "",
        _line("paper:", "your own text: Markdown, here or in a file"),
        "  # authors: [First author, Second author]",
        "  # introduction: introduction.md",
        "  # discussion: discussion.md",
    ]
    return "\n".join(lines) + "\n"


def write_draft(data: Path, target: Path | None = None, sheet: str | None = None) -> Path:
    target = target or data.with_name(f"{Path(data.name.removesuffix('.gz')).stem}.yml")
    text = draft_spec(data, target, sheet)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{target} already exists, and is left as it is. Name another file with --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Name another file with --out.") from None
    return target
