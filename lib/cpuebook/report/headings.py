"""The headings and formats of tables."""

import pandas as pd

from ..errors import sentence_case
from .names import Names
from .style import Looks, formatted, once, p_value, term_name

LONG_TABLE = 20  # rows

# Headings and formats of the columns that computed and published tables share.
COLUMNS: Looks = {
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
    "animals": ("Animals", ",.0f"),
    "nominal": ("Nominal", "sig"),
    "nominal_cv": ("Nominal CV", ".2f"),
    "index": ("Index", "sig"),
    "cv": ("CV", ".3f"),
    "lcl": ("Lower limit", "sig"),
    "ucl": ("Upper limit", "sig"),
    "relative_index": ("Relative index", ".3f"),
    "stratified_mean": ("Stratified mean", "sig"),
    "stratified_se": ("Its SE", "sig"),
    "factor": ("Factor", lambda name: sentence_case(term_name(name))),
    "level": ("Level", str),
    "percent": ("Percent", ".1f"),
    "note": ("Note", str),
}


def shown(data: pd.DataFrame, columns: list[str], names: Names | None = None) -> pd.DataFrame:
    """Those of the columns that have anything in them. With `names`, terms are in the paper's words."""
    looks = {column: COLUMNS[column] for column in columns}
    if names:
        words = {"term": names.term, "random": names.terms_added, "factor": names.label}
        looks |= {column: (COLUMNS[column][0], words[column]) for column in columns if column in words}
    return tidy(without_blanks(formatted(data, looks)))


def without_blanks(text: pd.DataFrame) -> pd.DataFrame:
    return text.loc[:, (text != "").any()]


def tidy(text: pd.DataFrame) -> pd.DataFrame:
    return once(text, *(name for name in ("Part", "Step", "Factor") if name in text))


def side_by_side(text: pd.DataFrame) -> pd.DataFrame:
    """A long table of frequencies in two halves, split between factors."""
    starts = text.index[text.Factor != ""][1:]
    if len(text) < LONG_TABLE or not len(starts):
        return text
    cut = min(starts, key=lambda row: abs(row - len(text) / 2))
    return pd.concat([text[:cut], text[cut:].reset_index(drop=True)], axis=1).fillna("")
