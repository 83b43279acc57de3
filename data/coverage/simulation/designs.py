"""The five papers' designs as simulations.

Each keeps the sets or trips of a paper's stand-in records, and takes as true the main-effects models fitted to them.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from cpuebook import standardize
from cpuebook.models import CLUSTER, EXPOSURE, Floats, Ints, Rows, estimate
from cpuebook.models.core.clusters import clusters
from cpuebook.models.sedar import Design, Index
from cpuebook.project import ROOT
from cpuebook.spec import Spec, load_spec
from cpuebook.spec.schema import Area, Method, PartSpec, Selection


class PaperDesign(NamedTuple):
    spec: str
    area: str | None  # the factor; without one there is no year × area scenario
    small: bool  # a small design is also bootstrapped, and its shortfall is taken apart


DESIGNS = {
    "Trammel": PaperDesign("bonnethead-trammel/spec.yml", "area", small=False),
    "Everglades": PaperDesign("bonnethead-enp/spec.yml", "area", small=False),
    "Gillnet": PaperDesign("sandbar-blacknose-gillnet/spec.yml", "area", small=True),
    "Logbook": PaperDesign("blacktip-cflp/spec.yml", "subregion", small=False),
    "Longline": PaperDesign("hammerhead-fsu/spec.yml", "region", small=True),
    "Saturated": PaperDesign("sandbar-blacknose-gillnet/sandbar.yml", None, small=False),
}
ANALYSES = ["true", "selected", "laplace", "fixed", "centred", "predictive"]
YEAR_BY_AREA_SD = np.array([[0.4], [0.2]])  # on the logit and the log scale


def with_terms(spec: Spec, models: dict[str, tuple[list[str], list[str]]]) -> Spec:
    """The spec with each part's fixed and random terms given, so that nothing is selected."""
    parts = {name: PartSpec(terms=terms, random=random) for name, (terms, random) in models.items()}
    return spec.model_copy(update=parts)


def _predictive(spec: Spec, area: str) -> Spec:
    """The same variables under the predictive approach, with year × area and robust limits."""
    defaults = {
        "method": Method(variance="robust"),
        "selection": Selection(),
        "binomial": PartSpec(),
        "positive": PartSpec(),
    }
    return spec.model_copy(update={**defaults, "approach": "predictive", "area": Area(factor=area), "random": []})


@dataclass(frozen=True)
class Truth:
    """Where an array has two rows, they are the log odds of a catch and the mean of ln positive CPUE."""

    source: PaperDesign
    spec: Spec  # the paper's own, which selects
    fitted: Index  # the true models, with their records
    eta: Floats  # of each record
    yearly: Floats  # each year's share of that, up to a constant
    sd: float
    days: Ints  # of each record, by which the robust limits are clustered, as the draft's are
    index: Floats  # what the papers' method estimates: the two parts' yearly means, without year × area

    def draw(self, rng: Generator, varying: bool) -> tuple[Rows, Floats]:
        """New catches, and what each year and area departed by."""
        rows = self.fitted.rows
        year = rows.codes["year"]
        area = self._areas()
        departures = np.zeros((2, len(self.index), area.max() + 1))
        if varying:
            departures[:] = rng.spawn(1)[0].normal(size=departures.shape)  # stays where a cell has no record
            cell, size = rows.crossing(["year", str(self.source.area)])
            departures[:, year, area] = rng.normal(size=(2, size))[:, cell]
            departures *= YEAR_BY_AREA_SD[:, :, None]
        log_odds, log_mean = self.eta + departures[:, year, area]
        present = rng.random(len(rows)) < expit(log_odds)
        drawn = replace(rows, mean=present * np.exp(rng.normal(log_mean, self.sd)))
        return drawn.having(CLUSTER, self.days, np.arange(self.days.max() + 1)), departures

    def _areas(self) -> Any:
        codes = self.fitted.rows.codes
        return codes[self.source.area] if self.source.area else 0 * codes["year"]

    def mean_rate(self, departures: Floats) -> Floats:
        """What the predictive approach estimates: the mean true catch rate if every record were made in each year."""
        timeless = self.eta - self.yearly[:, self.fitted.rows.codes["year"]]
        log_odds, log_mean = timeless[:, None] + self.yearly[:, :, None] + departures[:, :, self._areas()]
        return (expit(log_odds) * np.exp(log_mean + self.sd**2 / 2)).mean(axis=1)

    def specs(self, varying: bool) -> dict[str, Spec]:
        """The analyses of this design, by their names in ANALYSES."""
        area = self.source.area
        parts = self.fitted.parts
        random = [f"year*{area}"] if varying else []
        specs = {"true": with_terms(self.spec, {part.name: (part.terms, random) for part in parts})}
        if area is None:
            return specs
        laplace = {"criterion": "laplace", "random": "single", "interactions": False}
        specs["selected"] = self.spec
        specs["laplace"] = load_spec(self.spec, {"selection": laplace})
        specs["predictive"] = _predictive(self.spec, area)
        if self.source.small:
            specs["fixed"] = load_spec(self.spec, {part.name: {"random": random} for part in parts})
        if self.spec.covariates:
            specs["centred"] = self.spec
        return specs


def centred(rows: Rows) -> Rows:
    """The records with each covariate measured from its mean."""
    moved = {name: rows.levels[name] - rows.values(name).mean() for name in rows.covariates - {EXPOSURE}}
    return replace(rows, levels=rows.levels | moved)


def _main_effects(spec: Spec, rows: Rows) -> tuple[Index, Ints]:
    """The fit and its records. Years and levels that lack a catch have no true value to recover, so are left out."""
    used = np.arange(len(rows))
    while not (kept := np.asarray(estimate(rows, spec).binomial.row) >= 0).all():
        rows = rows.take(kept)
        used = used[kept]
    variables = pd.DataFrame({name: rows.values(name) for name in rows.codes})
    return cast(Index, estimate(Rows.of(variables.assign(**{EXPOSURE: 1.0}), rows.mean), spec)), used


def truth(name: str) -> Truth:
    result = standardize(ROOT / "data" / DESIGNS[name].spec)
    main_effects = {part.name: ([term for term in part.terms if "*" not in term], []) for part in result.estimate.parts}
    fitted, used = _main_effects(with_terms(result.spec, main_effects), result.estimate.rows)
    rows = fitted.rows
    binomial = fitted.binomial
    positive = fitted.positive
    assert binomial.fit and positive.fit
    log_odds = binomial.fit.eta[binomial.row]
    variance = positive.fit.dispersion

    # Carry the positive model over to every record. Its factors are weighted as positives are in the long run.
    design = Design(replace(rows, n=expit(log_odds)), positive.terms)
    caught = rows.mean > 0
    coefficients = np.zeros(design.width)
    coefficients[design.kept] = np.linalg.lstsq(design.dense()[caught], np.log(rows.mean[caught]))[0]
    log_means = design.mean_rows(["year"], observed=True) @ coefficients
    return Truth(
        source=DESIGNS[name],
        spec=result.spec,
        fitted=fitted,
        eta=np.array([log_odds, design.times(coefficients)]),
        yearly=np.array([binomial.mean, log_means]),
        sd=variance**0.5,
        days=clusters(result.prepared, [result.spec.date])[used],
        index=fitted.probability * np.exp(log_means + variance / 2),
    )
