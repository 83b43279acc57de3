"""The models against the numbers SAS printed for ten small data sets.

Left out, because the library does not compute them: Satterthwaite df, standard errors of variances, AICC.
"""

import json
from decimal import Decimal
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit, stdtrit

from cpuebook.models import Rows, variables_of
from cpuebook.models.sedar import BINOMIAL, NORMAL, Design, fit_model, type3
from evidence.comparison import Comparison, Value
from support import shared

NOT_COMPUTED = ("satterthwaite_df", "aicc", "covparms center se")


def _fit(data, response, terms, random=(), covariates=(), family=NORMAL, cells=False):
    names = variables_of([*terms, *random])
    data = data.dropna(subset=[response, *names])
    variables = data[names].astype({name: float if name in covariates else str for name in names})
    rows = Rows.of(variables, data[response].to_numpy(float)).collapse(names)[0]
    return fit_model(Design(rows, terms, random), family, cells, family is BINOMIAL, reported=True)


def _means(fit, *by, at=None):
    return fit.design.mean_rows(by, observed=False, at=at)


def _estimates(fit, functions):
    """A mapping of names to rows L, as estimates with their standard errors."""
    values, variances = fit.estimate(np.array(list(functions.values())))
    return {k: {"estimate": b, "se": v**0.5} for k, b, v in zip(functions, values, variances, strict=True)}


def _factorial(*names):
    return ["*".join(term) for size in range(len(names)) for term in combinations(names, size + 1)]


def _mixed(data, response, terms, random):
    fit = _fit(data, response, terms, random)
    return fit, {
        "neg2_res_loglik": fit.neg2_log_likelihood,
        "neg2_res_loglik_iteration0": _fit(data, response, terms).neg2_log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "covparms": fit.variances | {"Residual": fit.dispersion},
        "type3": {t.term: t._asdict() | {"F": t.f_value, "p": t.p_f} for t in type3(fit)},
    }


def genmod_lung(data):
    slopes = ["age", "ph_ecog", "meal_cal"]
    fit = _fit(data, "wt_gain", ["trt01pn", "sex", *slopes], covariates=slopes, family=BINOMIAL)
    zero = dict.fromkeys(slopes, 0)
    base, female, treated, _ = _means(fit, "trt01pn", "sex", at=zero)
    functions = {"Intercept": base, "trt01pn=2": treated - base, "sex=2": female - base}
    functions |= {name: _means(fit, "trt01pn", "sex", at=zero | {name: 1})[0] - base for name in slopes}
    events = fit.design.rows.n @ fit.design.rows.mean
    return {"events": events, "nonevents": fit.size - events, "solution": _estimates(fit, functions)}


def glimmix_amenorrhea(data):
    terms = {"time": data.time, "time2": data.time**2}
    terms |= {f"trt_{name}": data.trt * values for name, values in terms.items()}
    fit = _fit(data.assign(**terms), "y", list(terms), ["id"], terms, BINOMIAL)
    sizes = {"n_read": len(data), "n_used": fit.size, "columns_in_X": fit.design.rank}
    return sizes | {"subjects": fit.design.sizes[0], "objective_final": fit.neg2_log_likelihood}


def glimmix_multicenter(data):
    patients = data.loc[data.index.repeat(data.n)]
    patients["y"] = patients.groupby(level=0).cumcount() < patients.sideeffect
    fit = _fit(patients, "y", ["group"], ["center"], family=BINOMIAL, cells=True)
    a, b = _means(fit, "group")
    probabilities = {}
    for group, logit in _estimates(fit, {"A": a, "B": b}).items():
        p = expit(logit["estimate"])
        probabilities[group] = {"estimate": p, "se": p * (1 - p) * logit["se"]}
    return {
        "neg2_res_log_pl": fit.neg2_log_likelihood,
        "covparms": {"center": {"estimate": fit.variances["center"]}},
        "solution": _estimates(fit, {"Intercept": b, "group=A": a - b}),
        "lsmeans_probability": probabilities,
        "containment_df": fit.design.denominator_df("group", fit.size),
    }


def glimmix_resp(data):
    fit = _fit(data, "outcome", _factorial("trtp", "avisitn"), ["usubjid"], family=BINOMIAL)
    active, placebo = _means(fit, "trtp", "avisitn").reshape(2, 4, -1)
    functions = {"Intercept": placebo[0], "trtp=A": active[0] - placebo[0]}
    for visit in (1, 2, 3):
        functions[f"avisitn={visit + 1}"] = placebo[visit] - placebo[0]
        functions[f"A*{visit + 1}"] = active[visit] - active[0] - placebo[visit] + placebo[0]
    return {"df": fit.size - fit.design.rank, "solution": _estimates(fit, functions)}


def glm_disease_type3(data):
    fit = _fit(data, "y", _factorial("drug", "disease"))
    null = _fit(data, "y", [])
    found = {"type3": {}}
    for name, model in {"error": fit, "total": null}.items():
        df = model.size - model.design.rank
        found |= {f"{name}_df": df, f"{name}_ss": df * model.dispersion}
    for t in type3(fit):
        found["type3"][t.term] = {"df": t.num_df, "ss": t.chi_square * fit.dispersion}
        found["type3"][t.term] |= {"F": t.f_value, "p": t.p_f}
    return found


