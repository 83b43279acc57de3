"""The final models in words and tables."""

import pandas as pd

from .models import Estimate, Part
from .spec import CatchTable, Covariate, Spec

STATISTICS = {
    "residual_variance": "Residual variance",
    "dispersion": "Dispersion",
    "k": "k (R's theta)",
    "power": "Tweedie power",
    "edf": "Effective df",
    "neg2_log_likelihood": "-2 log L",
    "aic": "AIC",
    "bic": "BIC",
}
CRITERIA = ("edf", "neg2_log_likelihood", "aic", "bic")  # which are read to one decimal
RESPONSES = {"binomial": "catch > 0", "normal": "log(CPUE)", "negative_binomial": "catch"}
MOST_COEFFICIENTS = 200


def formula_of(part: Part, spec: Spec, variables: pd.DataFrame | None = None) -> str:
    """Write the part's terms as lme4 would. A spatial field and any drifts follow by their names.

    Given the records' `variables`, it shows the form of each, as C(month) or s(depth). Otherwise it has only names.
    """
    forms = {name: _name(name) for name in ["year", *spec.variables]}
    if variables is not None:
        forms |= {name: _curve(name, curve) for name, curve in spec.curves.items()}
        for name, recipe in spec.factors.items():
            if recipe.breaks or pd.to_numeric(variables[name].cat.categories, errors="coerce").notna().all():
                forms[name] = f"C({forms[name]})"
    terms = [":".join(forms[name] for name in term.split("*")) for term in part.terms]
    for term in part.random:
        names = term.split("*")
        slopes = [_slope(forms[name], spec.curves[name], spec) for name in names if name in spec.covariates]
        groups = [_name(name) for name in names if name not in spec.covariates]
        terms.append(f"({'0 + ' + ':'.join(slopes) if slopes else 1} | {':'.join(groups) or 1})")
    if part.fit:
        terms += [term for term in part.fit.design.random if term not in part.random]
    return " + ".join(terms)


def _name(name: str) -> str:
    return name if name.replace(".", "_").isidentifier() else f"`{name}`"


def _curve(name: str, curve: Covariate) -> str:
    arguments = [f"log({_name(name)})" if curve.log else _name(name)]
    if curve.spline > 1:
        arguments.append(f"k={curve.spline + 1}" if curve.smooth else str(curve.spline))
    if curve.cycle:
        arguments.append(f"cycle={curve.cycle:g}")
    if curve.smooth or curve.spline > 1:
        return f"{'s' if curve.smooth else 'ns'}({', '.join(arguments)})"
    return arguments[0]


def _slope(form: str, curve: Covariate, spec: Spec) -> str:
    """The predictive approach turns a straight random slope about the mean, unless it is given a pivot."""
    if not spec.predictive or curve.smooth or curve.spline > 1 or curve.pivot == int(curve.log):
        return form
    return f"scale({form})" if curve.pivot is None else f"({form} about {curve.pivot:g})"


class Summary(str):
    """Text that a notebook or a prompt shows as it would be printed."""

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        return str(self)


def whole_formula(estimate: Estimate, spec: Spec, variables: pd.DataFrame) -> list[str]:
    """A line with the catch and the effort too, if every part has the same terms."""
    right, *others = {formula_of(part, spec, variables) for part in estimate.all_parts if part.fit}
    catch = [spec.catch.count or "catch"] if isinstance(spec.catch, CatchTable) else spec.catch
    lines = []
    if spec.effort:
        per = "" if spec.per == 1 else f" / {spec.per:g}"
        right += f" + offset(log({' * '.join(map(_name, spec.effort))}{per}))"
        if estimate.distribution != "negative_binomial":
            lines.append("The effort divides the catch: the model is of CPUE, where R's would be of the catch.")
    return [] if others else [f"formula: {' + '.join(map(_name, catch))} ~ {right}", *lines]


def summarize(estimate: Estimate, lines: list[str], coefficients: pd.DataFrame) -> Summary:
    """Set a table with a column for each part, and then the coefficients, beneath the lines of text."""
    table = pd.DataFrame({part.name: _statistics(part) for part in estimate.all_parts})
    table = table.sort_index(key=lambda labels: labels.isin(STATISTICS.values()), kind="stable")
    shown = coefficients.dropna().replace({"term": r"\*"}, ":", regex=True)
    listed = shown.to_string(index=False, float_format="{:.4g}".format, max_rows=MOST_COEFFICIENTS)
    heading = "Coefficients on the scale of the link, against each factor's first level, with 95% limits"
    return Summary("\n".join([*lines, "", table.to_string(na_rep=""), "", heading, listed]))


def _statistics(part: Part) -> dict[str, str]:
    if not part.fit:
        return {"Distribution": "not needed"}
    facts = part.summary()
    family = part.fit.family.name
    column = {"Distribution": family.replace("_", " "), "Response": RESPONSES.get(family, "CPUE")}
    column["Observations"] = f"{part.fit.size:,}"
    for term, variance in part.fit.variances.items():
        column[f"Variance of {term.replace('*', ':')}"] = f"{variance:.4g}"
    for key, label in STATISTICS.items():
        if facts.get(key) is not None:
            column[label] = format(facts[key], ".1f" if key in CRITERIA else ".4g")
    return column
