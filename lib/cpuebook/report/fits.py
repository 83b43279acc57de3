"""The tables of the fitted models."""

from collections.abc import Iterator

import pandas as pd

from .. import diagnostics
from ..errors import listing, sentence_case
from ..models import Estimate
from ..result import Result
from ..steps import Choice
from .exhibit import finding, table_of
from .headings import shown, without_blanks
from .names import DISTRIBUTIONS, PARTS, Names
from .page.blocks import Block, Table, several
from .style import Looks, agreeing, formatted, number, p_phrase, raises_or_lowers, series
from .trends import end_periods

SLIGHT_CHANGE = 0.05  # in the trend
NOTABLE_AIC = 2
SELECTION = [
    "step",
    "term",
    "df",
    "deviance",
    "deviance_df",
    "pct_diff",
    "delta_pct",
    "chi_square",
    "p_value",
    "note",
]  # fmt: skip


@several
def selection(*choices: Result | Choice | str, result: Result | None = None) -> Iterator[Table]:
    """Tabulate the choice of fixed terms under the papers' method.

    Parameters
    ----------
    *choices : Result, Choice or str
        A result, or what `cpuebook.select` chose. A formula has no table.
    result : Result, optional
        The same, by name.

    Returns
    -------
    list of Table
        A deviance table for each part whose terms were selected.

    Examples
    --------
    >>> fits.selection(sedar_result)
    """
    for choice in (*choices, result):
        if isinstance(choice, str | None):
            continue
        names = Names(choice.spec)
        trials = choice.selection if isinstance(choice, Result) else choice.table
        for part, data in trials.groupby("part"):
            caption = (
                f"Forward selection for the {part} part. The term that enters at each step is in bold. %DIFF is the "
                "fall in deviance per degree of freedom from the null model, and DELTA% this step's share."
            )
            text = shown(data, SELECTION, names)
            reading = _entered(data[data.selected], part, names)
            yield table_of(choice, f"selection-{part}", data, text, caption, reading, data.selected)


def _entered(entered: pd.DataFrame, part: str, names: Names) -> str:
    text = f"No term enters the {part} part"
    if len(entered):
        verb = agreeing(entered, "enters", "enter")
        text = f"{sentence_case(names.terms(entered.term))} {verb} the {part} part"
        if pd.notna(gain := entered.pct_diff.iloc[-1]):
            effect = "lowers" if gain >= 0 else "raises"
            text += f", which {effect} its deviance per degree of freedom by {abs(gain):.1f}%"
    if "year" not in list(entered.term):
        text += ". Year never wins a step, and is added because the index needs it"
    return f"{text}."


def mixed(result: Result) -> Table | None:
    """Tabulate the choice of random terms under the papers' method.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Table or None

    Examples
    --------
    >>> fits.mixed(sedar_result)
    """
    if result.spec.predictive:
        return None
    data = result.mixed_models.rename(columns={"chi_square": "lr_chi_square"})
    columns = ["part", "random", "neg2_log_likelihood", "aic", "bic", "laplace_aic"]
    if result.spec.selection.random == "forward":
        columns += ["lr_chi_square", "p_value"]
    text = shown(data, [*columns, "note"], Names(result.spec))
    compared = not data.selected.all()
    caption = "Fit criteria, from the restricted likelihood or pseudo-likelihood."
    if compared:
        caption += " The final models are in bold."
    reading = _random_effects(result) or "Neither final model has a random term."
    return table_of(result, "mixed", data, text, caption, reading, data.selected & compared)


def _random_effects(result: Result) -> str:
    """Of the intercepts alone. The variance of a field or a drift means little without its columns."""
    names = Names(result.spec)
    phrases = []
    for part in result.estimate.parts:
        if part.fit and part.random:
            sds = [f"{part.fit.variances[term] ** 0.5:.2f} for {names.term(term)}" for term in part.random]
            phrases.append(listing(sds) + PARTS[part.name].within)
    if not phrases:
        return ""
    return f"The standard deviation of the random effects, on the link scale, is {series(phrases)}."


def type3(result: Result) -> Table | None:
    """Tabulate the Type 3 tests of the final models under the papers' method.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Table or None

    Examples
    --------
    >>> fits.type3(sedar_result)
    """
    if result.spec.predictive:
        return None
    data = result.type3
    columns = ["part", "term", "num_df", "den_df", "chi_square", "f_value", "p_chi_square", "p_f"]
    year = [f"{p_phrase(row.p_f)} in the {row.part} part" for row in data.dropna().itertuples() if row.term == "year"]
    reading = f"With the other terms allowed for, the F test of year gives {listing(year)}." if year else ""
    caption = "Type 3 tests of the fixed terms of the final models."
    return table_of(result, "type3", data, shown(data, columns, Names(result.spec)), caption, reading)


