"""The lengths of the animals that the index counts, in the records that it keeps, and what each stands for."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import Check, InputError, counted, listing, quoted
from ..spec import CatchTable, Spec
from ..spec.lengths import Lengths
from .cells import Floats, Mask, Positions
from .derived import add_columns, add_derived, factor, origins, pass_any, passes
from .exchange import in_one_unit
from .files import column_key
from .joins import catch_records
from .levels import among
from .odd_lengths import against_the_catch, changes_of_unit, in_the_bins, other_species, remark, uncounted
from .seasons import record_years
from .settled import Settled
from .table import DataTable

SEXES = {"F": ["f", "female"], "M": ["m", "male"]}
# Each matches a word, in a name whose words are not parted by capitals alone.
WEIGHT = re.compile(r"weight|wgt|biomass|\b(wt|kgs?|kilo\w*|g|grams|lbs?|pounds|t|mt|tons|tonnes)\b")
NUMBER = re.compile(r"count|number|noatlngt|\b(n|no|nb|num)\b")
REPEATED = 0.8  # of the records with several rows; the rest may have a total for each sex or grade


@dataclass(frozen=True)
class Measured:
    """The settled lengths.

    Each row of `animals` has a `year`, a `record` (-1 if unknown), a `length` and a `sex`. It also has the animals
    `measured` at that length, their `number` once any subsample is allowed for, and their `weight` in a composition.
    """

    animals: pd.DataFrame
    raised: bool
    raising: str  # a sentence on how, or on why not
    checks: list[Check]

    def compositions(self, recipe: Lengths) -> pd.DataFrame:
        """Give each year's proportions by sex and bin. The unsexed are left out of a composition by sex."""
        assert recipe.bins
        edges = np.array(recipe.bins.edges)
        animals = self.animals.dropna(subset="sex")
        place = np.digitize(animals.length.round(8), edges[1:])
        weights = animals.weight.groupby([animals.year, animals.sex, pd.Categorical(edges)[place]], observed=False)
        table = weights.sum().rename_axis(["year", "sex", "bin"]).reset_index(name="proportion")
        table["proportion"] /= table.groupby("year").proportion.transform("sum")
        sample = animals.groupby("year").agg(n_records=("record", "nunique"), n_animals=("measured", "sum"))
        return table.join(sample.round().astype(int), "year").astype({"sex": str, "bin": float})


def settle_lengths(records: Settled, spec: Spec, sizes: Floats | float = 1, every_stage: bool = False) -> Measured:
    """Read and raise the lengths. `sizes` are those of the records' areas. `every_stage` passes over `catch.where`."""
    recipe = spec.lengths
    if not recipe:
        raise InputError("The spec has no `lengths`. Add it, with the `column` that holds them.")
    checks: list[Check] = []
    in_numbers = _is_in_numbers(records, spec)
    animals = _animals(records, spec, recipe, bool(in_numbers), every_stage, checks)
    caught = None
    raising = "Nothing was raised, since the catch is not known to be in numbers."
    if (animals.record < 0).any() or every_stage:
        raising = "Nothing was raised."
    elif in_numbers or recipe.caught:
        caught = _numbers_caught(records, recipe.caught)
        sampled = np.bincount(animals.record, animals.number, len(caught))
        if unknown := (sampled[~(caught > 0)] > 0).sum():
            message = f"The number caught is lacking in {counted(unknown, spec.record)}, whose lengths are not raised."
            checks.append(remark(message, f'Fill in "{recipe.caught}".'))
        caught = np.where(caught > 0, caught, sampled)
        years = records.variables.year.to_numpy()
        ground = sizes / records.effort
        raising = f"Lengths are raised to each {spec.record}'s catch{' per unit of effort' if spec.effort else ''}."
        if spec.area and spec.area.size:
            ground /= ground.groupby([years, records.variables[spec.area.factor]], observed=True).transform("size")
            raising += " Areas are weighted by their size."
        animals["weight"] *= (caught * ground.to_numpy())[animals.record] / sampled[animals.record]
        checks += against_the_catch(animals, caught, years, spec)
    elif recipe.bins or (in_numbers is None and records.catches):
        action = "Under `lengths`, name the numbers `caught`, and the `count` if a row stands for several animals."
        checks.append(Check("lengths", "warning" if in_numbers is None else "note", raising, action))
    checks += changes_of_unit(animals, recipe.column)
    if recipe.bins:
        checks += in_the_bins(animals, recipe.bins)
    return Measured(animals, caught is not None, raising, checks)


