"""The page of one paper: its published items, and beside them a rerun under the notebook's parameters."""

from functools import cached_property
from pathlib import Path
from typing import Any

from cpuebook.errors import InputError
from cpuebook.page import Page, Parameters
from cpuebook.page.blocks import Block, Note
from cpuebook.page.parameters import Keys
from cpuebook.project import ROOT
from cpuebook.result import Result, standardize
from cpuebook.spec import Spec, as_mapping, load_spec

from .published import Published


class Chapter(Page):
    """`name` is the paper's folder under data. Exhibits that the paper lacks are numbered S1, S2 and so on."""

    def __init__(self, name: str, parameters: Parameters | None = None) -> None:
        super().__init__(prefix="S")
        self.parameters = parameters or Parameters()
        self.path = ROOT / "data" / name / "spec.yml"

    @property
    def folder(self) -> Path:
        return self.path.parent

    @cached_property
    def published(self) -> Published:
        return Published(self.folder / "published")

    def spec(self, name: str = "", keep: Keys | None = None) -> Spec:
        """The paper's spec under the parameters, or a `name`d one beside it, whose own filters `keep` replaces."""
        return self.parameters.apply(self.path, self.folder / f"{name}.yml" if name else None, keep)

    def regroup(self, **groups: Keys | None) -> None:
        """Replace the groups of some factors."""
        factors = as_mapping(self.spec()).get("factors", {})
        for name, members in groups.items():
            if members and name not in factors:
                raise InputError(f'There is no factor "{name}" to regroup. Give its groups under `changes`.')
            if members:
                factors[name] = {**factors[name], "groups": members}
                self.parameters.changes["factors"] = factors

    def close_seasons(self, column: str, seasons: list[Any] | None) -> str:
        """Exclude ranges of dates, and say which apply. Those made up for the stand-ins apply to nothing else."""
        if seasons is None and self.spec().simulated:
            return "The closed seasons are invented for the stand-ins, since the paper does not list the real ones."
        invented = load_spec(self.path).keep.get(column)
        if seasons:
            self.parameters.keep[column] = {"outside": seasons}
        elif invented and self.spec().keep.get(column) == invented:
            self.parameters.keep[column] = None
        if column in self.spec().keep:
            return ""
        return "No closed seasons were given, so no trip was removed for them. Set the parameter closed_seasons."

    def side_analysis(self, name: str, keep: Keys | None = None) -> Result | None:
        """Run a further spec, and attach its files. If these records cannot support it, the page says why."""
        with self.optional(f"The analysis “{name}”"):
            result = standardize(self.spec(name, keep))
            self.attach(result, name)
            return result
        return None

    def begin(self, result: Result, title: str = "") -> None:
        super().begin(result, self.parameters.changes.get("title") or title)

    def provenance(self, result: Result) -> Block:
        """Published and computed exhibits share this page, so each keeps its label."""
        if result.spec.simulated:
            text = (
                "The paper's raw records are not available. What is labelled Published is the paper's. "
                "What is labelled Simulated is our rerun of its method on invented stand-in records: it shows "
                "the method at work, and says nothing about the fishery. Do not use it in an assessment."
            )
            return Note("Published and simulated", text, warning=True)
        text = (
            f"The results on this page are computed from {result.prepared.table.name}. What is labelled "
            "Published, and the account of the survey, are the paper's and may not describe these records."
        )
        return Note("Your records", text)
