"""The models against what SAS printed."""

import pytest

from evidence import sas_listings
from evidence.comparison import assert_agree
from support import shared


@pytest.mark.parametrize("case", sas_listings.LISTINGS)
def test_listing_is_reproduced(case):
    assert_agree(sas_listings.comparisons(case))


def test_no_listing_is_passed_over():
    assert {path.parent.name for path in shared("sas-listings").glob("*/expected.json")} == set(sas_listings.LISTINGS)
