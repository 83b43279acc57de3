"""The page of one paper: its published items, and beside them a rerun under the notebook's parameters."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from cpuebook.errors import InputError, counted
from cpuebook.models import variables_of
from cpuebook.project import ROOT
from cpuebook.records.table import reading_once
from cpuebook.report import figures, prose, tables
from cpuebook.report.differences import differences
from cpuebook.report.exports import csv_text, input_files
from cpuebook.report.page import Parameters
from cpuebook.report.page.blocks import (
    PUBLISHED,
    SIMULATED,
    Block,
    Markdown,
    Note,
    Table,
    escape,
    heading,
    in_series,
    several,
    with_number,
)
from cpuebook.report.page.outputs import emit_files, emit_text
from cpuebook.report.page.page import title_and_byline
from cpuebook.report.page.parameters import Keys, varied
from cpuebook.report.page.pieces import Tab
from cpuebook.result import Result
from cpuebook.spec import Spec, as_mapping, load_spec, runs_of
from cpuebook.spec.syntax import block
from cpuebook.steps import PARTS, fit, prepare

from .. import IN_BOOK
from .older import YOURS, OlderCalls
from .published import Published

ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
YAML_KEY = re.compile(r"^(\w+):.*\n(?: .*\n)*", re.MULTILINE)  # with all of its lines


class Fitted(dict[str, Result]):
    """Results by name. To ask for one that could not be fitted is an error that `Page.optional` turns into a note."""

    def __missing__(self, name: str) -> Result:
        raise InputError(f"The analysis “{name}” could not be fitted.")


class Chapter(OlderCalls):
    """A page that also knows one paper's printed tables.

    Exhibits that the paper lacks are numbered S1, S2 and so on.

    Parameters
    ----------
    name : str
        The paper's folder under data.
    parameters : Parameters, optional
        The notebook's parameters.

    Examples
    --------
    >>> chapter = Chapter("hammerhead-fsu", Parameters(first_year=2012))
    """

    def __init__(self, name: str, parameters: Parameters | None = None) -> None:
        super().__init__(prefix="S")
        self.parameters = parameters or Parameters()
        self.path = ROOT / "data" / name / "spec.yml"
        self._main: Result | None = None
        self._tab: Tab | None = None
        self._changes: dict[str, list[str]] = {}  # how each analysis differs from the paper's, by name
        self._stated: dict[str, str] = {}  # what the paper did, where its spec has only an invention

    @property
    def folder(self) -> Path:
        return self.path.parent

    @cached_property
    def published(self) -> Published:
        """The paper's own tables and figures, and our findings on them.

        Examples
        --------
        >>> chapter.published.table("index")
        """
        return Published(self.folder / "published")

    @property
    def changed(self) -> bool:
        """Whether a parameter or an edit has made the analysis other than the paper's.

        Examples
        --------
        >>> chapter.changed
        """
        return any(self._changes.values())

    def spec(self, name: str = "", keep: Keys | None = None) -> Spec:
        """Return the paper's main spec, or that of a further analysis, under the parameters.

        Parameters
        ----------
        name : str
            One of the series or alternatives in the paper's paper.yml.
        keep : mapping, optional
            Filters, in place of those that that analysis adds.

        Returns
        -------
        Spec

        Examples
        --------
        >>> records = cpuebook.prepare(chapter.spec())
        """
        variant = self.folder / f"{name}.yml"  # a reader's own, or one that released notebooks name
        if not variant.exists():
            variant = self.folder / f"paper.yml#{name}" if name else self.path
        return self.parameters.apply(self.path, variant, keep)

    def regroup(self, **groups: Keys | None) -> None:
        """Replace the groups of some factors.

        Parameters
        ----------
        **groups : mapping or None
            For each factor, the members of each group. None leaves it as it is.

        Examples
        --------
        >>> Chapter("bonnethead-enp").regroup(fisher={"Skilled": ["Skilled", "Guided"]})
        """
        factors = as_mapping(self.spec()).get("factors", {})
        for name, members in groups.items():
            if members and name not in factors:
                raise InputError(f'There is no factor "{name}" to regroup. Give its groups under `changes`.')
            if members:
                factors[name] = {**factors[name], "groups": members}
                self.parameters.changes["factors"] = factors

    def close_seasons(self, column: str, seasons: list[list[str]] | None) -> str:
        """Exclude ranges of dates. Those that were made up for the stand-ins apply to no other records.

        Parameters
        ----------
        column : str
            The column of dates.
        seasons : list or None
            The first and last day of each range.

        Returns
        -------
        str
            A sentence for the page, if the seasons are invented or there are none.

        Examples
        --------
        >>> Chapter("blacktip-cflp").close_seasons("landed", [["2004-03-01", "2004-06-30"]])
        """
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

    def begin(self, result: Result | None = None, title: str = "") -> None:  # type: ignore[override]
        """Show the title, whose records these are, and how the analysis differs from the paper's.

        The last two hold their places at the top, and are rewritten when a result is attached.

        Parameters
        ----------
        result : Result, optional
            A result to attach at once.
        title : str
            The title, in place of the spec's.

        Examples
        --------
        >>> chapter.begin()
        """
        spec = self.spec()
        self.show(title_and_byline(spec, self.parameters.changes.get("title") or title))
        self._describe(spec, update=False)
        emit_text("", display_id="later years")
        if result:
            self.attach(result)

    def _describe(self, analysis: Spec | Result, update: bool = True) -> None:
        spec = analysis.spec if isinstance(analysis, Result) else analysis
        self.simulated = spec.simulated
        emit_text(origin_of(spec), display_id="origin", update=update)
        self._list_changes("", list(map(str, differences(load_spec(self.path), analysis, self._stated))), update)

    def _list_changes(self, name: str, changes: list[str], update: bool = True) -> None:
        self._changes[name] = changes
        listed = "".join(f"\n- {escape(change)}" for changes in self._changes.values() for change in changes)
        text = listed and f"**This run differs from the paper's analysis.**\n{listed}"
        emit_text(Markdown(text), display_id="changes", update=update)

    def attach(self, result: Result, folder: str = "") -> None:
        """Add a result's files to the downloads, and bring the top of the chapter up to date.

        The book shows no checks of stand-ins, so it is spared them and the files that need them.

        Parameters
        ----------
        result : Result
            From `cpuebook.standardize` or `cpuebook.fit`.
        folder : str
            A folder for the files of a side analysis.

        Examples
        --------
        >>> chapter.attach(rerun)
        """
        if not folder:
            self._main = result
            self._describe(result)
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
        """Run one further analysis, and attach its files.

        Parameters
        ----------
        name : str
            One of the series or alternatives in the paper's paper.yml.
        keep : mapping, optional
            Filters, in place of those that that analysis adds.
        like : Result, optional
            A result whose changes by hand are taken up, except where this analysis has its own choice.

        Returns
        -------
        Result or None
            It is None if these records cannot support the analysis, and the page then says why.

        Examples
        --------
        >>> chapter.side_analysis("authors", like=rerun)
        """
        with self.optional(f"The analysis “{name}”"):
            spec = self.spec(name, keep)
            changes = [] if keep is None else differences(self.spec(name), spec)
            self._list_changes(name, [f"In “{name}”: {change}" for change in changes])
            if like:
                spec = _following(like.spec, self.spec(), spec)
            records = prepare(spec, subset=False)
            if like and like.spec.unsaved:  # its other edits came with its spec
                self.show(f"The analysis “{name}” lacks the rows that were removed by hand, but has no changed values.")
                dropped = like.prepared.dropped
                by_hand = [like.prepared.conditions[step].kind == "by hand" for step in dropped.step]
                records = records.drop(dropped.index[by_hand], errors="ignore")
            result = fit(records.apply_subset())
            self.attach(result, name)
            return result
        return None

    def standardize_all(self, like: Result, keep: Mapping[str, Keys | None] | None = None) -> Fitted:
        """Fit every further series and alternative in the paper's paper.yml, and attach their files.

        Parameters
        ----------
        like : Result
            The main result. The others take up its forced terms and its removals by hand, but no changed values.
        keep : mapping, optional
            For any analysis, by name, filters in place of those that it adds.

        Returns
        -------
        dict of Result
            It lacks any analysis that these records cannot support, and the page then says why.

        Examples
        --------
        >>> others = chapter.standardize_all(like=rerun)
        """
        results = Fitted()
        _, *further = runs_of(load_spec(self.folder / "paper.yml")).values()
        with reading_once():
            for run in further:
                name = run.alternative or run.series
                if result := self.side_analysis(name, (keep or {}).get(name), like):
                    results[name] = result
        return results

    def show(self, *content: Any, series: str = "", caption: str = "", number: str = "") -> None:
        """Show tables, figures and sentences, in order.

        Parameters
        ----------
        *content : tables, figures, sentences, or lists of them
            None shows nothing.
        series : str
            The series' name, on a page that has several.
        caption : str
            The caption of a DataFrame or a figure of your own, as for `Page.show`.
        number : str
            The paper's own number for them, such as "Figure 3". Where ours stand in for a picture that our copy has
            lost, a line first says what that showed.

        Examples
        --------
        >>> chapter.show(residuals.positive_fit(rerun), number="Figure 3")
        """
        if number:
            blocks = with_number(content, number)
            if not any(getattr(block, "source", "").startswith(PUBLISHED) for block in blocks):
                blocks.insert(0, Markdown(f"*The paper's {number}:* {self.published.paper.contents[number]}"))
            content = tuple(blocks)
        super().show(*content, series=series, caption=caption)

    def _show(self, block: Block, tab: Tab | None = None) -> None:
        super()._show(block, tab or self._tab)

    @contextmanager
    def tab(self, title: str) -> Iterator[None]:
        """Put what a `with` block shows under a tab of the book's page. Elsewhere it is shown as it comes.

        Parameters
        ----------
        title : str
            The tab's title.

        Returns
        -------
        context manager

        Examples
        --------
        >>> with chapter.tab("Questions"):
        ...     chapter.show(published.questions())
        """
        self._tab = Tab(1, title)  # it joins any set of tabs that is just before it
        try:
            yield
        finally:
            self._tab = None

    def listing(self, spec: Spec, name: str = "", keys: Sequence[str] = ()) -> Markdown:
        """Write a spec, or some of its keys, as YAML.

        What is as in the paper's own file keeps its comments.

        Parameters
        ----------
        spec : Spec
            From `Chapter.spec`.
        name : str
            With any, it is the paper's paper.yml that is shown: its series and alternatives, as changes to the spec.
        keys : list of str
            The keys to show. The default is all of them.

        Returns
        -------
        Markdown

        Examples
        --------
        >>> chapter.listing(chapter.spec(), keys=["factors"])
        """
        path = self.folder / "paper.yml" if name else self.path
        written = {match[1]: match[0] for match in YAML_KEY.finditer(path.read_text(encoding="utf-8"))}
        usual = load_spec(self.path).settings()
        for key, value in spec.settings().items():
            if value != usual.get(key) and not name:
                written[key] = block({key: as_mapping(spec).get(key)})
        text = f"# {path.name}\n{''.join(written.get(key, '') for key in keys or written)}"
        for file in input_files(spec):  # by name alone, so that the page can be shared
            text = text.replace(str(file), file.name)
        fence = "`" * max(3, 1 + text.count("`"))
        return Markdown(f"{fence}yaml\n{text}{fence}")

    def listings(self) -> None:
        """Show the spec.

        Examples
        --------
        >>> chapter.listings()
        """
        self.show(self.listing(self.spec()))

    @several
    def first_rows(self, spec: Spec) -> Iterator[Table]:
        """Tabulate the first rows of the stand-ins' file.

        Parameters
        ----------
        spec : Spec
            From `Chapter.spec`.

        Returns
        -------
        list of Table
            It is empty for a reader's own file, whose rows may be confidential.

        Examples
        --------
        >>> chapter.first_rows(chapter.spec())
        """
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
        """Set a rerun beside the printed index, as a figure and a table.

        Unless it only repeats the paper's analysis of the stand-ins, it first comes in full by itself.

        Parameters
        ----------
        result : Result or None
            The rerun. Without one, the printed table stands alone.
        key : str
            The index table's key in the paper's tables.yml.
        series : str
            The series' name, on a page that has several.
        nominal : Result, optional
            Another result, from which to take nominal CPUE.
        legacy : bool
            Whether to add the CVs of the legacy formula.

        Returns
        -------
        list of sentences, tables and figures

        Examples
        --------
        >>> chapter.index(rerun)
        """
        if result and result is self._main and result.prepared.edits:
            yield from in_series(tables.steps(result), "after all edits")
        if result and (self.changed or not self.simulated):
            yield from in_series([prose.summary(result), figures.index(result), tables.index(result)], series)
        if result:
            both = self.published.index_figure(key, series, result, nominal)
            yield replace(both, key=f"{both.key}-rerun", reading="")
        yield self.published.index_table(key, result, nominal, legacy)

    def stand_ins(self) -> None:
        """Say what the stand-in records match, what they do not, and what is invented.

        Examples
        --------
        >>> chapter.stand_ins()
        """
        if not self.simulated:
            return
        text = (self.folder / "stand-ins.md").read_text(encoding="utf-8")
        if self.changed:
            invented = text[text.index("- **Invented") :]
            text = f"This run differs from the paper's analysis, so it need not give the paper's numbers.\n\n{invented}"
        self.show(heading("The stand-in records", 3), Markdown(text))

    def diagnosing(self, diagnose: bool | str | None) -> bool:
        """Say whether to run the checks and the panel's questions.

        Parameters
        ----------
        diagnose : bool, str or None
            The notebook's parameter. None runs them on real records, or if one of their options is set.

        Returns
        -------
        bool

        Examples
        --------
        >>> chapter.diagnosing(None)
        """
        if diagnose is None:
            asked = self.parameters.options["diagnostics"].get("bootstrap") not in (None, 0, "0")
            return asked or "diagnostics" in self.parameters.changes or not self.simulated
        answer = ANSWERS.get(str(diagnose).lower())
        if answer is None:
            raise InputError(f"The parameter `diagnose` takes true or false, not {diagnose!r}.")
        return answer


def _following(edited: Spec, usual: Spec, side: Spec) -> Spec:
    """Give a `side` analysis the changes that made `edited` from `usual`, but no terms whose variables it lacks."""
    for name in PARTS:
        part = getattr(edited, name)
        if not {"year", *side.variables}.issuperset(variables_of([*(part.terms or []), *(part.random or [])])):
            edited = load_spec(edited, {name: as_mapping(usual).get(name, {})})
    return varied(edited, usual, side)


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
