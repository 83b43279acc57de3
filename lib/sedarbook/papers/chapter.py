"""The page of one paper: its published items, and beside them a rerun under the notebook's parameters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from cpuebook.errors import InputError
from cpuebook.project import ROOT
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
    in_series,
)
from cpuebook.report.page.parameters import Keys
from cpuebook.result import Result, standardize
from cpuebook.spec import Spec, as_mapping, load_spec

from .published import Published

Rerun = Content | Mapping[str, Content]  # a mapping names the series, on a page that has several
ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Chapter(Page):
    """`name` is the paper's folder under data. Exhibits that the paper lacks are numbered S1, S2 and so on."""

    def __init__(self, name: str, parameters: Parameters | None = None) -> None:
        super().__init__(prefix="S")
        self.parameters = parameters or Parameters()
        self.path = ROOT / "data" / name / "spec.yml"
        self.simulated = True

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
        self.simulated = result.spec.simulated
        super().begin(result, self.parameters.changes.get("title") or title)

    def listing(self, spec: Spec) -> Markdown:
        """The spec as YAML: the paper's own file, with its comments, unless the parameters change it."""
        text = self.path.read_text(encoding="utf-8")
        if spec.settings() != load_spec(self.path).settings():
            keys = {key: value for key, value in as_mapping(spec).items() if value}
            text = yaml.safe_dump(_without_folders(keys), sort_keys=False, allow_unicode=True, default_flow_style=None)
        fence = "`" * max(3, 1 + text.count("`"))
        return Markdown(f"{fence}yaml\n{text}{fence}")

    def exhibit(self, label: str, published: Content, rerun: Rerun = None) -> None:
        """One of the paper's tables or figures, under its own number, and the rerun of it."""
        ours = _blocks(rerun)
        if self.simulated:  # a sentence about invented records would be taken for the paper's
            ours = [replace(block, reading="") for block in ours if isinstance(block, Table | Figure)]
        if isinstance(published, str):
            published = Markdown(f"**{label}.** *In the paper:* {escape(published)}")
        self._both(label, published, ours)

    def compare(self, published: Content, rerun: Rerun) -> None:
        """What the paper says of something that has no number in it, and the rerun."""
        label = self.label(published) if isinstance(published, Table | Figure) else ""
        self._both(label, published, _blocks(rerun))

    def _both(self, label: str, published: Content, ours: list[Block]) -> None:
        if not self.simulated:
            self.tabs({"Your records": ours, PUBLISHED: published}, label)
            return
        paragraphs = [i for i, block in enumerate(ours) if isinstance(block, Markdown)]
        if paragraphs:
            ours.insert(paragraphs[0], Markdown("*This describes our rerun on simulated records, not the paper.*"))
        self.tabs({PUBLISHED: published, SIMULATED: ours}, label)

    def diagnosing(self, diagnose: bool | str | None) -> bool:
        """Whether to run the checks and the panel's questions. Setting one of their options also asks for them."""
        if diagnose is None:
            asked = self.parameters.options["diagnostics"].get("bootstrap") not in (None, 0, "0")
            return asked or "diagnostics" in self.parameters.changes or not self.simulated
        answer = ANSWERS.get(str(diagnose).lower())
        if answer is None:
            raise InputError(f"The parameter `diagnose` takes true or false, not {diagnose!r}.")
        return answer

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


def _blocks(rerun: Rerun) -> list[Block]:
    if isinstance(rerun, Mapping):
        return flatten(in_series(content, series) for series, content in rerun.items())
    return flatten(rerun)


def _without_folders(keys: dict[str, Any]) -> dict[str, Any]:
    """Files go by name alone, so that the page can be shared."""
    for key, value in keys.items():
        if isinstance(value, dict):
            keys[key] = _without_folders(value)
        elif isinstance(value, str) and Path(value).is_absolute():
            keys[key] = Path(value).name
    return keys
