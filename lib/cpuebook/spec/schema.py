"""Every key a spec can hold. `book/manual/spec.md` describes them for authors."""

import datetime
import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic import model_validator as validator

from ..errors import listing, suggest

MAX_VARIABLES = 50
SEDAR_ONLY = ("selection", "binomial", "positive")
PREDICTIVE_ONLY = ("area", "random", "space")
PREDICTIVE_VARIANCES = ("model", "robust")
UNSET = "CHANGE ME"  # what a draft says where it could not guess


def _text(value: Any) -> Any:
    if isinstance(value, int | float | datetime.date | str | Path):
        return str(value).strip()
    return value


def _many(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | set | range) else [value]


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _limit(value: Any) -> float | datetime.date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            return datetime.date.fromisoformat(str(value))
        if abs(float(value)) >= 0:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f'"{value}" is neither a number such as 17.5 nor a date such as 2004-03-31.')


def _term(value: str) -> str:
    names = [name.strip() for name in re.split(r"[*:×]", value)]
    return "*".join("year" if name.lower() == "year" else name for name in names)


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(_many)]
Terms = Annotated[list[Annotated[Text, AfterValidator(_term)]], BeforeValidator(_many)]
Limit = Annotated[Any, BeforeValidator(_limit)]
Word = BeforeValidator(_word)
Unit = Annotated[Literal["records", "cells"], Word]
Year = Annotated[int, Field(ge=0, le=9999)]
Weights = Annotated[Literal["equal", "observed"], Word]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    short: ClassVar[str] = ""  # the key that a bare value stands for

    @validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, str | int) and cls.short:
            return {cls.short: value}
        if not isinstance(value, Mapping):
            return value
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key, item in value.items():
            if isinstance(item, str | list) and item in (UNSET, [UNSET]):
                raise ValueError(f"`{key}` still says {UNSET}. Fill it in; the comment beside it has hints.")
            if key not in known:
                choices = [*known, "extends"] if cls is Spec else known
                raise ValueError(f'"{key}" is not a known key. {suggest(key, choices)}')
        return {key: item for key, item in value.items() if item is not None}


class Filter(Section):
    """A filter on one column."""

    min: Limit = None
    max: Limit = None
    only: Texts | None = None
    other_than: Texts | None = Field(default=None, alias="except")
    outside: list[tuple[Limit, Limit]] = []
    single: bool = False

    @property
    def limits(self) -> list[Any]:
        ends = [self.min, self.max, *(end for pair in self.outside for end in pair)]
        return [end for end in ends if end is not None]

    @validator(mode="after")
    def _ordered(self) -> Self:
        if len({type(end) for end in self.limits}) > 1:
            raise ValueError("Its limits mix numbers and dates. Use one or the other.")
        for low, high in [(self.min, self.max), *self.outside]:
            if low is not None and high is not None and low > high:
                raise ValueError(f"The lower limit {low} is above the upper limit {high}. Swap them.")
        return self


class Factor(Section):
    short = "column"
    column: Text
    breaks: Annotated[list[float], BeforeValidator(_many)] = []
    closed: Annotated[Literal["left", "right"], Word] = "left"
    labels: Texts = []
    groups: dict[Text, Texts] = {}
    other: Text | None = None

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.breaks and self.groups:
            raise ValueError("It has both `breaks` and `groups`. Keep one.")
        if any(low >= high for low, high in pairwise(self.breaks)):
            raise ValueError("Its `breaks` must rise from left to right, with no repeats.")
        if self.labels and (not self.breaks or len(self.labels) != len(self.breaks) + 1):
            raise ValueError("Give one more of `labels` than of `breaks`.")
        if self.other and not self.groups:
            raise ValueError("`other` names the level for values in no group, so it needs `groups`.")
        return self


class Covariate(Section):
    short = "column"
    column: Text
    spline: int = Field(default=1, ge=1, le=20)  # degrees of freedom; 1 is a straight line
    log: bool = False
    drift: bool = False


def _plain(covariate: Covariate | str) -> Covariate | str:
    """A covariate with nothing but a column is that column's name."""
    return (
        covariate.column if isinstance(covariate, Covariate) and covariate.model_fields_set == {"column"} else covariate
    )


class Area(Section):
    short = "factor"
    factor: Text
    size: dict[Text, Annotated[float, Field(gt=0)]] | Text | None = None
    drift: bool = False


class Space(Section):
    latitude: Text
    longitude: Text


