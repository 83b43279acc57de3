"""A paper's own numbers, as tables, figures and sentences."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from cpuebook.errors import listing, sentence_case
from cpuebook.report import columns, figures, prose
from cpuebook.report.page.blocks import PUBLISHED, SIMULATED, Block, Blocks, Figure, Table, several
from cpuebook.report.style import percent, term_name
from cpuebook.result import Result
from cpuebook.spec import load_spec

from ..review import index_with_limits, read_paper
from . import findings
from .sketch import sketch

PARTS = ("binomial", "positive")


def _as_printed(printed: pd.DataFrame) -> pd.DataFrame:
    text = printed.loc[:, (printed != "").any()].drop(columns="selected", errors="ignore").reset_index(drop=True)
    steps = list(pairwise(text.get("model", [])))
    if steps and all(model.startswith(f"{before} + ") for before, model in steps):
        text.loc[1:, "model"] = [model.removeprefix(before).strip() for before, model in steps]
    text = text.replace(r"^-", "−", regex=True)
    for name in {"part", "term", "model", "factor"} & set(text):
        text[name] = text[name].map(columns.COLUMNS[name][1])
    text = columns.tidy(text.rename(columns=lambda name: columns.COLUMNS[name][0]))
    return columns.side_by_side(text) if "Factor" in text else text


class Published:
    """`folder` holds the transcribed tables, each of which is known by its key in tables.yml."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paper = read_paper(folder)
        self.tables = self.paper.tables

    @several
    def table(self, *keys: str) -> Iterator[Table]:
        """Tables with their printed digits. A deviance table comes as one for each part."""
        for key in keys:
            found = self.tables[key]
            pieces = found.printed.groupby("part") if found.kind == "deviance" else [("", found.printed)]
            for part, printed in pieces:
                values = found.values.loc[printed.index]
                chosen = list(values.selected) if "selected" in values and not values.selected.all() else []
                sentences = [found.caption]
                if part == "binomial":
                    sentences.append("First the binomial part.")
                elif part:
                    sentences = [f"Continued: the {part} part."]
                if any(chosen):
                    sentences.append("The choices are in bold.")
                if found.repairs.row.isin(printed.index).any():
                    sentences.append("Repairs to our copy are listed after the findings.")
                text = _as_printed(printed.drop(columns="part") if part else printed)
                yield Table(f"published-{key}-{part}", PUBLISHED, " ".join(sentences), printed, text, chosen)

    def description(self, name: str, caption: str) -> Table:
        """A table of words, from a CSV file among the published tables or beside them."""
        path = self.folder / f"{name}.csv"
        data = pd.read_csv(path if path.exists() else self.folder.parent / path.name, dtype=str, keep_default_na=False)
        return Table(name, PUBLISHED, caption, data, data)

    def stated(self, quantity: str) -> str:
        """A number in the paper's text."""
        text = self.paper.stated["index", quantity]
        return f"{int(text):,}" if text.isdigit() else text

    @property
    def verdict(self) -> str:
        """What the authors made of their diagnostics."""
        return self.paper.options["diagnostics"]

    def lost(self, caption: str) -> str:
        """A figure that cannot be drawn from printed numbers."""
        return f"{caption} Our copy of the paper lacks the picture."

    def map(self) -> Figure:
        """The places that the paper names."""
        return sketch(self.folder.parent / "map.yml")

    def index(self, key: str = "index") -> pd.DataFrame:
        return index_with_limits(self.tables[key])

    def index_figure(self, key: str = "index", series: str = "") -> Figure:
        table, found = self.index(key), self.tables[key]
        reading = prose.trend(table, f"The published index of {series}" if series else "The published index")
        if "nominal" in table:
            before, after = (
                percent(prose.slope(table.dropna(subset="index"), name), 1) for name in ("nominal", "index")
            )
            reading += f" Nominal CPUE changes by {before} a year, against the index's {after}."
        scale = load_spec(self.folder.parent / "spec.yml").paper.scale
        figure = figures.index_figure({PUBLISHED: table}, scale, PUBLISHED, reading)
        figure.key = f"published-{key}"
        if "nominal" not in table:
            figure.caption = figure.caption.replace(", and nominal CPUE, each", ",")
        if series:
            figure.caption = f"{sentence_case(series)}. {figure.caption}"
        figure.caption += f" Drawn from the paper's {found.label}"
        figure.caption += "." if "lcl" in found.values else ", with limits computed from its CVs."
        return figure

    def nominal_figure(self) -> Figure:
        """The proportion positive and nominal CPUE, where the index table prints the latter over its mean."""
        table = self.index()
        figure = figures.nominal_figure(table, "relative", self.paper.record, PUBLISHED)
        figure.key = "published-nominal"
        figure.caption += f" Drawn from the paper's {self.tables['index'].label}."
        figure.reading += f" Nominal CPUE is highest in {table.year[table.nominal.idxmax()]}."
        return figure

    def _terms(self, part: str, series: str) -> str:
        names: list[str] = []
        if tests := self.tables.get(f"type3{series}"):
            names += list(tests.values.term[tests.values.part == part])
        if models := self.tables.get(f"mixed{series}"):
            for model in models.values.query("part == @part and selected").model:
                names += model.split(" + ")
        return " + ".join(map(term_name, dict.fromkeys(names))) or "not in its tables"

    def models(self, series: str = "") -> str:
        binomial, positive = (self._terms(part, series and f"-{series}") for part in PARTS)
        whose = f"The paper's {series}" if series else "The paper's"
        text = f"{whose} binomial model is {binomial}. Its positive model is {positive}."
        mixed = self.tables.get("mixed")
        if mixed and mixed.options.get("selected_inferred") and "type3" not in self.tables:
            text += f" The random terms are our reading of its {mixed.label}."
        return text

    def _proportion(self, key: str) -> float:
        table = self.index(key)
        if "proportion_positive" in table:
            return float(np.average(table.proportion_positive, weights=table.n))
        return float(self.paper.stated.get((key, "percent_positive"), "nan")) / 100

    def comparison(self, result: Result, key: str = "index") -> Table:
        """The paper's results beside a run's."""
        ours, origin = result.index, result.origin
        published_terms = [self._terms(part, key.removeprefix("index")) for part in PARTS]
        our_terms = [" + ".join(map(term_name, [*part.terms, *part.random])) for part in result.estimate.parts]
        columns = {
            PUBLISHED: _measures(self.index(key), self._proportion(key), published_terms, result.spec.record),
            SIMULATED if result.spec.simulated else "These records": _measures(
                ours, ours.n_positive.sum() / ours.n.sum(), our_terms, result.spec.record
            ),
        }
        data = pd.DataFrame(columns).rename_axis("Measure").reset_index()
        reading = ""
        if result.spec.simulated:
            reading = (
                "The stand-ins were built to match the paper, so agreement here proves nothing about it. "
                "A difference may come from the simulation alone."
            )
        label = f"{PUBLISHED}; {origin[0].lower()}{origin[1:]}"
        return Table("comparison", label, "The paper's results beside this run's.", data, data, reading=reading)

    def headlines(self) -> Blocks[Block]:
        return findings.headlines(self.folder)

    def other_findings(self) -> Blocks[Block]:
        return findings.others(self.folder)

    @several
    def repairs(self) -> Iterator[Block]:
        if damage := findings.repairs(self.folder):
            yield "Our copy is text taken from a PDF. This damage to it is no fault of the paper."
            yield from damage

    def restored_cvs(self) -> Blocks[Block]:
        return findings.restored_cvs(self.folder)


def _measures(index: pd.DataFrame, positive: float, terms: list[str], record: str) -> dict[str, str]:
    blank = set(range(index.year.min(), index.year.max() + 1)) - set(index.dropna(subset="index").year)
    return {
        f"{sentence_case(record)}s": f"{index.n.sum():,.0f}",
        "Proportion positive": f"{positive:.1%}",
        "Binomial terms": terms[0],
        "Positive terms": terms[1],
        "Trend per year": percent(prose.slope(index), 1),
        "CVs": f"{index.cv.min():.2f} to {index.cv.max():.2f}",
        "Years with no index": listing(sorted(blank)) or "none",
    }
