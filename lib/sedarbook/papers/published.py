"""A paper's own numbers: as printed, beside ours, and under review."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from cpuebook.analysis import limits
from cpuebook.errors import counted, listing
from cpuebook.page.blocks import PUBLISHED, SIMULATED, Block, Figure, Markdown, Table, escape
from cpuebook.report import figures, prose, tables
from cpuebook.report.style import percent, sentence_case, term_name
from cpuebook.result import Result
from sedarbook.review import comparisons, published_tables, review_paper

KINDS = {
    "numbers disagree": "These numbers disagree",
    "our inference": "This is our inference",
    "our copy is damaged": "Our copy is damaged",
}


def _as_printed(printed: pd.DataFrame) -> pd.DataFrame:
    text = printed.loc[:, (printed != "").any()].drop(columns="selected", errors="ignore").reset_index(drop=True)
    steps = list(pairwise(text.get("model", [])))
    if steps and all(model.startswith(before) for before, model in steps):
        text.loc[1:, "model"] = [model.removeprefix(before).strip() for before, model in steps]
    text = text.replace(r"^-", "−", regex=True)
    for name in {"part", "term", "model", "factor"} & set(text):
        text[name] = text[name].map(tables.COLUMNS[name][1])
    text = tables.tidy(text.rename(columns=lambda name: tables.COLUMNS[name][0]))
    return tables.side_by_side(text) if "Factor" in text else text


class Published:
    def __init__(self, folder: Path) -> None:
        self.folder, self.tables = folder, published_tables(folder)

    def table(self, key: str) -> Iterator[Table]:
        """The table with its printed digits. A deviance table comes as one for each part."""
        found = self.tables[key]
        pieces = found.printed.groupby("part") if found.kind == "deviance" else [("", found.printed)]
        for part, printed in pieces:
            values = found.values.loc[printed.index]
            chosen = list(values.selected) if "selected" in values and not values.selected.all() else []
            caption = f"The paper's {found.label}. {found.caption}" + f" This is the {part} part." * bool(part)
            caption += " The choices are in bold." * any(chosen)
            caption += " Repairs to our copy are listed under the findings." * bool(len(found.repairs))
            text = _as_printed(printed.drop(columns="part") if part else printed)
            yield Table(f"published-{key}-{part}", PUBLISHED, caption, printed, text, chosen)

    def description(self, key: str, caption: str) -> Table:
        """A table of words that is kept beside the published ones."""
        data = pd.read_csv(self.folder.parent / f"{key}.csv", dtype=str, keep_default_na=False)
        return Table(key, PUBLISHED, caption, data, data)

    def index(self, key: str = "index") -> pd.DataFrame:
        """An index table with limits on the index's own scale, computed from the CVs where none are printed."""
        table = self.tables[key].values.astype({"year": int})
        if "lcl" not in table:
            table["lcl"], table["ucl"] = limits(table["index"].to_numpy(), table.cv.to_numpy())
        elif "relative_index" in table:  # the limits are those of the relative index
            table[["lcl", "ucl"]] = table[["lcl", "ucl"]].mul(table["index"] / table.relative_index, axis=0)
        return table

    def trend(self, key: str = "index", subject: str = "The published index") -> str:
        return prose.trend(self.index(key), subject)

    def figure(self, result: Result, key: str = "index") -> Figure:
        origin = result.origin
        pair = {PUBLISHED: self.index(key), origin: result.index}
        subject = "On the stand-ins, standardizing" if result.spec.simulated else "On these records, standardizing"
        label = f"{PUBLISHED} (left); {origin[0].lower()}{origin[1:]} (right)"
        figure = figures.index_figure(
            pair, result.spec.paper.scale, label, figures.against_nominal(result.index, subject)
        )
        figure.caption += " The published limits are computed from the printed CVs." * (
            "lcl" not in self.tables[key].values
        )
        return figure

    def _terms(self, part: str, series: str) -> str:
        names: list[str] = []
        if tests := self.tables.get(f"type3{series}"):
            names += list(tests.values.term[tests.values.part == part])
        if models := self.tables.get(f"mixed{series}"):
            for model in models.values.query("part == @part and selected").model:
                names += model.split(" + ")
        return " + ".join(map(term_name, dict.fromkeys(names))) or "not in its tables"

    def _proportion(self, key: str) -> float:
        table = self.index(key)
        if "proportion_positive" in table:
            return float(np.average(table.proportion_positive, weights=table.n))
        stated = pd.read_csv(self.folder / "stated.csv").query("table == @key and quantity == 'percent_positive'")
        return float(stated.value.iloc[0]) / 100 if len(stated) else np.nan

    def comparison(self, result: Result, key: str = "index") -> Table:
        origin, series, ours = result.origin, key.removeprefix("index"), result.index
        terms = [" + ".join(map(term_name, [*part.terms, *part.random])) for part in result.estimate.parts]
        columns = {
            PUBLISHED: (
                self.index(key),
                [self._terms(part, series) for part in ("binomial", "positive")],
                self._proportion(key),
            ),
            SIMULATED if result.spec.simulated else "These records": (
                ours,
                terms,
                ours.n_positive.sum() / ours.n.sum(),
            ),
        }
        rows = [
            f"{sentence_case(result.spec.record)}s",
            "Proportion positive",
            "Binomial terms",
            "Positive terms",
            "Trend per year",
            "CVs",
            "Years with no index",
        ]
        data = pd.DataFrame({"Measure": rows})
        for name, (table, models, share) in columns.items():
            years = set(range(table.year.min(), table.year.max() + 1)) - set(table.dropna(subset="index").year)
            change = percent(prose.slope(table), 1)
            data[name] = [
                f"{table.n.sum():,.0f}",
                f"{share:.1%}",
                *models,
                change,
                f"{table.cv.min():.2f} to {table.cv.max():.2f}",
                listing(sorted(years)) or "none",
            ]
        reading = ""
        if result.spec.simulated:
            reading = (
                "The stand-ins were built to match the paper, so agreement here proves nothing about it. "
                "A difference may come from the simulation alone."
            )
        label = f"{PUBLISHED}; {origin[0].lower()}{origin[1:]}"
        return Table("comparison", label, "The paper's results beside this run's.", data, data, reading=reading)

    def findings(self) -> Iterator[Block]:
        tally = comparisons(self.folder)
        yield (
            f"These findings use the paper's printed numbers alone. Of {counted(tally.checked.sum(), 'comparison')} "
            f"between them, {tally.checked.sum() - tally.failed.sum():,} hold to within rounding."
        )
        found = review_paper(self.folder)
        for kind, title in KINDS.items():
            if lines := [
                f"- **The paper's {escape(row.table)}.** {escape(row.finding)}"
                for row in found[found.kind == kind].itertuples()
            ]:
                yield Markdown("\n".join([f"### {title}", "", *lines]))