def _animals(
    records: Settled, spec: Spec, recipe: Lengths, in_numbers: bool, every_stage: bool, checks: list[Check]
) -> pd.DataFrame:
    """Take the measured animals from a table of their own, the table of catches, or the records."""
    years = records.variables.year.to_numpy()
    found = records.catches
    if recipe.data or recipe.sheet:
        table, animals = _from_own_table(records, spec, recipe, every_stage, checks)
    elif found and isinstance(spec.catch, CatchTable):
        table = found.table
        animals = pd.DataFrame({"record": found.record, "year": years[found.record]}, found.rows)
        if in_numbers:
            animals["number"] = found.count
            animals["measured"] = animals.number / _raising_factor(table, spec.catch.count or "")[found.rows]
        animals = animals[found.target if every_stage else found.counted]
    else:
        table = records.table
        animals = pd.DataFrame({"record": range(len(years)), "year": years}, records.positions)

    rows = animals.index.to_numpy()
    animals["length"] = in_one_unit(table, recipe, rows)
    if recipe.count:
        animals["measured"] = table.numbers(recipe.count)[rows]
    elif "measured" not in animals:
        animals["measured"] = 1.0
        if found or table is not records.table:
            checks += uncounted(table, animals, recipe)
    animals["sex"] = _sexes(table, recipe)[rows]
    animals = animals[pass_any(table, recipe.where)[rows]]
    if coded := ((animals.length <= 0) & (animals.measured > 0)).sum():
        checks.append(remark(f"Left out since the length is zero or less: {counted(coded, 'row')}."))
    animals = animals[animals.length > 0]
    uncaught = np.append(records.catch == 0, False)[animals.record] & (not every_stage)
    for lost, why in [(uncaught, "the index counts no catch there"), (~(animals.measured >= 0), "no number is given")]:
        if lost.any():
            checks.append(remark(f"Left out since {why}: {counted(lost.sum(), 'row')} of lengths."))
    animals = animals[~uncaught & (animals.measured > 0)]
    if animals.empty:
        raise InputError(f'Column "{recipe.column}" has no lengths of the target in the records kept. Check `lengths`.')
    if animals.sex.isna().all():
        raise InputError(
            "No measured animal's sex is F or M. Say which codes are which, as in "
            "`sex: {column: Sex, groups: {F: [2], M: [1]}}` under `lengths`."
        )
    if table not in records.tables:
        checks += [*table.checks, *other_species(table, animals, recipe, spec)]
    if "number" not in animals or not (animals.number > 0).all():
        animals["number"] = animals.measured
    return animals.assign(weight=animals.number)


def _is_in_numbers(records: Settled, spec: Spec) -> bool | None:
    """Tell a count from a weight: by the unit, the columns' names, or whole values. None if nothing tells."""
    table = records.catches.table if records.catches else records.table
    columns = spec.catch if isinstance(spec.catch, list) else [spec.catch.count or "count"]
    keys = origins(table, columns)
    from_length = any(recipe.power for key, recipe in table.recipes.items() if key in keys)
    if from_length or WEIGHT.search(re.split(" per |/", spec.unit.lower())[0]):
        return False
    names = " ".join(keys - table.recipes.keys())
    if NUMBER.search(names) or WEIGHT.search(names):
        return bool(NUMBER.search(names))
    unraised = table.numbers(columns[0]) / _raising_factor(table, columns[0])
    return None if (unraised.round(6) % 1 > 0).any() else True


def _raising_factor(table: DataTable, count: str) -> Floats:
    """A count that is derived as a product is the number measured, times the factors that raise a subsample."""
    recipe = table.recipes.get(column_key(count))
    factors = recipe.product[1:] if recipe else []
    return np.prod([np.ones(len(table)), *map(table.measures, factors)], axis=0)


