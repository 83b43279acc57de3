"""Keys that do not go together under the predictive approach."""

from ..errors import suggest
from .consistency import PREDICTIVE_VARIANCES, SEDAR_ONLY, check_terms, listed_keys
from .schema import Spec


def check_predictive(spec: Spec) -> None:
    keys = [key for key in SEDAR_ONLY if getattr(spec, key).model_fields_set]
    usable = {"distribution", "years"}
    if spec.method.variance in PREDICTIVE_VARIANCES:
        usable.add("variance")
    keys += [f"method.{key}" for key in sorted(spec.method.model_fields_set - usable)]
    if keys:
        raise ValueError(
            f"`approach: predictive` has no use for {listed_keys(keys)}, since it fits every variable in every part. "
            "Remove what is named, or write `approach: sedar` for the papers' method."
        )
    for name, curve in spec.curves.items():
        if curve.cycle and curve.log:
            raise ValueError(f'"{name}" has both `cycle` and `log`, but a logarithm cannot join up. Remove one.')
        if curve.pivot is not None and (curve.smooth or curve.spline > 1 or (curve.log and curve.pivot <= 0)):
            raise ValueError(f'"{name}" has a `pivot`, which is for a straight line, and above zero under `log`.')
    named = [("random", name) for name in spec.random if "*" not in name]
    named += [("grouping", name) for name in spec.grouping]
    if spec.area:
        named.append(("area", spec.area.factor))
    for key, name in named:
        if name not in spec.factors:
            raise ValueError(f'`{key}` names "{name}", which is not under `factors`. {suggest(name, spec.factors)}')
    _check_interactions(spec)


def _check_interactions(spec: Spec) -> None:
    check_terms("interactions", spec.interactions, spec)
    by_area = [f"year*{spec.area.factor}"] if spec.area else []
    check_terms("random", [*spec.interactions, *by_area, *spec.random], spec)
    for term in [*spec.interactions, *spec.random]:
        names = term.split("*")
        if term in spec.interactions and (len(names) < 2 or "year" in names):
            raise ValueError(f'`interactions` takes terms without year, such as area*season, not "{term}".')
        if "year" in names and set(names) & set(spec.covariates):
            raise ValueError(f'`random` cannot take "{term}". To let a covariate change with year, give it `drift`.')