class Name(Section):
    """How a paper speaks of a variable or a column."""

    short = "name"
    name: Text = ""
    unit: Text = ""


class Derived(Factor):
    """A new column: arithmetic on others, or one of them in bins or groups."""

    column: Text = ""
    sum: Texts = []
    product: Texts = []
    ratio: tuple[Text, Text] | None = None
    days: tuple[Text, Text] | None = None
    hour: Text | None = None
    times: float = 1
    plus: float = 0

    @property
    def sources(self) -> list[str]:
        pairs = [*(self.ratio or ()), *(self.days or ())]
        return [name for name in [self.column, *self.sum, *self.product, *pairs, self.hour] if name]

    @validator(mode="after")
    def _one_recipe(self) -> Self:
        if sum(map(bool, [self.column, self.sum, self.product, self.ratio, self.days, self.hour])) != 1:
            raise ValueError("Give exactly one of `column`, `sum`, `product`, `ratio`, `days` and `hour`.")
        if not self.column and (self.breaks or self.groups):
            raise ValueError("Derive the number first, then bin or group it under `factors`.")
        if self.column and (self.times != 1 or self.plus):
            raise ValueError("`times` and `plus` go with arithmetic. Write `sum: [name]` in place of `column`.")
        return self


class CatchTable(Section):
    data: Path | None = None
    sheet: Text | None = None
    join: Annotated[Texts, Field(min_length=1)]
    species: Text
    target: Annotated[Texts, Field(min_length=1)]
    count: Text | None = None
    derive: dict[Text, Derived] = {}
    where: Annotated[list[dict[Text, Filter]], BeforeValidator(_many)] = []


class SubsetSpec(Section):
    method: Annotated[Literal["stephens_maccall", "association", "top_vessels"], Word]
    min_share: float = Field(default=0.01, ge=0, le=1)
    species: Texts = []
    top: int = Field(default=3, ge=1)
    vessel: Text | None = None
    percentile: float = Field(default=80, ge=0, lt=100)

    @validator(mode="after")
    def _has_vessel(self) -> Self:
        if self.method == "top_vessels" and not self.vessel:
            raise ValueError("top_vessels needs `vessel`, the column that identifies the vessel.")
        return self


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
    distribution: Annotated[Literal["lognormal", "gamma", "negative_binomial", "tweedie", "auto"], Word] = "lognormal"


class Diagnostics(Section):
    bootstrap: int = Field(default=200, ge=0, le=100_000)
    strata: Text | None = None
    cluster: Text | None = None
    peels: int = Field(default=5, ge=0, le=50)
    seed: int = Field(default=1, ge=0)


class Map(Section):
    latitude: Text = ""
    longitude: Text = ""
    places: dict[Text, tuple[float, float]] = {}


class Lengths(Section):
    short = "column"
    column: Text
    label: Text = "Length"
    data: Path | None = None


class PaperSpec(Section):
    authors: Texts = []
    number: Text | None = None
    date: Text | None = None
    introduction: Text | None = None
    discussion: Text | None = None
    references: Text | None = None
    scale: Annotated[Literal["mean", "max"], Word] = "mean"


class Export(Section):
    fleet: int = Field(default=1, ge=1)
    month: float = Field(default=7, ge=1, lt=13)
    years: tuple[Year | None, Year | None] = (None, None)

    @validator(mode="after")
    def _ordered(self) -> Self:
        first, last = self.years
        if first is not None and last is not None and first > last:
            raise ValueError(f"`years` runs from {first} back to {last}. Swap them.")
        return self


