"""Choosing the records that could have caught the target."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..spec import Spec
from . import mix
from .cells import Floats, Mask
from .settled import Settled, Subset
from .usable import finished, require_catch


def take_subset(records: Settled, spec: Spec) -> Settled:
    """Keep the records that the spec's subset chooses."""
    recipe = spec.subset
    assert recipe
    require_catch(records, spec)
    catch = records.catch.to_numpy()
    if recipe.method == "top_vessels":
        if recipe.species:
            catch = mix.total(records, recipe.species)
        cpue = spec.per * catch / records.effort.to_numpy()
        found = top_vessels(records.labels(recipe.vessel or ""), cpue, recipe.percentile)
    elif recipe.method == "association":
        found = association(catch > 0, mix.others(records, spec, recipe.species), recipe.min_share, recipe.top)
    else:
        found = stephens_maccall(catch > 0, mix.others(records, spec, recipe.species), recipe.min_share)
    if not found.keep.any():
        raise InputError(
            f'No record of {records.table.name} is left: the step "{found.name}" removed the last {len(catch):,}. '
            "Check the options under `subset`."
        )
    summary = {"method": recipe.method, "records_before": len(catch), **found.summary}
    kept = records.keeping(found.keep, "subset", found.name)
    return finished(replace(kept, subset=replace(found, summary=summary)), spec)


def _common(others: pd.DataFrame, common: pd.Series) -> pd.DataFrame:
    if not common.any():
        raise InputError("No other species is common enough to choose records by. Lower `subset.min_share`.")
    return others.loc[:, common]


def stephens_maccall(present: Mask, others: pd.DataFrame, min_share: float) -> Subset:
    """`others` says whether each record (row) caught each other species (column)."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    others = _common(others, (others.mean() >= min_share) & others.any())
    packed = np.ascontiguousarray(np.packbits(others.to_numpy(), axis=1))
    _, first, mix = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    trials = np.bincount(mix)
    events = np.bincount(mix, present)
    design = np.column_stack([np.ones(len(first)), others.to_numpy()[first]])
    with warnings.catch_warnings():
        # A species never caught with the target has an infinite coefficient, but sound probabilities.
        warnings.simplefilter("ignore")
        fit = GLM(events / trials, design, Binomial(), var_weights=trials).fit(tol=1e-10)
        probability = fit.fittedvalues.round(10)[mix]
    cutoffs, counts = np.unique(probability, return_counts=True)
    kept_at = counts[::-1].cumsum()[::-1]
    cutoff = cutoffs[np.argmin(np.abs(kept_at - present.sum()))]  # the first minimum keeps more
    keep = probability >= cutoff
    together = others[present].sum()
    table = pd.DataFrame(
        {
            "species": ["(intercept)", *others.columns],
            "share": [np.nan, *others.mean()],
            "coefficient": fit.params,
            "finite": [True, *((together > 0) & (together < others.sum()))],
        }
    )
    summary = {
        "species": others.shape[1],
        "lowest_probability_kept": float(cutoff),
        "false_positives": int((keep & ~present).sum()),
        "false_negatives": int((~keep & present).sum()),
    }
    return Subset("Stephens and MacCall subset", keep, table, summary)


def association(present: Mask, others: pd.DataFrame, min_share: float, top: int) -> Subset:
    others = _common(others, others.mean() > min_share)
    table = pd.DataFrame({"share": others.mean(), "share_with_target": others[present].mean()})
    table["association"] = table.share_with_target / table.share
    table = table.rename_axis("species").reset_index()
    table = table.sort_values(["association", "species"], ascending=[False, True], ignore_index=True)
    table["selected"] = table.index < top
    chosen = list(table.species[table.selected])
    keep = present | others[chosen].any(axis=1).to_numpy()
    return Subset("Association subset", keep, table, {"species": len(table), "associates": chosen})


def top_vessels(vessel: pd.Categorical, cpue: Floats, percentile: float) -> Subset:
    """Keep the vessels whose mean CPUE over all years is above the percentile of vessel means."""
    table = pd.Series(cpue).groupby(vessel, observed=True).agg(n="size", cpue="mean")
    cutoff = np.nanpercentile(table.cpue, percentile)
    table["selected"] = table.cpue > cutoff
    summary = {"vessels": len(table), "vessels_kept": int(table.selected.sum()), "cpue_cutoff": float(cutoff)}
    keep = np.asarray(vessel.isin(table.index[table.selected]))
    return Subset("Top vessels subset", keep, table.rename_axis("vessel").reset_index(), summary)
