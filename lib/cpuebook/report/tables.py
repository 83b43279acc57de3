"""The tables of a paper, from a result."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from ..diagnostics import randomization_test
from ..errors import counted, listing
from ..page.blocks import Block, Table
from ..result import Result
from . import prose
from .style import Format, formatted, once, p_phrase, p_value, sentence_case, term_name

# Headings and formats of the columns that computed and published tables share.
COLUMNS: dict[str, tuple[str, Format]] = {
    "part": ("Part", str.capitalize),
    "step": ("Step", str),
    "term": ("Term", term_name),
    "df": ("df", ",.0f"),
    "deviance": ("Deviance", ".1f"),
    "deviance_df": ("Deviance per df", ".4f"),
    "pct_diff": ("%DIFF", ".2f"),
    "delta_pct": ("DELTA%", ".2f"),
    "log_likelihood": ("log L", ".1f"),
    "chi_square": ("χ²", ".2f"),
    "p_value": ("p", p_value),
    "random": ("Random terms", term_name),
    "model": ("Model", term_name),
    "neg2_log_likelihood": ("−2 log L", ".1f"),
    "aic": ("AIC", ".1f"),
    "bic": ("BIC", ".1f"),
    "laplace_aic": ("Laplace AIC", ".1f"),
    "lr_chi_square": ("Likelihood ratio", ".1f"),
    "num_df": ("df", ",.0f"),
    "den_df": ("Denominator df", ",.0f"),
    "f_value": ("F", ".2f"),
    "p_chi_square": ("p", p_value),
    "p_f": ("p (F)", p_value),
    "f_p_value": ("p (F)", p_value),
    "year": ("Year", str),
    "n": ("N", ",.0f"),
    "n_positive": ("Positive", ",.0f"),
    "proportion_positive": ("Proportion positive", ".3f"),
    "nominal": ("Nominal", "sig"),
    "nominal_cv": ("Nominal CV", ".2f"),
    "index": ("Index", "sig"),
    "cv": ("CV", ".3f"),
    "lcl": ("Lower limit", "sig"),
    "ucl": ("Upper limit", "sig"),
    "relative_index": ("Relative index", ".3f"),
    "factor": ("Factor", lambda name: sentence_case(term_name(name))),
    "level": ("Level", str),
    "percent": ("Percent", ".1f"),
    "note": ("Note", str),
}


def shown(data: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The named columns that have anything in them."""
    text = formatted(data, {name: COLUMNS[name] for name in names})
    return tidy(text.loc[:, (text != "").any()])


def tidy(text: pd.DataFrame) -> pd.DataFrame:
    return once(text, *(name for name in ("Part", "Step", "Factor") if name in text))


def steps(result: Result) -> Table:
    data, noun = result.steps, result.spec.record
    text = formatted(data, {"step": ("Step", str), "removed": ("Removed", ",.0f"), "remaining": ("Remaining", ",.0f")})
    text.loc[0, "Removed"] = ""
    kept, largest = data.remaining.iloc[-1], data.loc[data.removed.idxmax()]
    reading = f"All {counted(kept, noun)} are kept."
    if largest.removed:
        reading = (
            f"Of {counted(data.remaining[0], noun)}, {kept:,} ({kept / data.remaining[0]:.0%}) are kept. "
            f"The largest loss, {largest.removed:,}, is at “{largest.step}”."
        )
    return Table(
        "steps", result.origin, f"{sentence_case(noun)}s removed at each step, in order.", data, text, reading=reading
    )


def frequencies(result: Result, years: bool = True) -> Iterator[Table]:
    variables = result.prepared.variables
    shares = [
        (name, level, 100 * share)
        for name in [*["year"] * years, *result.spec.factors]
        if variables[name].nunique() <= 60
        for level, share in variables[name].value_counts(normalize=True).sort_index().items()
    ]
    if shares:
        data = pd.DataFrame(shares, columns=["factor", "level", "percent"])
        caption = f"Percentage of {result.spec.record}s at each level of each factor."
        yield Table("frequencies", result.origin, caption, data, side_by_side(shown(data, list(data))))


def side_by_side(text: pd.DataFrame) -> pd.DataFrame:
    """A long table of frequencies in two halves, split between factors."""
    starts = text.index[text.Factor != ""][1:]
    if len(text) < 20 or not len(starts):
        return text
    cut = min(starts, key=lambda row: abs(row - len(text) / 2))
    return pd.concat([text[:cut], text[cut:].reset_index(drop=True)], axis=1).fillna("")


def selection(result: Result) -> Iterator[Table]:
    for part in result.estimate.parts:
        if not part.trials:
            continue
        data = result.selection[result.selection.part == part.name]
        names = [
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
        ]
        caption = f"Forward selection for the {part.name} part. The term that enters at each step is in bold."
        entered = data[data.selected]
        reading = "No term passes the rule."
        if len(entered):
            reading = f"{sentence_case(listing(map(term_name, entered.term), 20))} enter{'s' * (len(entered) == 1)}"
            gain = entered.pct_diff.iloc[-1]
            reading += (
                f", which {'lowers' if gain >= 0 else 'raises'} the deviance per degree of freedom by {abs(gain):.1f}%."
                if pd.notna(gain)
                else "."
            )
        if "year" not in list(entered.term):
            reading += " Year never wins a step, and is added because the index needs it."
        yield Table(
            f"selection-{part.name}",
            result.origin,
            caption,
            data,
            shown(data, names),
            list(data.selected),
            reading=reading,
        )


