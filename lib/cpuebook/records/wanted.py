"""The columns that a spec names. No others are read."""

from ..spec import CatchTable, Derived, Spec
from .catches import is_separate
from .files import FROM_DATE


def record_columns(spec: Spec) -> list[str]:
    names = [
        spec.year,
        *spec.effort,
        *spec.keep,
        *spec.columns.values(),
        *_derived(spec.derive),
        spec.diagnostics.strata,
        spec.diagnostics.cluster,
        *spec.cluster,
    ]
    if spec.date:
        names += [spec.date, *FROM_DATE]
    if spec.area and isinstance(spec.area.size, str):
        names.append(spec.area.size)
    for position in (spec.position, spec.space):
        if position:
            names += [position.latitude, position.longitude]
    if spec.subset:
        names.append(spec.subset.vessel)
    if isinstance(spec.catch, CatchTable):
        names += spec.catch.join if is_separate(spec) else catch_columns(spec, spec.catch)
    else:
        names += [*spec.catch, *_lengths(spec)]
        if spec.subset:
            names += spec.subset.species
    return list(filter(None, names))


def catch_columns(spec: Spec, recipe: CatchTable) -> list[str]:
    filtered = [name for rules in recipe.where for name in rules]
    names = [*recipe.join, recipe.species, recipe.count, *filtered, *_lengths(spec), *_derived(recipe.derive)]
    return list(filter(None, names))


def _lengths(spec: Spec) -> list[str]:
    return [spec.lengths.column] if spec.lengths and not spec.lengths.data else []


def _derived(recipes: dict[str, Derived]) -> list[str]:
    """The new names too, so that one that the file already has is noticed."""
    return [*recipes, *(source for recipe in recipes.values() for source in recipe.sources)]
