"""What we would do with each printed series' CVs in an assessment.

CVs that can be restored are. Those with the mark of the legacy formula are kept, with two sensitivity runs that divide
each year's by its own legacy factor, unless the authors have revised the series. All others are kept as printed.
"""

from typing import NamedTuple

import pandas as pd

from cpuebook.audit.legacy import LOW_CORRELATION, inflation, legacy_mark
from cpuebook.audit.nominal import over_design

from .cv_rules import extent
from .positives import restored
from .tables import PublishedTable

SENSITIVITY = {"sensitivity_mild_cv": LOW_CORRELATION, "sensitivity_strong_cv": 1}  # the ρ that each supposes


class Advice(NamedTuple):
    action: str
    reason: str
    years: pd.DataFrame  # that have an index, with the printed CV and then any that we offer beside it


def advise(table: PublishedTable) -> Advice:
    years = table.values[["year", "n", "index"]].assign(printed_cv=table.values.cv).dropna(subset="index")
    printed = extent(years.printed_cv)
    ratios = over_design(table)
    if found := restored(table):
        cv = found[0].restored_cv
        reason = f"The printed {printed} seem to leave out the uncertainty in how often the species is caught."
        if len(ratios):
            reason += f" The raw catch rates give CVs {extent(1 / ratios, 1)} times as large."
        return Advice(f"Use our restored CVs, {extent(cv)}.", reason, years.assign(our_inferred_cv=cv.round(3)))
    mark = legacy_mark(table)
    if not mark:
        return Advice(f"Keep the printed CVs, {printed}.", f"We find no fault in them. {table.caveat}".strip(), years)
    action = f"Keep the printed CVs, {printed}, and try our smaller ones in sensitivity runs."
    if table.revised_in:
        action = f"Use the authors' revision, {table.paper.tables[table.revised_in].label}, in place of this series."
    reason = f"An old variance formula may have made the printed CVs {mark.size}."
    if len(ratios):
        reason += f" They are a median {ratios.median():.1f} times the CVs that the raw catch rates give."
    for column, correlation in SENSITIVITY.items():
        years[column] = round(years.printed_cv / inflation(years["index"], correlation), 3)
    return Advice(action, f"{reason} A rerun by the authors would settle it.", years)