def mixed(result: Result) -> Table:
    data = result.mixed_models.rename(columns={"chi_square": "lr_chi_square"})
    tested = ["lr_chi_square", "p_value"] if result.spec.selection.random == "forward" else []
    names = ["part", "random", "neg2_log_likelihood", "aic", "bic", "laplace_aic", *tested, "note"]
    compared = not data.selected.all()
    caption = (
        "Fit criteria, from the restricted likelihood or pseudo-likelihood."
        + " The final models are in bold." * compared
    )
    sds = [
        f"{variance**0.5:.2f} for {term_name(term)} in the {part.name} part"
        for part in result.estimate.parts
        for term, variance in (part.fit.variances if part.fit else {}).items()
    ]
    reading = (
        f"On the link scale, the random terms' standard deviations are {listing(sds)}."
        if sds
        else "Neither final model has a random term."
    )
    return Table(
        "mixed", result.origin, caption, data, shown(data, names), list(data.selected & compared), reading=reading
    )


def type3(result: Result) -> Table:
    data = result.type3
    year = [f"{p_phrase(row.p_f)} in the {row.part} part" for row in data.dropna().itertuples() if row.term == "year"]
    text = shown(data, ["part", "term", "num_df", "den_df", "chi_square", "f_value", "p_chi_square", "p_f"])
    reading = f"With the other terms allowed for, the F test of year gives {listing(year)}." if year else ""
    return Table(
        "type3", result.origin, "Type 3 tests of the fixed terms of the final models.", data, text, reading=reading
    )


def index(result: Result) -> Table:
    spec = result.spec
    names = ["year", "n", "n_positive", "nominal", "nominal_cv", "index", "cv", "lcl", "ucl", "relative_index"]
    caption = (
        f"Nominal CPUE and the standardized index ({spec.unit}), with 95% limits. N is the number of {spec.record}s."
    )
    blanks = result.index[result.index.note != ""].groupby("note").year
    reading = " ".join(f"Blank for {listing(years, 30)}: {note}." for note, years in blanks)
    return Table("index", result.origin, caption, result.index, shown(result.index, names), reading=reading)


def nominal(result: Result) -> Table:
    names = ["year", "n", "n_positive", "proportion_positive", "nominal", "nominal_cv"]
    caption = f"{sentence_case(result.spec.record)}s and nominal CPUE ({result.spec.unit})."
    return Table(
        "nominal",
        result.origin,
        caption,
        result.index[names],
        shown(result.index, names),
        reading=prose.sample(result, "There are"),
    )


def checks(result: Result) -> Table:
    data = result.checks
    text = formatted(
        data,
        {
            "status": ("Status", lambda s: "OK" if s == "ok" else s.capitalize()),
            "message": ("Finding", str),
            "action": ("Action", str),
        },
    )
    text = text.replace(r"`([^`]*)`", r"“\1”", regex=True)
    serious = data.status.isin(["fail", "warning"])
    reading = (
        f"{counted(serious.sum(), 'check')} need{'s' * int(serious.sum() == 1)} attention."
        if serious.any()
        else "No check needs attention."
    )
    return Table(
        "checks", result.origin, "The checks on this analysis.", data, text.loc[:, (text != "").any()], reading=reading
    )


def associates(result: Result, most: int = 10) -> Iterator[Table]:
    data, noun = result.subset, result.spec.record
    if data is None or "association" not in data:
        return
    columns: dict[str, tuple[str, Format]] = {
        "species": ("Species", str),
        "share": (f"Share of all {noun}s", ".1%"),
        "share_with_target": (f"Share of the target's {noun}s", ".1%"),
        "association": ("Association", ".2f"),
    }
    caption = (
        "The species most often caught with the target. "
        f"{sentence_case(noun)}s with the target or a species in bold are kept."
    )
    reading = f"The closest associates are {listing(data.species[data.selected])}."
    yield Table(
        "associates",
        result.origin,
        caption,
        data,
        formatted(data[:most], columns),
        list(data.selected[:most]),
        reading=reading,
    )


def randomization(result: Result, factor: str, year: int) -> Table:
    data = randomization_test(result, factor, year)
    p = data.p_value[0]
    verdict = "a difference that chance does not readily explain" if p < 0.05 else "no evidence of a difference"
    reading = (
        f"Shuffling the labels gives a gap in mean CPUE this large with {p_phrase(p)}: {verdict}. "
        f"The test rests on {counted(data.n_positive.sum(), f'positive {result.spec.record}')}."
    )
    caption = f"Randomization test of mean CPUE ({result.spec.unit}) by {factor} in {year}."
    return Table(
        "randomization",
        result.origin,
        caption,
        data,
        shown(data, ["level", "n", "n_positive", "nominal"]),
        reading=reading,
    )


def catch_share(result: Result, species: list[str], group: str, threshold: float = 0.75) -> Iterator[Block]:
    """How much of each record's catch a group of species makes up."""
    share = result.prepared.share_of(species)
    edges = [0, 0.25, 0.5, threshold, 1.0001]
    names = [f"{low:.0%} to {'under ' * (high < 1)}{high:.0%}" for low, high in pairwise(edges)]
    counts = pd.cut(share, edges, right=False, labels=names).value_counts(sort=False)
    data = pd.DataFrame({"level": names, "n": counts.to_numpy(), "percent": 100 * counts.to_numpy() / counts.sum()})
    below, noun = (share < threshold).sum(), result.spec.record
    reading = (
        f"On {below:,} of {counted(counts.sum(), noun)} ({below / counts.sum():.2%}), "
        f"{group} are under {threshold:.0%} of the catch."
    )
    text = shown(data, list(data)).rename(columns={"Level": "Share of the catch", "N": f"{sentence_case(noun)}s"})
    yield Table(
        "catch-share", result.origin, f"The share of {group} in the catch of each {noun}.", data, text, reading=reading
    )