def mixed_carrots_type3(data):
    fit = _fit(data, "Preference", _factorial("sens2", "Homesize", "sens1"), ["Product"], ["sens1", "sens2"])
    return {"type3_F": {test.term: test.f_value for test in type3(fit)}}


def mixed_diet_drug(data):
    fit, found = _mixed(data, "y", _factorial("diet", "drug"), ["litter*diet"])
    found["covparms"]["litter(diet)"] = fit.variances["litter*diet"]
    names = [f"{name}={level}" for name in ("diet", "drug") for level in (1, 2)]
    names += [f"diet={diet},drug={drug}" for diet in (1, 2) for drug in (1, 2)]
    functions = [*_means(fit, "diet"), *_means(fit, "drug"), *_means(fit, "diet", "drug")]
    return found | {"lsmeans": _estimates(fit, dict(zip(names, functions, strict=True)))}


def mixed_field_splitplot(data):
    fits = []
    for fixed, random in [([], ["block"]), (["block"], [])]:
        fit, found = _mixed(data, "y", [*fixed, *_factorial("geno", "fert")], [*random, "block*geno"])
        one, two, _ = _means(fit, "geno")
        df = fit.design.denominator_df("geno", fit.size)
        for name, e in _estimates(fit, {"lsmean_geno1": one, "geno1_minus_geno2": one - two}).items():
            margin = stdtrit(df, 0.975) * e["se"]
            found[name] = e | {"df": df, "lower": e["estimate"] - margin, "upper": e["estimate"] + margin}
        fits.append(found)
    return fits


def mixed_ham_lsmeans(data):
    terms = _factorial("Product", "Information", "Gender")
    fit = _fit(data, "Informed.liking", terms, ["Product*Consumer", "Consumer"])
    means, variances = fit.estimate(_means(fit, "Product"))
    return {"lsmeans_Product": list(means), "t": list(means / np.sqrt(variances))}


def mixed_heights(data):
    return _mixed(data, "Height", ["Gender"], ["Family", "Family*Gender"])[1]


LISTING = "SAS listing"
IMAGE = "SAS output read from an image"
QUOTED = "second-hand, from a public test file"
LISTINGS = {
    "genmod_lung": (
        genmod_lung,
        "GENMOD logit: coefficients and SEs (one sign, mistyped in the source, corrected)",
        "SAS output retyped by the CAMIS authors",
    ),
    "glimmix_amenorrhea": (glimmix_amenorrhea, "GLIMMIX: pseudo-likelihood with 1,151 subjects", LISTING),
    "glimmix_multicenter": (glimmix_multicenter, "GLIMMIX: likelihood, variance, means and df", QUOTED),
    "glimmix_resp": (glimmix_resp, "GLIMMIX: coefficients and SEs", IMAGE),
    "glm_disease_type3": (glm_disease_type3, "GLM: Type 3 tests, unbalanced", IMAGE),
    "mixed_carrots_type3": (mixed_carrots_type3, "MIXED: Type 3 tests with covariates", QUOTED),
    "mixed_diet_drug": (mixed_diet_drug, "MIXED: REML, AIC, BIC, Type 3 tests and means", LISTING),
    "mixed_field_splitplot": (mixed_field_splitplot, "MIXED: two split-plot models, in full", LISTING),
    "mixed_ham_lsmeans": (mixed_ham_lsmeans, "MIXED: least-squares means, unbalanced", QUOTED),
    "mixed_heights": (mixed_heights, "MIXED: REML, AIC and BIC, unbalanced", LISTING),
}
# The tolerances that a listing's own notes give in place of its printed digits.
NOTED = {"glimmix_amenorrhea": ("absolute", "0.002"), "mixed_carrots_type3": ("relative", "1e-4")}


def _flat(value, path=()):
    if not isinstance(value, dict | list):
        return {" ".join(path): value}
    items = value.items() if isinstance(value, dict) else enumerate(value, 1)
    return {name: leaf for key, item in items for name, leaf in _flat(item, (*path, str(key))).items()}


def comparisons(case):
    folder = shared("sas-listings", case)
    listing = json.loads((folder / "expected.json").read_text(encoding="utf-8"), parse_float=Decimal)
    printed = _flat([fit["printed"] for fit in listing["fits"]] if "fits" in listing else listing["printed"])
    if case == "genmod_lung":  # the limits printed beside it, (-0.0000, 0.0017), show the sign to be a slip
        printed["solution meal_cal estimate"] = abs(printed["solution meal_cal estimate"])
    compute, what, provenance = LISTINGS[case]
    found = _flat(compute(pd.read_csv(folder / "data.csv", encoding="utf-8")))
    measure, tolerance = NOTED.get(case, ("absolute", "printed digits"))
    values = []
    for name, number in printed.items():
        if name.endswith(NOT_COMPUTED):
            continue
        if number == "<.0001":
            values.append(Value(name, number, "<.0001" if found[name] < 1e-4 else found[name]))
            continue
        half_digit = 0.5 * 10.0 ** Decimal(number).as_tuple().exponent if isinstance(number, Decimal) else 0
        allowed = float(tolerance) if case in NOTED and half_digit else half_digit
        values.append(Value(name, float(number), found[name], allowed + 1e-12))  # an exact half may round up
    return [Comparison("SAS", case, what, provenance, measure, tolerance, values)]
