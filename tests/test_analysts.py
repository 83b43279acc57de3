"""Our index on four real surveys, against the one that each survey's own analyst made."""

import pandas as pd
import pytest

from evidence import analysts
from sedarbook.evidence.stored import stored

# The most that the SD over years of ln(ours / theirs) may be. Their models differ in detail, so zero is not to be had.
FURTHEST = {"longline-dogfish": 0.18, "hecate-dogfish": 0.28, "yellowtail": 0.15, "rockfish-recruits": 0.52}


@pytest.mark.parametrize("case", analysts.SURVEYS)
def test_our_index_is_near_the_analysts_and_is_the_one_that_the_book_shows(case):
    table = analysts.compared(case)
    assert analysts.difference(table)["distance"] <= FURTHEST[case]
    shown = stored("validation/analyst-indices.csv").query("survey == @table.survey[0]").reset_index(drop=True)
    pd.testing.assert_frame_equal(shown, table[shown.columns], rtol=2e-3, check_dtype=False)
