"""The keys of a spec, with its sections for the models. `book/manual/spec.md` describes them all."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator
from pydantic import model_validator as validator

from ..errors import suggest
from .changes import NAMED
from .consistency import PREDICTIVE_ONLY, SEDAR_ONLY, require_consistent
from .paper import Export, Lengths, Map, Name, PaperSpec
from .recipes import CatchTable, Derived, Factor, Filter, Lookup, SubsetSpec
from .section import OneOrMore, Section, Text, Texts, Word, as_list


def _term(value: str) -> str:
    names = [name.strip() for name in re.split(r"[*:×]", value)]
    return "*".join("year" if name.lower() == "year" else name for name in names)


Terms = Annotated[list[Annotated[Text, AfterValidator(_term)]], OneOrMore]
Unit = Annotated[Literal["records", "cells"], Word]
Weights = Annotated[Literal["equal", "observed"], Word]
CONTINUOUS = ("tweedie", "gamma", "lognormal")  # those whose AICs can be compared
DISTRIBUTIONS = (*CONTINUOUS, "negative_binomial", "average", "auto", "best")


class Covariate(Section):
    short = "column"
    column: Text
    spline: int = Field(default=1, ge=1, le=20)  # degrees of freedom; 1 is a straight line
    log: bool = False
    drift: bool = False
    smooth: bool = False  # its smoothness is estimated, and `spline` is only the most that it can have
    cycle: float | None = Field(default=None, gt=0)  # the period after which it joins up
    pivot: float | None = None  # the value about which its random slopes turn, if not its mean


def _plain(covariate: Covariate | str) -> Covariate | str:
    """A covariate with nothing but a column is that column's name. One with a cycle is smooth."""
    if isinstance(covariate, Covariate) and covariate.cycle:
        return covariate.model_copy(update={"smooth": True})
    if isinstance(covariate, Covariate) and covariate.model_fields_set == {"column"}:
        return covariate.column
    return covariate


class Area(Section):
    short = "factor"
    factor: Text
    size: dict[Text, Annotated[float, Field(gt=0)]] | Text | None = None
    drift: bool = False


class Space(Section):
    latitude: Text
    longitude: Text


class Selection(Section):
    year_first: bool = True
    random: Annotated[Literal["single", "forward", "none"], Word] = "single"
    criterion: Annotated[Literal["aic", "bic", "laplace"], Word] = "aic"
    interactions: bool = False
    binomial_unit: Unit | None = None
    alpha: float = Field(default=0.05, gt=0, le=1)
    min_delta: float = 1


class PartSpec(Section):
    terms: Terms | None = None
    random: Terms | None = None
    candidates: Terms | None = None

    @validator(mode="after")
    def _fixed_or_selected(self) -> Self:
        if self.terms is not None and self.candidates is not None:
            raise ValueError("`terms` fixes the part, so its `candidates` would never be tried. Keep one.")
        return self


class Method(Section):
    binomial_unit: Unit = "records"
    binomial_weights: Weights = "equal"
    positive_weights: Weights = "observed"
    back_transform: Annotated[Literal["lo", "half_variance"], Word] = "lo"
    variance: Annotated[Literal["model", "robust", "independent", "correlated", "legacy"], Word] = "independent"
    years: Annotated[Literal["free", "walk"], Word] = "free"
    dispersion: Annotated[Literal["estimated", "fixed"], Word] = "estimated"
    distribution: str | list[str] = "lognormal"

    @field_validator("distribution", mode="plain")
    @classmethod
    def _one_or_several(cls, value: Any) -> str | list[str]:
        names = list(dict.fromkeys(str(name).strip().lower() for name in as_list(value)))
        for name in names:
            if name not in DISTRIBUTIONS:
                raise ValueError(f'"{name}" is not a distribution. {suggest(name, DISTRIBUTIONS)}')
        if len(names) == 1:
            return names[0]
        if not names or not set(names) <= set(CONTINUOUS):
            raise ValueError("a list takes tweedie, gamma or lognormal, whose AICs compare. Name any other alone.")
        return names


class Diagnostics(Section):
    bootstrap: int = Field(default=200, ge=0, le=100_000)
    strata: Text | None = None
    cluster: Text | None = None
    peels: int = Field(default=5, ge=0, le=50)
    seed: int = Field(default=1, ge=0)