class Spec(Section):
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
    record: Text = "record"
    date: Text | None = None
    year: Text = "year"
    years: tuple[int | None, int | None] = (None, None)
    catch: Texts | CatchTable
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
    random: Terms = []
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

    @property
    def variables(self) -> list[str]:
        return [*self.factors, *self.covariates]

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
    def distribution(self) -> str:
        """As asked for. Each approach has its own default."""
        return (
            "auto"
            if self.predictive and "distribution" not in self.method.model_fields_set
            else self.method.distribution
        )

    def settings(self) -> dict[str, Any]:
        """Every key that means something under this approach, with the defaults filled in."""
        unused = set(SEDAR_ONLY if self.predictive else PREDICTIVE_ONLY)
        settings = self.model_dump(mode="json", by_alias=True, exclude=unused)
        if self.predictive:
            variance = "robust" if self.method.variance == "robust" else "model"
            settings["method"] = {"distribution": self.distribution, "years": self.method.years, "variance": variance}
        else:
            del settings["method"]["years"]
        return settings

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
                value[key] = {str(name): name for name in _many(value[key])}
        return value

    @validator(mode="after")
    def _terms_are_declared(self) -> Self:
        names = self.variables
        if not self.catch:
            raise ValueError("`catch` is empty. Name the column that holds the catch.")
        if len(names) > MAX_VARIABLES:
            raise ValueError(f"It has {len(names)} factors and covariates; the limit is {MAX_VARIABLES}.")
        for name in names:
            if name.lower() in ("year", "null", "") or re.search(r"[*:×]", name) or names.count(name) > 1:
                raise ValueError(
                    f'"{name}" cannot name a factor or covariate: a name is used once, holds no * or :, '
                    "and is not year (which is always in the model) or null. Rename or remove it."
                )
        for key in ("catch", "effort"):
            columns = getattr(self, key)
            if isinstance(columns, list) and len({c.casefold() for c in columns}) < len(columns):
                raise ValueError(f"`{key}` lists a column twice ({listing(columns)}). List each once.")
        if self.map and not self.position:
            raise ValueError("`map` needs the columns `latitude` and `longitude`. Name both, there or under `space`.")
        for part in ("binomial", "positive"):
            _check_terms(part, getattr(self, part), ["year", *names])
        return self

    @validator(mode="after")
    def _keys_suit_the_approach(self) -> Self:
        if self.predictive:
            _check_predictive(self)
        else:
            _check_sedar(self)
        return self


def _check_sedar(spec: Spec) -> None:
    keys = [key for key in PREDICTIVE_ONLY if getattr(spec, key)]
    for name, curve in spec.curves.items():
        keys += [f"covariates.{name}.{key}" for key in ("spline", "log", "drift") if key in curve.model_fields_set]
    if spec.distribution not in ("lognormal", "gamma"):
        keys.append(f"method.distribution: {spec.distribution}")
    if spec.method.variance in PREDICTIVE_VARIANCES:
        keys.append(f"method.variance: {spec.method.variance}")
    if spec.method.years == "walk":
        keys.append("method.years: walk")
    if keys:
        raise ValueError(
            f"The papers' method (`approach: sedar`, the default) has no use for {_keys(keys)}. "
            "Write `approach: predictive`, or remove what is named."
        )


def _check_predictive(spec: Spec) -> None:
    keys = [key for key in SEDAR_ONLY if getattr(spec, key).model_fields_set]
    usable = {"distribution", "years"}
    if spec.method.variance in PREDICTIVE_VARIANCES:
        usable.add("variance")
    keys += [f"method.{key}" for key in sorted(spec.method.model_fields_set - usable)]
    if keys:
        raise ValueError(
            f"`approach: predictive` has no use for {_keys(keys)}, since it fits every variable in every part. "
            "Remove what is named, or write `approach: sedar` for the papers' method."
        )
    named = [("random", name) for name in spec.random] + ([("area", spec.area.factor)] if spec.area else [])
    for key, name in named:
        if "*" in name:
            raise ValueError(f'`{key}` takes single factors, not "{name}". For year × area, name it under `area`.')
        if name not in spec.factors:
            raise ValueError(f'`{key}` names "{name}", which is not under `factors`. {suggest(name, spec.factors)}')
    if len(set(spec.random)) < len(spec.random):
        raise ValueError(f"`random` lists a factor twice ({listing(spec.random)}). List each once.")


def _keys(keys: list[str]) -> str:
    return listing(f"`{key}`" for key in keys)


def _check_terms(name: str, part: PartSpec, known: list[str]) -> None:
    seen: list[set[str]] = []
    for term in [*(part.terms or []), *(part.candidates or []), *(part.random or [])]:
        variables = term.split("*")
        for variable in variables:
            if variable not in known:
                raise ValueError(
                    f'`{name}` uses "{variable}", which is not under `factors` or `covariates`. '
                    + suggest(variable, known)
                )
        if set(variables) in seen or len(set(variables)) < len(variables):
            raise ValueError(f'`{name}` repeats itself at "{term}". List each term once, as fixed or random.')
        seen.append(set(variables))
    if "year" in (part.random or []):
        raise ValueError(f"`{name}` makes year random, but the index is its fixed effect. Remove it there.")
    if any("*" in term for term in part.candidates or []):
        raise ValueError(f"`{name}.candidates` takes main effects. Set `selection.interactions` for the rest.")
