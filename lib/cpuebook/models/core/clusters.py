"""Records that are correlated, as those of one trip or one day are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...records.settled import Settled
from .rows import Ints


def clusters(records: Settled, columns: Sequence[str]) -> Ints:
    """A number for each combination of these columns' labels. A record with a blank is a cluster of its own."""
    labels = np.column_stack([records.labels(column).codes for column in columns])
    found = pd.DataFrame(labels).groupby(list(range(len(columns)))).ngroup().to_numpy(copy=True)
    blank = (labels < 0).any(axis=1)
    found[blank] = found.max() + 1 + np.arange(blank.sum())
    return found
