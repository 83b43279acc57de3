"""Areas with trends of their own, and their sizes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from ..diagnostics.refit import trend_change
from ..errors import Check, counted, listing, quoted
from ..models import AREA, SIZE, Rows, sums
from ..models.sedar import NORMAL, Design, newton
from ..records.cells import label_key
from .case import Case, times, with_covariate

MOST_AREAS = 100
APART = 1.5  # the ratio of two areas' trends that is worth a warning


def _own_trends(rows: Rows, name: str) -> dict[str, float]:
    """Each level's change over all the years, against the average level's, if they differ beyond yearly noise."""
    cells, cell = rows.collapse(["year", name])
    positives = sums(cell, np.sign(rows.mean), len(cells))
    cells = replace(cells, n=1 / (0.05 + 1 / np.maximum(positives, 1)), squares=0 * cells.n).take(positives >= 3)
    cells = cells.take(np.bincount(cells.codes[name])[cells.codes[name]] >= max(4, len(cells.levels["year"]) / 2))
    if len(levels := np.unique(cells.codes[name])) < 2:
        return {}
    year = cells.values("year")
    cells = with_covariate(replace(cells, mean=np.log(cells.mean)), ":time", (year - year.mean()) / np.ptp(year))
    common, own = Design(cells, ["year", name]), Design(cells, ["year", name, f"{name}*:time"])
    before, after = newton(common, NORMAL), newton(own, NORMAL)
    added, left = own.rank - common.rank, len(cells) - own.rank
    if not added or left < 4 or after.loss <= 0:
        return {}
    if not fdtrc(added, left, max(before.loss - after.loss, 0) / added / (after.loss / left)) < 0.001:
        return {}
    slopes = after.coefficients[own.block(f"{name}*:time")][levels]
    return dict(zip(cells.levels[name][levels], np.exp(slopes - slopes.mean()), strict=True))


def own_trends(case: Case) -> Iterator[Check]:
    area = case.spec.area
    if area and area.size:
        return
    for name in [area.factor] if area else case.spec.factors:
        trends = _own_trends(case.sample, name) if len(case.rows.levels[name]) <= MOST_AREAS else {}
        if trends and max(trends.values()) > APART * min(trends.values()):
            low, *_, high = sorted(trends, key=trends.__getitem__)
            message = (
                f'The levels of {name} have trends of their own. An index of "{high}" alone would end about '
                f'{trends[high]:.2f} times as high as one of the average level, and of "{low}" {trends[low]:.2f} '
                "times. So the index depends on how they are weighted, and no sizes are given."
            )
            line = case.predictively(f"area: {{factor: {name}, size: COLUMN}}")
            yield Check("areas", "warning", message, f"If they are areas, weight them by size: {line}.")


def sizes(case: Case) -> Iterator[Check]:
    area, rows = case.spec.area, case.rows
    if not area or not area.size:
        return
    sampled = set(map(label_key, rows.levels[AREA]))
    if isinstance(area.size, dict) and (spare := [name for name in area.size if label_key(name) not in sampled]):
        message = f"A size is given for {listing(quoted(spare))}, with no {case.noun}s. The index leaves it out."
        yield Check("areas", "warning", message, "Check the spelling and the filters.")
    strata = rows.collapse(["year", AREA, SIZE])[0]
    covered = sums(strata.codes["year"], strata.values(SIZE) * (strata.n > 1), len(case.table))
    covered /= rows.collapse([AREA, SIZE])[0].values(SIZE).sum()
    if (short := covered < 0.999).any():
        message = (
            f"In {counted(short.sum(), 'year')}, some areas have fewer than two {case.noun}s: as much as "
            f"{1 - covered.min():.0%} of the ground, in {case.table.year[covered.argmin()]}. "
            "The stratified mean leaves them out, and the index predicts them from other years."
        )
        yield Check("areas", "note", message)


def against_the_stratified_mean(case: Case) -> Iterator[Check]:
    """Year × area is shrunk towards a year effect that the most sampled areas set, however small they are."""
    if "stratified_mean" not in case.table:
        return
    mean = case.table.stratified_mean.where(case.table.stratified_mean > 0).to_numpy()
    change = trend_change(mean, case.estimate.values)
    if abs(np.log1p(change)) > np.log(1.1) and _own_trends(case.sample, AREA):
        message = (
            f"The areas have lasting trends of their own, which the model shrinks together. The stratified mean "
            f"{'raises' if change > 0 else 'lowers'} the last years {times(1 + change)} against the first."
        )
        yield Check("areas", "warning", message, "Report the stratified mean too, or make an index for each area.")