@several
def random_terms(result: Result) -> Iterator[Block]:
    if (result.mixed_models.part == "binomial").sum() < 2:  # none was chosen
        return
    data = diagnostics.compare_random_terms(result)
    names = Names(result.spec)
    known = data.dropna(subset=["aic", "laplace_aic"]).round(4)
    if len(known) < 2:
        return

    def favoured(criterion: str) -> str:
        terms = known.random[known[criterion].idxmin()]
        return "no random term" if terms == "none" else names.terms_added(terms)

    pseudo = favoured("aic")
    laplace = favoured("laplace_aic")
    reading = f"The pseudo-likelihood AIC favours {pseudo} in the binomial part, but the Laplace AIC favours {laplace}."
    if pseudo == laplace:
        reading = f"Both forms of the AIC favour {laplace} in the binomial part."
    gap = known.laplace_aic[known.selected].min() - known.laplace_aic.min()
    if gap > 0:
        reading += f" The final model's Laplace AIC is {gap:.1f} above the best."
    caption = (
        "Random terms for the binomial part, with the final model in bold. Pseudo-likelihood AICs belong to different "
        "pseudo-data; Laplace AICs all refer to the records, and can be compared."
    )
    text = shown(data, ["random", "aic", "laplace_aic", "note"], names).rename(columns={"AIC": "Pseudo-likelihood AIC"})
    yield table_of(result, "random-terms", data, text, caption, reading, data.selected)


def estimates(result: Result) -> str:
    """State a predictive model's dispersion, and the spread of its random effects.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    str

    Examples
    --------
    >>> fits.estimates(result)
    """
    first, *others = result.estimate.members
    shown = f"The effects and residuals are those of the {DISTRIBUTIONS[first.distribution]}, which has the lower AIC."
    dispersions = map(_dispersion, result.estimate.members)
    return finding(result, *dispersions, shown if others else "", _random_effects(result))


def _dispersion(model: Estimate) -> str:
    fitted = model.summary()[model.positive.name]
    dispersion = number(fitted["dispersion"])
    if model.distribution == "negative_binomial":
        return f"The negative binomial's k is estimated at {number(fitted['k'])}."
    if model.distribution == "tweedie":
        return f"The Tweedie power is estimated at {fitted['power']:.2f}, and the dispersion at {dispersion}."
    if model.distribution == "gamma":
        return f"The dispersion of the positive part is estimated at {dispersion}."
    return f"The residual variance of ln CPUE is {dispersion}."


@several
def leave_out(result: Result) -> Iterator[Table]:
    """Tabulate what each term of a predictive model does for the fit and to the trend.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Table

    Examples
    --------
    >>> small = cpuebook.standardize("Sharks ~ Ground + Bait", sets, date="Date")
    >>> fits.leave_out(small)
    """
    data = diagnostics.leave_out(result)
    names = Names(result.spec)
    if len(data) < 2:
        return
    columns: Looks = {
        "term": ("Term left out", lambda term: sentence_case(names.term(term))),
        "aic": ("AIC", ",.1f"),
        "delta_aic": ("Change in AIC", "+,.1f"),
        "trend_change": ("Change in trend", "+.1%"),
        "note": ("Note", str),
    }
    text = formatted(data, columns)
    text.iloc[0, 2:] = ""
    others = data[1:].set_index("term")
    changes = others.trend_change.rename(lambda term: f"leaving out {names.term(term)}")
    reading = _trend_change(changes, "Leaving out any one term")
    if others.delta_aic.max() > NOTABLE_AIC:
        reading = f"The fit owes most to {names.term(others.delta_aic.idxmax())}. {reading}".strip()
    caption = f"The model refitted without each term in turn. {_trend(result)}"
    if result.distribution == "average":
        caption += " Each AIC is the lower of the two models that are averaged."
    yield table_of(result, "leave-out", data, without_blanks(text), caption, reading)


def distributions(result: Result) -> Table:
    """Tabulate a predictive model's fit and trend under each distribution.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Table

    Examples
    --------
    >>> small = cpuebook.standardize("Sharks ~ Ground + Bait", sets, date="Date")
    >>> fits.distributions(small)
    """
    data = diagnostics.compare_distributions(result)
    columns: Looks = {
        "distribution": ("Distribution", lambda name: sentence_case(DISTRIBUTIONS[name])),
        "aic": ("AIC", ",.1f"),
        "delta_aic": ("Above the lowest", ",.1f"),
        "trend_change": ("Change in trend", "+.1%"),
        "median_cv": ("Median CV", ".2f"),
        "note": ("Note", lambda note: note and "Could not be fitted."),
    }
    text = formatted(
        data.assign(trend_change=data.trend_change.mask(data.distribution == result.distribution)), columns
    )
    bold = "the two that were averaged" if data.selected.sum() > 1 else "the one reported"
    caption = f"The same terms under each distribution, with {bold} in bold. {_trend(result)}"
    if "negative_binomial" in list(data.distribution):
        caption += " The negative binomial's AIC cannot be compared with the others, which treat counts as continuous."
    changes = data[data.distribution != result.distribution].set_index("distribution").trend_change
    changes = changes.rename(lambda name: f"a {DISTRIBUTIONS[name]} model")
    reading = _trend_change(changes, "The choice of distribution")
    return table_of(result, "distributions", data, without_blanks(text), caption, reading, data.selected)


def _trend(result: Result) -> str:
    first, last = end_periods(result.index.dropna(subset="index").year)
    return f"The trend here is the index of {last} over that of {first}."


def _trend_change(changes: pd.Series, any_choice: str) -> str:
    """`changes` is indexed by the words for each choice."""
    if changes.isna().all():
        return ""
    most = changes.abs().idxmax()
    if abs(changes[most]) < SLIGHT_CHANGE:
        return f"{any_choice} moves the trend by less than {SLIGHT_CHANGE:.0%}."
    return f"The trend is moved most by {most}, which {raises_or_lowers(changes[most], 'it')}."
