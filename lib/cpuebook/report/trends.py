"""What a yearly series does, in words. A trend is given only with its limits."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..diagnostics.refit import end_years
from ..errors import counted, listing, spans
from ..models import log_se
from .style import number, percent

FEWEST_YEARS = 3
MOST_CORRELATION = 0.8  # between one year's residual and the next
WIDE = 0.1  # limits so far apart need no decimal
METHOD = (
    "The recent level of an index is its mean in the later half of the years over its mean in the earlier half, with "
    "limits from the yearly CVs. A yearly rate of change, given only where it is clear, is the slope of a line through "
    "the logarithms of the index. Its limits allow for the scatter about that line and its correlation between years."
)


class Trend(NamedTuple):
    """A yearly change, as a fraction, and its 95% limits."""

    change: float
    low: float
    high: float

    @property
    def clear(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def digits(self) -> int:
        return int(self.high - self.low < WIDE)

    @property
    def limits(self) -> str:
        return f"{percent(self.low, self.digits)} to {percent(self.high, self.digits)}"

    def __str__(self) -> str:
        """Words to follow the series' name."""
        if self.low > 0:
            return f"rises by {self.change:.1%} a year (95% limits {self.low:.1%} to {self.high:.1%})"
        if self.high < 0:
            return f"falls by {-self.change:.1%} a year (95% limits {-self.high:.1%} to {-self.low:.1%})"
        return f"has no clear trend ({percent(self.change, self.digits)} a year; 95% limits {self.limits})"


class Level(NamedTuple):
    """The mean of an index in its recent years over that in its earlier ones, and the 95% limits of that ratio."""

    ratio: float
    low: float
    high: float
    earlier: list[int]
    recent: list[int]

    def words(self, subject: str) -> str:
        text = f"In {_period(self.recent)} {subject} averages {number(self.ratio, 2)} times its level of "
        text += _period(self.earlier)
        if np.isnan(self.high):
            return f"{text}."
        text += f" (95% limits {number(self.low, 2)} to {number(self.high, 2)})"
        if self.low > 1:
            return f"{text}, a rise of {self.ratio - 1:,.0%}."
        if self.high < 1:
            return f"{text}, a fall of {1 - self.ratio:.0%}."
        return f"{text}, which is no clear change."


def recent_level(table: pd.DataFrame, walk: bool = False) -> Level | None:
    """The later half of the years against the earlier. A year that was sampled and had no catch counts as zero.

    The years' errors are taken as independent: what all share cancels in a ratio, so the limits err on the wide side.
    Under a random `walk` neighbours err together, so the errors within a half are simply added.
    """
    if "n_positive" in table:
        table = table.assign(index=table["index"].mask(table["index"].isna() & (table.n_positive == 0), 0))
    known = table[np.isfinite(table["index"])].astype({"year": int})
    halves = np.split(np.arange(len(known)), [(len(known) + 1) // 2])
    earlier, recent = (known.iloc[rows] for rows in halves)
    if not (earlier["index"].any() and recent["index"].any()):
        return None
    variance = 0.0  # of the ratio's logarithm
    for half in (earlier, recent):
        errors = (half["index"] * half.cv)[half["index"] > 0].to_numpy(float)
        variance += np.log1p((np.linalg.norm(errors, 1 if walk else 2) / half["index"].sum()) ** 2)
    ratio = recent["index"].mean() / earlier["index"].mean()
    spread = np.exp(special.ndtri(0.975) * np.sqrt(variance))
    return Level(ratio, ratio / spread, ratio * spread, list(earlier.year), list(recent.year))


def slope(table: pd.DataFrame) -> float:
    """The average change per year, as a fraction, from a straight line through the logarithms."""
    known = table[table["index"] > 0]
    if len(known) < 2:
        return np.nan
    return float(np.expm1(np.polyfit(known.year, np.log(known["index"]), 1)[0]))


def fitted_trend(table: pd.DataFrame) -> Trend | None:
    """The slope of ln index, from a table with `year` and `cv`. None if there are too few years.

    Its limits are the wider of two: Student's, from the scatter about the line, widened by √((1 + r) / (1 − r)) for a
    correlation r between successive residuals; and those that the index's own CVs imply.
    """
    known = table[table["index"] > 0]
    if len(known) < FEWEST_YEARS:
        return None
    time = (known.year - known.year.mean()).to_numpy(float)
    logs = np.log(known["index"].to_numpy(float))
    rate = time @ logs / (time @ time)
    residuals = logs - logs.mean() - rate * time
    df = len(known) - 2
    correlation = 0.0
    if squares := residuals @ residuals:
        correlation = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, MOST_CORRELATION)
    scatter = special.stdtrit(df, 0.975) ** 2 * squares / df * (1 + correlation) / (1 - correlation)
    own_errors = special.ndtri(0.975) ** 2 * np.nansum((time * log_se(known.cv.to_numpy(float))) ** 2) / (time @ time)
    margin = np.sqrt(max(scatter, own_errors) / (time @ time))
    return Trend(*np.expm1([rate, rate - margin, rate + margin]))


def ends(yearly: pd.DataFrame | pd.Series) -> tuple[Any, Any, str]:
    """The means of the first years and of the last, and words such as "From 2001–2003 to 2010–2012"."""
    count = end_years(len(yearly))
    return yearly.head(count).mean(), yearly.tail(count).mean(), f"From {' to '.join(end_periods(yearly.index))}"


def end_periods(years: pd.Series | pd.Index) -> tuple[str, str]:
    """The first years and the last, whose means the checks compare, as in "2001–2003"."""
    count = max(end_years(len(years)), 1)
    return _period(list(years)[:count]), _period(list(years)[-count:])


def _period(years: list[int]) -> str:
    return spans(range(years[0], years[-1] + 1))


def extremes(table: pd.DataFrame) -> str:
    index = table.astype({"year": int}).set_index("year")["index"].dropna()
    if len(index) < 2:
        return ""
    ratio = number(index.max() / index.min(), 2)
    return f"It is highest in {index.idxmax()}, at {ratio} times its low in {index.idxmin()}."


def trend(table: pd.DataFrame, subject: str = "The index", walk: bool = False) -> str:
    """The series' recent level, any clear slope, and its extremes, CVs and gaps."""
    known = table.dropna(subset="index").astype({"year": int})
    if len(known) < 2:
        return f"{subject} has an estimate for {counted(len(known), 'year')}, which is too few for a trend."
    sentences = [f"{subject} has no estimate above zero in one half of its years."]
    if level := recent_level(table, walk):
        sentences = [level.words(f"{subject[0].lower()}{subject[1:]}")]
    if (found := fitted_trend(known)) and found.clear:
        sentences.append(f"From {known.year.min()} to {known.year.max()}, it {found}.")
    sentences.append(extremes(known))
    if known.cv.notna().any():
        least = f"{known.cv.min():.2f}"
        most = f"{known.cv.max():.2f}"
        if least == most:
            sentences.append(f"Its CVs are all about {least}.")
        else:
            sentences.append(f"Its CVs run from {least} to {most}.")
    if blank := sorted(set(range(int(table.year.min()), int(table.year.max()) + 1)) - set(known.year)):
        sentences.append(f"There is no estimate for {listing(blank)}.")
    return " ".join(sentences)
