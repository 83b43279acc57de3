"""A paper's own numbers, as tables, figures and sentences."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from cpuebook.errors import listing, sentence_case
from cpuebook.report import figures, headings, trends
from cpuebook.report.drawing import SCALES
from cpuebook.report.page.blocks import PUBLISHED, SIMULATED, Figure, Table, several
from cpuebook.report.style import percent, term_name
from cpuebook.result import Result
from cpuebook.spec import load_spec
from cpuebook.steps import PARTS

from ..review.cv_rules import extent
from ..review.findings import remarks
from ..review.tables import PublishedTable, index_with_limits
from .beside import Beside, index_figure
from .findings import Review, marked
from .sketch import sketch


def _printed_table(found: PublishedTable, key: str, caption: str, rows: pd.Index) -> Table:
    """Some rows of a table, with the choices in bold and disputed or repaired cells marked."""
    cells, marks = marked(found, rows)
    chosen = []
    if "selected" in found.values and not found.values.selected[rows].all():
        chosen = list(found.values.selected[rows])
        caption += " Choices are in bold."
    caption = f"{caption} {marks}".strip()
    if found.kind == "deviance":
        cells = cells.drop(columns="part")
    data = found.printed.assign(marks=remarks(found, found.printed)).loc[rows]
    return Table(key, PUBLISHED, caption, data, _typeset(cells), chosen, number=found.label)


def _typeset(printed: pd.DataFrame) -> pd.DataFrame:
    text = headings.without_blanks(printed).drop(columns="selected", errors="ignore").reset_index(drop=True)
    steps = list(pairwise(text.get("model", [])))
    if steps and all(model.startswith(f"{before} + ") for before, model in steps):  # show only what each adds
        text.loc[1:, "model"] = [model.removeprefix(before).strip() for before, model in steps]
    text = text.replace(r"^-", "−", regex=True)
    for name in {"part", "term", "model", "factor"} & set(text):
        _, wording = headings.COLUMNS[name]
        text[name] = text[name].map(wording)
    text = headings.tidy(text.rename(columns={name: heading for name, (heading, _) in headings.COLUMNS.items()}))
    if "Factor" in text:
        return headings.side_by_side(text)
    return text


class Published(Review):
    """The paper's own items, and our review of them. Each table is known by its key in tables.yml."""

    @several
    def table(self, *keys: str) -> Iterator[Table]:
        """Return the paper's tables, with their printed digits.

        Parameters
        ----------
        *keys : str
            Their keys in the paper's tables.yml.

        Returns
        -------
        list of Table
            A deviance table comes as one for each part.

        Examples
        --------
        >>> published.table("deviance", "mixed")
        """
        for key in keys:
            found = self.tables[key]
            if found.kind != "deviance":
                yield _printed_table(found, f"published-{key}", found.caption, found.printed.index)
                continue
            captions = {"binomial": f"{found.caption} First the binomial part.", "positive": "The positive part."}
            for part, rows in found.printed.groupby("part").groups.items():
                yield _printed_table(found, f"published-{key}-{part}", captions[part], rows)

    def index_table(
        self, key: str = "index", rerun: Result | None = None, nominal: Result | None = None, legacy: bool = False
    ) -> Table:
        """Return one of the paper's index tables, with any rerun's columns after it.

        Parameters
        ----------
        key : str
            The index table's key in the paper's tables.yml.
        rerun : Result, optional
            A result to show on the same scale.
        nominal : Result, optional
            Another result, from which to take nominal CPUE.
        legacy : bool
            Whether to add the CVs of the legacy formula.

        Returns
        -------
        Table

        Examples
        --------
        >>> published.index_table(rerun=rerun, legacy=True)
        """
        [table] = self.table(key)
        if rerun:
            return Beside(rerun, self.tables[key].mean_one, nominal).table(table, self.index(key), legacy)
        return table

    def description(self, name: str, caption: str) -> Table:
        """Return a table of words, from a CSV file among the published tables or beside them.

        Parameters
        ----------
        name : str
            The file, without .csv.
        caption : str
            The caption.

        Returns
        -------
        Table

        Examples
        --------
        >>> Chapter("blacktip-cflp").published.description("levels", "The factors and their levels.")
        """
        path = self.folder / f"{name}.csv"
        if not path.exists():
            path = self.folder.parent / path.name
        data = pd.read_csv(path, dtype=str, keep_default_na=False)
        return Table(name, PUBLISHED, caption, data, data)

    def stated(self, quantity: str) -> str:
        """Return a number from the paper's text, as it is printed.

        Parameters
        ----------
        quantity : str
            Its name in the paper's stated.csv.

        Returns
        -------
        str

        Examples
        --------
        >>> Chapter("blacktip-cflp").published.stated("percent_retained")
        """
        text = self.paper.stated["index", quantity]
        return f"{int(text):,}" if text.isdigit() else text

    @property
    def verdict(self) -> str:
        """What the authors made of their diagnostics.

        Examples
        --------
        >>> published.verdict
        """
        return self.paper.diagnostics

    def lost(self, caption: str) -> str:
        """Put into words a figure that cannot be drawn from printed numbers.

        Parameters
        ----------
        caption : str
            What the figure showed.

        Returns
        -------
        str

        Examples
        --------
        >>> published.lost("Residuals by factor.")
        """
        return f"{caption} Our copy of the paper lacks the picture."

    def map(self) -> Figure:
        """Sketch the places that the paper names.

        Returns
        -------
        Figure

        Examples
        --------
        >>> published.map()
        """
        return sketch(self.folder.parent / "map.yml")

    def index(self, key: str = "index") -> pd.DataFrame:
        return index_with_limits(self.tables[key])

    def index_figure(
        self, key: str = "index", series: str = "", rerun: Result | None = None, nominal: Result | None = None
    ) -> Figure:
        """Draw one of the paper's index tables, with its authors' reading of the trend.

        Parameters
        ----------
        key : str
            The index table's key in the paper's tables.yml.
        series : str
            The series' name, on a page that has several.
        rerun : Result, optional
            A result to show on the same scale.
        nominal : Result, optional
            Another result, from which to take nominal CPUE.

        Returns
        -------
        Figure

        Examples
        --------
        >>> published.index_figure(rerun=rerun)
        """
        found = self.tables[key]
        scale = load_spec(self.folder.parent / "spec.yml").paper.scale
        caption = f"Drawn from {found.label}, with each series over its {SCALES[scale]}."
        if series:
            caption = f"{sentence_case(series)}. {caption}"
        if "lcl" not in found.values:
            caption += " The limits follow from the CVs."
        beside = Beside(rerun, found.mean_one, nominal) if rerun else None
        figure = index_figure(f"published-{key}", caption, self.index(key), scale, beside)
        figure.reading = found.trend
        return figure

    def nominal_figure(self) -> Figure:
        """Draw the proportion positive and nominal CPUE, from a table that prints the latter over its mean.

        Returns
        -------
        Figure

        Examples
        --------
        >>> Chapter("blacktip-cflp").published.nominal_figure()
        """
        table = self.index()
        figure = figures.nominal_figure(table, "relative", self.paper.record, PUBLISHED)
        figure.key = "published-nominal"
        figure.caption += f" Drawn from the paper's {self.tables['index'].label}."
        figure.reading += f" Nominal CPUE is highest in {table.year[table.nominal.idxmax()]}."
        return figure

    def _terms(self, part: str, suffix: str) -> str:
        """`suffix` ends the keys of one series' tables."""
        names: list[str] = []
        if tests := self.tables.get(f"type3{suffix}"):
            names += list(tests.values.term[tests.values.part == part])
        if models := self.tables.get(f"mixed{suffix}"):
            for model in models.values.query("part == @part and selected").model:
                names += model.split(" + ")
        return _sum_of(names) or "not in its tables"

    def models(self, series: str = "") -> str:
        """Say which terms the paper's final models hold.

        Parameters
        ----------
        series : str
            The series, in a paper that has several.

        Returns
        -------
        str

        Examples
        --------
        >>> published.models()
        """
        binomial, positive = (self._terms(part, series and f"-{series}") for part in PARTS)
        whose = f"The paper's {series}".strip()
        text = f"{whose} binomial model is {binomial}. Its positive model is {positive}."
        mixed = self.tables.get("mixed")
        if mixed and mixed.selected_inferred and "type3" not in self.tables:
            text += f" The random terms are our reading of its {mixed.label}."
        return text

    def _proportion(self, key: str) -> float:
        table = self.index(key)
        if "proportion_positive" in table:
            return float(np.average(table.proportion_positive, weights=table.n))
        return float(self.paper.stated.get((key, "percent_positive"), "nan")) / 100

    def comparison(self, result: Result, key: str = "index") -> Table:
        """Tabulate the paper's results beside a run's.

        Parameters
        ----------
        result : Result
            From `cpuebook.standardize` or `cpuebook.fit`.
        key : str
            The index table's key in the paper's tables.yml.

        Returns
        -------
        Table

        Examples
        --------
        >>> published.comparison(rerun)
        """
        ours = result.index
        record = result.spec.record
        published_terms = [self._terms(part, key.removeprefix("index")) for part in PARTS]
        our_terms = [_sum_of([*part.terms, *part.random]) for part in result.estimate.parts]
        run = SIMULATED if result.spec.simulated else "These records"
        measures = {
            PUBLISHED: _measures(self.index(key), self._proportion(key), published_terms, record),
            run: _measures(ours, ours.n_positive.sum() / ours.n.sum(), our_terms, record),
        }
        data = pd.DataFrame(measures).rename_axis("Measure").reset_index()
        table = Table("comparison", PUBLISHED, "The paper's results beside this run's.", data, data)
        if result.spec.simulated:
            table.reading = "The stand-ins were built to match the paper, so agreement here proves nothing about it."
        return Beside(result).labelled(table, "The trends are our own straight lines through the logarithms.")


def _sum_of(terms: list[str]) -> str:
    return " + ".join(map(term_name, dict.fromkeys(terms)))


def _measures(index: pd.DataFrame, positive: float, terms: list[str], record: str) -> dict[str, str]:
    blank = set(range(index.year.min(), index.year.max() + 1)) - set(index.dropna(subset="index").year)
    return {
        f"{sentence_case(record)}s": f"{index.n.sum():,.0f}",
        "Proportion positive": f"{positive:.1%}",
        "Binomial terms": terms[0],
        "Positive terms": terms[-1],
        "Trend per year": percent(trends.slope(index), 1),
        "CVs": extent(index.cv),
        "Years with no index": listing(sorted(blank)) or "none",
    }