class Spec(Section):
    also_known = ("extends",)
    title: Text = "Standardized index of abundance"
    approach: Annotated[Literal["sedar", "predictive"], Word] = "sedar"
    species: Text | None = None
    data: Path | None = None
    simulated: bool = False
    sheet: Text | None = None
    encoding: Text | None = None
    decimal: Annotated[Literal["point", "comma"], Word] | None = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Word] | None = None
    missing: dict[Text, Texts] = {}
    ignore: Texts = []
    drop_repeats: bool = False
    lookup: Annotated[list[Lookup], OneOrMore] = []
    record: Text = "record"
    date: Text | None = None
    year: Text = "year"
    year_starts: int = Field(default=1, ge=1, le=12)  # the month
    years: tuple[int | None, int | None] = (None, None)
    catch: Texts | CatchTable = []
    blank_catch: Annotated[Literal["missing", "zero"], Word] = "missing"
    effort: Texts = []
    per: float = Field(default=1, gt=0)
    unit: Text = "catch per unit effort"
    derive: dict[Text, Derived] = {}
    keep: dict[Text, Filter] = {}
    subset: SubsetSpec | None = None
    factors: dict[Text, Factor] = {}
    covariates: dict[Text, Annotated[Covariate | Text, Field(union_mode="left_to_right"), AfterValidator(_plain)]] = {}
    area: Area | None = None
    space: Space | None = None
    interactions: Terms = []
    random: Terms = []
    grouping: Texts = []  # factors that only group random terms, and are no terms of their own
    cluster: Texts = []
    considered: dict[Text, Annotated[Text, Field(min_length=1)]] = {}
    names: dict[Text, Name] = {}
    earlier: dict[Text, Path] = {}
    selection: Selection = Selection()
    binomial: PartSpec = PartSpec()
    positive: PartSpec = PartSpec()
    method: Method = Method()
    diagnostics: Diagnostics = Diagnostics()
    map: Map | None = None
    lengths: Lengths | None = None
    paper: PaperSpec = PaperSpec()
    export: Export = Export()
    series: dict[Text, dict[str, Any] | None] = {}  # a name, and the keys that it changes
    alternatives: dict[Text, dict[str, Any] | None] = {}
    _lost_filters: list[str] = []
    _unsaved: tuple[str, ...] = ()

    @property
    def unsaved(self) -> tuple[str, ...]:
        """The changes by hand that no key can hold, so that this spec does not repeat them."""
        return self._unsaved

    @property
    def lost_filters(self) -> list[str]:
        """The columns whose filters, in a spec that this one extends, its own `keep` replaced without naming them."""
        return self._lost_filters

    @property
    def variables(self) -> list[str]:
        return [*self.factors, *self.covariates]

    @property
    def fixed_terms(self) -> list[str]:
        """Those of every part under the predictive approach."""
        variables = [name for name in self.variables if name not in [*self.random, *self.grouping]]
        return ["year", *variables, *self.interactions]

    @property
    def predictive(self) -> bool:
        return self.approach == "predictive"

    @property
    def curves(self) -> dict[str, Covariate]:
        """The covariates, each in its long form."""
        return {name: Covariate(column=c) if isinstance(c, str) else c for name, c in self.covariates.items()}

    @property
    def columns(self) -> dict[str, str]:
        """The column behind each factor and covariate."""
        recipes: dict[str, Factor | Covariate] = {**self.factors, **self.curves}
        return {name: recipe.column for name, recipe in recipes.items()}

    @property
    def distribution(self) -> str | list[str]:
        """As asked for, which may leave a choice. Each approach has its own default."""
        if self.predictive and "distribution" not in self.method.model_fields_set:  # as in an unvalidated copy
            return "auto"
        return self.method.distribution

    @property
    def files(self) -> list[Path]:
        """Every data file that the spec names, once each."""
        sections: list[Any] = [self, self.catch, *self.lookup, self.lengths]
        paths = [section.data for section in sections if section and not isinstance(section, list)]
        return list(dict.fromkeys(filter(None, paths)))

    def settings(self) -> dict[str, Any]:
        """Every key that means something under this approach, with the defaults filled in."""
        unused = set(SEDAR_ONLY if self.predictive else PREDICTIVE_ONLY)
        unused |= {key for key in NAMED if not getattr(self, key)}
        settings = self.model_dump(mode="json", by_alias=True, exclude=unused)
        if self.predictive:
            variance = "robust" if self.method.variance == "robust" else "model"
            settings["method"] = {"distribution": self.distribution, "years": self.method.years, "variance": variance}
        else:
            del settings["method"]["years"]
        return settings

    def save(self, path: str | Path) -> None:
        """Write this spec to a new YAML file."""
        from .saving import save_spec

        save_spec(self, Path(path))

    @property
    def position(self) -> Space | None:
        """The columns of latitude and longitude, which `map` need not name again after `space`."""
        if self.map and self.map.latitude and self.map.longitude:
            return Space(latitude=self.map.latitude, longitude=self.map.longitude)
        return self.space

    @validator(mode="before")
    @classmethod
    def _shorthand(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        value = dict(value)
        if value.get("missing") is not None and not isinstance(value["missing"], Mapping):
            value["missing"] = {"*": value["missing"]}
        for key in ("factors", "covariates"):
            if isinstance(value.get(key), list | str):
                value[key] = {str(name): name for name in as_list(value[key])}
        return value

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.predictive and "distribution" not in self.method.model_fields_set:  # its default, which stays unset
            options = dict(self.method) | {"distribution": "auto"}
            vars(self)["method"] = Method.model_construct(self.method.model_fields_set, **options)
        require_consistent(self)
        return self
