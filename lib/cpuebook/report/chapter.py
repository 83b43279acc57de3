"""A notebook's page together with the analyses that its parameters ask for."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from sedarbook.papers.published import Published

from ..errors import InputError, suggest
from ..exports import output_files
from ..page.blocks import Block, Markdown, Note, Page, escape, heading
from ..page.parameters import refuse_injected_typos
from ..project import ROOT, paper_names
from ..records.files import column_key
from ..result import Result, standardize, with_data
from ..spec import Spec, as_mapping, load_spec

EXAMPLE = ROOT / "data" / "example" / "survey.yml"


class Chapter(Page):
    """`source` is one of the book's papers by name, or the path of a spec. The rest are notebook parameters."""

    def __init__(
        self,
        source: str | Path,
        data: str | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        keep: Mapping[str, Any] | None = None,
        method: Mapping[str, Any] | None = None,
        changes: Mapping[str, Any] | None = None,
        bootstrap: int | None = None,
    ) -> None:
        super().__init__()
        refuse_injected_typos()
        for name, value in [("keep", keep), ("method", method), ("changes", changes)]:
            if not isinstance(value, Mapping | None):
                raise InputError(f"The parameter `{name}` takes keys and values, as in {{key: value}}, not {value!r}.")
        self.path = ROOT / "data" / source / "spec.yml" if source in paper_names() else Path(source).absolute()
        self.folder = self.path.parent
        self._data, self._years, self._keep = data, (first_year, last_year), dict(keep or {})
        self._changes = [
            dict(changes or {}),
            {"method": method or {}},
            {"diagnostics": {} if bootstrap is None else {"bootstrap": bootstrap}},
        ]
        if "data" in self._changes[0]:
            self._data = self._changes[0].pop("data")

    def spec(self, name: str = "", keep: Mapping[str, Any] | None = None) -> Spec:
        """The main spec under the parameters, then what sets a `name`d one apart from it.

        `keep` replaces the filters that the named spec adds.
        """
        main = load_spec(self.path)
        own = _difference(as_mapping(load_spec(self.folder / f"{name}.yml")), as_mapping(main)) if name else {}
        added = own.pop("keep", {}) or {}
        spec = with_data(main, self._data) if self._data else main
        for change in [*self._changes, own]:
            spec = load_spec(spec, change)
        rules = as_mapping(spec).get("keep", {}) | dict(added if keep is None else keep)
        for column, rule in self._keep.items():
            same = next((other for other in rules if column_key(other) == column_key(column)), None)
            if rule is not None:
                rules[same or column] = rule
            elif same:
                del rules[same]
            else:
                raise InputError(f'There is no filter on "{column}" to remove. {suggest(column, rules)}')
        years = [own if given is None else given for given, own in zip(self._years, spec.years, strict=True)]
        return load_spec(spec, {"keep": rules, "years": years})

    def regroup(self, **groups: Mapping[str, Any] | None) -> None:
        """Replace the groups of some factors."""
        factors = as_mapping(self.spec()).get("factors", {})
        for name, members in groups.items():
            if members and name not in factors:
                raise InputError(f'There is no factor "{name}" to regroup. Give its groups under `changes`.')
            if members:
                factors[name] = {**factors[name], "groups": members}
                self._changes.append({"factors": factors})

    def close_seasons(self, column: str, seasons: list[Any] | None) -> str:
        """Exclude ranges of dates, and say which apply. Those made up for the stand-ins apply to nothing else."""
        if seasons is None and self.spec().simulated:
            return "The closed seasons are invented for the stand-ins, since the paper does not list the real ones."
        invented = load_spec(self.path).keep.get(column)
        if seasons:
            self._keep[column] = {"outside": seasons}
        elif invented and self.spec().keep.get(column) == invented:
            self._keep[column] = None
        if column in self.spec().keep:
            return ""
        return "No closed seasons were given, so no trip was removed for them. Set the parameter closed_seasons."

    def analyse(self, name: str = "", keep: Mapping[str, Any] | None = None) -> Result:
        """Run a spec. Its output files go beside the document, those of a `name`d one in a folder."""
        result = standardize(self.spec(name, keep))
        self.attach({f"{name}/{file}".lstrip("/"): text for file, text in output_files(result).items()})
        return result

    def side_analysis(self, name: str, keep: Mapping[str, Any] | None = None) -> Result | None:
        """A further analysis that other records may not support. If so, the page says why."""
        with self.optional(f"The analysis “{name}”"):
            return self.analyse(name, keep)
        return None

    @cached_property
    def published(self) -> Published:
        return Published(self.folder / "published")

    def opening(self, result: Result, title: str = "") -> Iterator[Block]:
        """The title, the byline, and where the numbers come from."""
        spec = result.spec
        yield heading(self._changes[0].get("title") or title or spec.title, 1)
        byline = [", ".join(spec.paper.authors), spec.paper.number, spec.paper.date]
        yield Markdown("\\\n".join(escape(line) for line in byline if line))
        reproduction = (self.folder / "published").is_dir() and self.folder.parent == ROOT / "data"
        if spec.simulated:
            text = "These records are simulated, and so is everything computed from them."
            if reproduction:
                text = (
                    "The paper's raw records are not available, "
                    "so everything computed here comes from simulated stand-ins "
                    "that were built to resemble its tables. Only what is labelled Published is the paper's."
                )
            yield Note("Simulated records", f"{text} Do not use a simulated index in an assessment.", warning=True)
        elif reproduction:
            text = (
                f"The results on this page are computed from {result.prepared.table.name}. What is labelled "
                "Published, and the account of the survey, are the paper's and may not describe these records."
            )
            yield Note("Your records", text)


def _difference(spec: dict[str, Any], base: dict[str, Any]) -> dict[str, Any]:
    """The changes that turn `base` into `spec`."""
    changes = {key: spec.get(key) for key in spec | base if spec.get(key) != base.get(key)}
    for key in ("catch", "keep"):
        if isinstance(changes.get(key), dict) and isinstance(base.get(key), dict):
            changes[key] = _difference(spec[key], base[key])
    return changes
