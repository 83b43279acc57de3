"""The page of one paper: its published items, and beside them a rerun under the notebook's parameters."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from cpuebook.errors import InputError
from cpuebook.project import ROOT
from cpuebook.report.exports import csv_text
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
)
from cpuebook.report.page.outputs import emit_files
from cpuebook.report.page.parameters import Keys
from cpuebook.result import Result, standardize
from cpuebook.spec import Spec, as_mapping, load_spec

from .. import IN_BOOK
from .published import Published

Rerun = Content | Mapping[str, Content]  # a mapping names the series, on a page that has several
YOURS = "Your records"
ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Chapter(Page):
    """`name` is the paper's folder under data. Exhibits that the paper lacks are numbered S1, S2 and so on."""

    def __init__(self, name: str, parameters: Parameters | None = None) -> None:
        super().__init__(prefix="S")
        self.parameters = parameters or Parameters()
        self.path = ROOT / "data" / name / "spec.yml"
        self.simulated = True
        self._numbers: dict[tuple[type, str], str] = {}  # the paper's own, by kind of exhibit and key
        self._specs: dict[str, Spec] = {}  # those that were run, by name

    @property
    def folder(self) -> Path:
        return self.path.parent

    @cached_property
    def published(self) -> Published:
        return Published(self.folder / "published")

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
            self._specs[name] = result.spec
            return result
        return None

    def attach(self, result: Result, folder: str = "") -> None:
        """The book shows no checks of stand-ins, so it is spared them and the files that need them."""
        if IN_BOOK in os.environ and result.spec.simulated:
            emit_files({Path(folder, "index.csv").as_posix(): csv_text(result.index.assign(origin=result.origin))})
        else:
            super().attach(result, folder)

    def begin(self, result: Result, title: str = "") -> None:
        self.simulated = result.spec.simulated
        self._specs[self.path.stem] = result.spec
        super().begin(result, self.parameters.changes.get("title") or title)

    def listing(self, spec: Spec, name: str = "") -> Markdown:
        """A spec as YAML: the paper's own or `name`d file, with its comments, unless the parameters change it."""
        path = self.path.with_stem(name or self.path.stem)
        text = f"# {path.name}\n{path.read_text(encoding='utf-8')}"
        if spec.settings() != load_spec(path).settings():
            keys = {key: value for key, value in as_mapping(spec).items() if value}
            text = f"# {path.name}, as the parameters change it\n"
            text += yaml.safe_dump(_without_folders(keys), sort_keys=False, allow_unicode=True, default_flow_style=None)
        fence = "`" * max(3, 1 + text.count("`"))
        return Markdown(f"{fence}yaml\n{text}{fence}")

    def listings(self) -> None:
        """Every spec that has been run."""
        self.tabs({name: self.listing(spec, name) for name, spec in self._specs.items()})

    def stand_ins(self) -> None:
        """What the stand-in records match, what they do not, and what is invented."""
        if self.simulated:
            text = (self.folder / "stand-ins.md").read_text(encoding="utf-8")
            self.show(heading("The stand-in records", 3), Markdown(text))

    def label(self, block: Table | Figure) -> str:
        return self._numbers.get((type(block), block.key)) or super().label(block)

    def numbered(self, label: str, published: Content, rerun: Rerun = None) -> list[Block]:
        """What the paper has under a number, if only in words, followed by the rerun of it."""
        if isinstance(published, str):
            published = Markdown(f"*The paper's {label}:* {escape(published)}")
        blocks = flatten([published, self._unread(rerun)])
        self._numbers |= {(type(block), block.key): label for block in blocks if isinstance(block, Table | Figure)}
        return blocks

    def exhibit(self, label: str, published: Content, rerun: Rerun = None) -> None:
        """One of the paper's tables or figures, under its own number, and the rerun of it."""
        if isinstance(published, str):
            self.show(self.numbered(label, published, rerun))
        else:
            self._both(label, published, self._unread(rerun))

    def together(self, label: str, both: Table | Figure, alone: Rerun) -> None:
        """An exhibit that holds the paper's numbers and the rerun's. Real records come first, `alone`."""
        ours = [] if self.simulated else _blocks(alone)
        self.tabs({YOURS: ours, "Beside the paper": both}, label or self.label(both))

    def compare(self, published: Content, rerun: Rerun) -> None:
        """What the paper says of something that has no number in it, and the rerun."""
        label = self.label(published) if isinstance(published, Table | Figure) else ""
        self._both(label, published, _blocks(rerun))

    def _unread(self, rerun: Rerun) -> list[Block]:
        """A sentence about invented records would be taken for the paper's, so they get none."""
        if self.simulated:
            return [replace(block, reading="") for block in _blocks(rerun) if isinstance(block, Table | Figure)]
        return _blocks(rerun)

    def _both(self, label: str, published: Content, ours: list[Block]) -> None:
        if not self.simulated:
            self.tabs({YOURS: ours, PUBLISHED: published}, label)
            return
        paragraphs = [i for i, block in enumerate(ours) if isinstance(block, Markdown)]
        if paragraphs:
            ours.insert(paragraphs[0], Markdown("*This describes our rerun on simulated records, not the paper.*"))
        self.tabs({PUBLISHED: published, SIMULATED: ours}, label)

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

    def provenance(self, result: Result) -> Block:
        """Published and computed exhibits share this page, so each keeps its label."""
        if result.spec.simulated:
            text = (
                "The paper's records are not available. Published marks its own numbers. Simulated marks our rerun "
                "on stand-in records, built to match them: agreement proves nothing. Keep it out of any assessment."
            )
            return Note("Published and simulated", text, warning=True)
        text = (
            f"The results on this page are computed from {result.prepared.table.name}. What is labelled "
            "Published, and the account of the survey, are the paper's and may not describe these records."
        )
        return Note(YOURS, text)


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
