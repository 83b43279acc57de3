"""The page of one paper: its published items, and beside them a rerun under the notebook's parameters."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd
import yaml

from cpuebook.errors import InputError, counted
from cpuebook.project import ROOT
from cpuebook.report import figures, prose, tables
from cpuebook.report.differences import differences
from cpuebook.report.exports import csv_text, input_files
from cpuebook.report.page import Page, Parameters
from cpuebook.report.page.blocks import (
    PUBLISHED,
    SIMULATED,
    Block,
    Content,
    Figure,
    Markdown,
    Note,
    Table,
    escape,
    flatten,
    heading,
    in_series,
    several,
    with_number,
)
from cpuebook.report.page.outputs import emit_files, emit_text
from cpuebook.report.page.page import title_and_byline
from cpuebook.report.page.parameters import Keys
from cpuebook.result import Result
from cpuebook.spec import Spec, as_mapping, load_spec
from cpuebook.steps import PARTS, fit, prepare

from .. import IN_BOOK
from .edits import following, removed_by_hand
from .published import Published

Rerun = Content | Mapping[str, Content]  # a mapping names the series, on a page that has several
YOURS = "Your records"
ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
YAML_KEY = re.compile(r"^(\w+):.*\n(?: .*\n)*", re.MULTILINE)  # with all of its lines


class Chapter(Page):
    """`name` is the paper's folder under data. Exhibits that the paper lacks are numbered S1, S2 and so on."""

    def __init__(self, name: str, parameters: Parameters | None = None) -> None:
        super().__init__(prefix="S")
        self.parameters = parameters or Parameters()
        self.path = ROOT / "data" / name / "spec.yml"
        self.simulated = True
        self._specs: dict[str, Spec] = {}  # those that were run, by name
        self._changes: dict[str, list[str]] = {}  # how each analysis differs from the paper's, by name
        self._stated: dict[str, str] = {}  # what the paper did, where its spec has only an invention

    @property
    def folder(self) -> Path:
        return self.path.parent

    @cached_property
    def published(self) -> Published:
        return Published(self.folder / "published")

    @property
    def changed(self) -> bool:
        """Whether a parameter or an edit has made the analysis other than the paper's."""
        return any(self._changes.values())

    def spec(self, name: str = "", keep: Keys | None = None) -> Spec:
        """The paper's spec under the parameters, or a `name`d one beside it, whose own filters `keep` replaces."""
        variant = self.folder / f"{name}.yml" if name else None
        return self.parameters.apply(self.path, variant, keep)

    def regroup(self, **groups: Keys | None) -> None:
        """Replace the groups of some factors."""
        factors = as_mapping(self.spec()).get("factors", {})
        for name, members in groups.items():
            if members and name not in factors:
                raise InputError(f'There is no factor "{name}" to regroup. Give its groups under `changes`.')
            if members:
                factors[name] = {**factors[name], "groups": members}
                self.parameters.changes["factors"] = factors

    def close_seasons(self, column: str, seasons: list[list[str]] | None) -> str:
        """Exclude ranges of dates, and say which apply. Those made up for the stand-ins apply to nothing else."""
        if seasons is None and self.spec().simulated:
            return "The closed seasons are invented for the stand-ins, since the paper does not list the real ones."
        self._stated[f"restriction on {column}"] = "outside the closed seasons, which the paper does not list"
        invented = load_spec(self.path).keep.get(column)
        if seasons:
            self.parameters.keep[column] = {"outside": seasons}
        elif invented and self.spec().keep.get(column) == invented:
            self.parameters.keep[column] = None
        if column in self.spec().keep:
            return ""
        return "No closed seasons were given, so no trip was removed for them. Set the parameter closed_seasons."

    def begin(self, result: Result | None = None, title: str = "") -> None:
        """Show the title, whose records these are, and how the analysis differs from the paper's.

        The last two hold their places at the top, and are rewritten when a result is attached.
        """
        spec = self.spec()
        self.show(title_and_byline(spec, self.parameters.changes.get("title") or title))
        self._describe(spec, [], update=False)
        emit_text("", display_id="later years")
        if result:
            self.attach(result)

    def _describe(self, spec: Spec, edits: Sequence[str], update: bool = True) -> None:
        self.simulated = spec.simulated
        emit_text(origin_of(spec), display_id="origin", update=update)
        self._list_changes("", [*map(str, differences(load_spec(self.path), spec, self._stated)), *edits], update)

    def _list_changes(self, name: str, changes: list[str], update: bool = True) -> None:
        self._changes[name] = changes
        listed = "".join(f"\n- {escape(change)}" for changes in self._changes.values() for change in changes)
        text = listed and f"**This run differs from the paper's analysis.**\n{listed}"
        emit_text(Markdown(text), display_id="changes", update=update)

    def attach(self, result: Result, folder: str = "") -> None:
        """The book shows no checks of stand-ins, so it is spared them and the files that need them."""
        self._specs[folder or self.path.stem] = result.spec
        if not folder:
            self._describe(result.spec, result.prepared.edits)  # forced terms are in the spec
            emit_text(self._later_years(result), display_id="later years", update=True)
        if IN_BOOK in os.environ and result.spec.simulated:
            emit_files({Path(folder, "index.csv").as_posix(): csv_text(result.index.assign(origin=result.origin))})
        else:
            super().attach(result, folder)

    def _later_years(self, result: Result) -> Note | str:
        """A warning of records after the last year. Stand-ins from after the paper's are there to be left out."""
        spec = result.spec
        last = spec.years[1]
        later = result.prepared.dropped.year
        if spec.simulated:
            later = later[later <= load_spec(self.path).years[1]]
        if not last or not (later > last).any():
            return ""
        text = (
            f"{result.prepared.table.name} goes on to {later.max():.0f}, but the analysis stops at {last}. That leaves "
            f"out {counted((later > last).sum(), spec.record)}. To take them in, set last_year to {later.max():.0f}."
        )
        return Note("Warning", text)

    def side_analysis(self, name: str, keep: Keys | None = None, like: Result | None = None) -> Result | None:
        """Run a further spec, and attach its files. If these records cannot support it, the page says why.

        It takes up what was changed by hand in the result that it is `like`, except where it has its own choice.
        """
        with self.optional(f"The analysis “{name}”"):
            spec = self.spec(name, keep)
            changes = [] if keep is None else differences(self.spec(name), spec)
            self._list_changes(name, [f"In “{name}”: {change}" for change in changes])
            if like:
                spec = following(like.spec, self.spec(), spec)
                self.show(self.listing(spec, name))
            records = prepare(spec, subset=False)
            if like and like.prepared.edits:
                removed = records.index.isin(removed_by_hand(like))
                records = records[~removed]
                self.show(
                    f"This analysis also leaves out {counted(removed.sum(), spec.record)}: those that were removed by "
                    "hand, and any others of a year or level that was removed whole. It takes up no changed values."
                )
            result = fit(records.apply_subset())
            self.attach(result, name)
            return result
        return None

    def listing(self, spec: Spec, name: str = "", keys: Sequence[str] = ()) -> Markdown:
        """A spec, or some of its keys, as YAML. What is as in the paper's own or `name`d file keeps its comments."""
        path = self.path.with_stem(name or self.path.stem)
        source = path.read_text(encoding="utf-8")
        written = {match[1]: match[0] for match in YAML_KEY.finditer(source)}
        usual = load_spec(path).settings()
        for key, value in spec.settings().items():
            if value != usual.get(key) and (not name or key in (*written, *PARTS)):
                changed = {key: as_mapping(spec).get(key)}
                written[key] = yaml.safe_dump(changed, sort_keys=False, allow_unicode=True, width=math.inf)
        comment = YAML_KEY.split(source)[0]
        text = f"# {path.name}\n{comment}{''.join(written.get(key, '') for key in keys or written)}"
        for file in input_files(spec):  # by name alone, so that the page can be shared
            text = text.replace(str(file), file.name)
        fence = "`" * max(3, 1 + text.count("`"))
        return Markdown(f"{fence}yaml\n{text}{fence}")

    def listings(self) -> None:
        """Every spec that has been run."""
        self.tabs({name: self.listing(spec, name) for name, spec in self._specs.items()})

    @several
    def first_rows(self, spec: Spec) -> Iterator[Table]:
        """The layout of the stand-ins' file. A reader's own rows may be confidential, and are never shown."""
        if spec.simulated and spec.data:
            rows = pd.read_csv(spec.data, nrows=3, dtype=str, keep_default_na=False).drop(columns=spec.ignore)
            shown = rows.rename(lambda row: f"Row {row + 2}").T.reset_index(names="Column")  # as Excel numbers them
            yield Table("first-rows", SIMULATED, f"The first rows of {spec.data.name}.", rows, shown)

    @several
    def index(
        self,
        result: Result | None,
        key: str = "index",
        series: str = "",
        nominal: Result | None = None,
        legacy: bool = False,
    ) -> Iterator[Block]:
        """A rerun beside the printed index. Unless it only repeats the paper, it first comes in full by itself."""
        if result and result.prepared.edits and result.spec is self._specs.get(self.path.stem):
            yield from in_series(tables.steps(result), "after all edits")
        if result and (self.changed or not self.simulated):
            yield from in_series([prose.summary(result), figures.index(result), tables.index(result)], series)
        if result:
            both = self.published.index_figure(key, series, result, nominal)
            yield replace(both, key=f"{both.key}-rerun", reading="")
        yield self.published.index_table(key, result, nominal, legacy)

    def stand_ins(self) -> None:
        """What the stand-in records match, what they do not, and what is invented."""
        if not self.simulated:
            return
        text = (self.folder / "stand-ins.md").read_text(encoding="utf-8")
        if self.changed:
            invented = text[text.index("- **Invented") :]
            text = f"This run differs from the paper's analysis, so it need not give the paper's numbers.\n\n{invented}"
        self.show(heading("The stand-in records", 3), Markdown(text))

    def numbered(self, label: str, published: Content, rerun: Rerun = None) -> list[Block]:
        """What the paper has under a number, then the rerun, which takes the number if the paper has only words."""
        if isinstance(published, str):
            return [Markdown(f"*The paper's {label}:* {escape(published)}"), *with_number(_blocks(rerun), label)]
        return [*with_number(published, label), *_blocks(rerun)]

    def exhibit(self, label: str, published: Content, rerun: Rerun = None) -> None:
        """One of the paper's tables or figures, under its own number, and the rerun of it."""
        self.show(self.numbered(label, published, rerun))

    def together(self, label: str, both: Table | Figure, alone: Rerun) -> None:
        """An exhibit that holds the paper's numbers and the rerun's. Real records come first, `alone`."""
        self.show([] if self.simulated else _blocks(alone), with_number(both, label))

    def compare(self, published: Content, rerun: Rerun) -> None:
        """What the paper says of something, and the rerun, each under a tab."""
        ours = _blocks(rerun)
        if self.simulated and any(isinstance(block, Markdown) for block in ours):
            ours.insert(0, Markdown("*This describes our rerun on simulated records, not the paper.*"))
        self.tabs({PUBLISHED: published, SIMULATED: ours} if self.simulated else {YOURS: ours, PUBLISHED: published})

    def section(self, title: str) -> None:
        """A heading for what only some runs show."""
        self.show(heading(title, 2))

    def diagnosing(self, diagnose: bool | str | None) -> bool:
        """Whether to run the checks and the panel's questions. Setting one of their options also asks for them."""
        if diagnose is None:
            asked = self.parameters.options["diagnostics"].get("bootstrap") not in (None, 0, "0")
            return asked or "diagnostics" in self.parameters.changes or not self.simulated
        answer = ANSWERS.get(str(diagnose).lower())
        if answer is None:
            raise InputError(f"The parameter `diagnose` takes true or false, not {diagnose!r}.")
        return answer


def origin_of(spec: Spec) -> Note:
    """Published and computed exhibits share a chapter, so each keeps its label."""
    if spec.simulated:
        text = (
            "The paper's records are not available. Published marks its own numbers. Simulated marks our rerun on "
            "stand-in records. Those were built to give the paper's numbers under the paper's analysis, so agreement "
            "proves nothing. Keep simulated results out of any assessment."
        )
        return Note("Published and simulated", text, warning=True)
    text = (
        f"The results on this page are computed from {spec.data.name if spec.data else 'your DataFrame'}. What is "
        "labelled Published, and the account of the survey, are the paper's and may not describe these records."
    )
    return Note(YOURS, text)


def _blocks(rerun: Rerun) -> list[Block]:
    if isinstance(rerun, Mapping):
        return flatten(in_series(content, series) for series, content in rerun.items())
    return flatten(rerun)