def _numbers_caught(records: Settled, column: str | None) -> Floats:
    """Add up a record's rows, but take once a total that is repeated on each of them."""
    found = records.catches
    if not column:
        return records.catch.to_numpy()
    if not found or column not in found.table:
        return records.numbers(column)
    rows = pd.DataFrame({"record": found.record, "species": found.species.codes})
    rows = rows.assign(number=found.table.numbers(column)[found.rows])[found.counted]
    groups = rows.groupby(["record", "species"]).number.agg(["size", "nunique"]).query("size > 1")
    if (groups["nunique"] == 1).mean() > REPEATED and rows.number.median() > 1:
        rows = rows.drop_duplicates()
    return np.bincount(rows.record, rows.number, len(records.catch)).astype(float)


def _sexes(table: DataTable, recipe: Lengths) -> pd.Categorical:
    """Give F, M or a missing value for each row; or a blank label for all, if the sexes are combined."""
    if not recipe.sex:
        return pd.Categorical.from_codes(np.zeros(len(table), int), [""])
    labels = factor(table, "sex", recipe.sex, used=np.arange(0))
    codes = np.select([among(labels, spellings) for spellings in SEXES.values()], [0, 1], -1)
    return pd.Categorical.from_codes(codes, list(SEXES))


def _from_own_table(
    records: Settled, spec: Spec, recipe: Lengths, every_stage: bool, checks: list[Check]
) -> tuple[DataTable, pd.DataFrame]:
    """Read a table of lengths, and give the record and year of each row that belongs to the index."""
    path = recipe.data or spec.data
    if not path:
        raise InputError("`lengths` names a table, but of no file. Add `data` under `lengths`.")
    table = DataTable.read(path, spec, [recipe.column, *recipe.join, spec.year], recipe.sheet)
    _derive_as_for_records(table, spec)
    join = recipe.join
    chosen = np.ones(len(table), bool)
    unapplied = []  # the columns that choose the index's animals and records, but that this table lacks
    if isinstance(catch := spec.catch, CatchTable):
        if not join and all(column in table for column in catch.join):
            join = catch.join
        if catch.species and catch.species in table and not recipe.where:
            chosen = among(table.labels(catch.species), catch.target)
        if not every_stage:
            unapplied = [column for rules in catch.where for column in rules if column not in table]
            chosen &= pass_any(table, [] if unapplied else catch.where)

    if join:
        record = _matched(records, table, join, chosen, checks)
        chosen &= record >= 0
        years = records.variables.year.to_numpy()[record]
    elif recipe.bins:
        raise InputError(f"To make compositions, name the columns of {table.name} that match the records: `join`.")
    else:
        record = np.full(len(table), -1)
        years = record_years(table, spec if (spec.date or "") in table else spec.model_copy(update={"date": None}))
        chosen &= np.isin(years, records.variables.year.unique())
        for column, rule in spec.keep.items():
            if column in table:
                chosen &= passes(table, column, rule, years if column_key(column) == column_key(spec.year) else None)
        checks.append(remark("The lengths are matched by year, so some may be from records that the index left out."))
    if unapplied:
        message = "The lengths may include animals of a size or stage that the index does not count."
        checks.append(remark(message, f"Add {listing(quoted(dict.fromkeys(unapplied)))} to {table.name}."))
    return table, pd.DataFrame({"record": record, "year": years})[chosen].astype(int)


def _derive_as_for_records(table: DataTable, spec: Spec) -> None:
    """Add the year, and whatever else the spec derives from columns that this table has too."""
    recipes = spec.derive | getattr(spec.catch, "derive", {})
    with suppress(InputError):
        add_derived(table, spec.model_copy(update={"derive": {}}))
    for name, recipe in recipes.items():
        with suppress(InputError):
            add_columns(table, {name: recipe})


def _matched(records: Settled, table: DataTable, join: list[str], chosen: Mask, checks: list[Check]) -> Positions:
    """Find each row's place among the records that are kept, or -1."""
    sets = records.table.take(np.append(records.positions, records.dropped.position).astype(int))
    kept = np.arange(len(sets)) < len(records.positions)
    record = catch_records(sets, table, join, kept, "lengths")
    if (lost := chosen & (record < 0)).any():
        message = f"No record matches {lost.sum():,} of the {counted(chosen.sum(), 'row')} of lengths."
        action = f"The first is row {table.rows[lost.argmax()]} of {table.name}. Check {listing(quoted(join))}."
        if lost.sum() == chosen.sum():
            raise InputError(f"{message} {action}")
        checks.append(remark(message, action))
    return np.where(kept[record], record, -1)
