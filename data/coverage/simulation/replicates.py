"""Repeating a simulation. Replicate k always has the same catches, however the work is divided."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from cpuebook.models import one_thread

BATCH = 20
Scores = Iterator[dict[str, Any]]  # rows of a table
Task = Callable[[int], Scores]  # from a replicate's number


def _batch(task: Task, numbers: range) -> list[dict[str, Any]]:
    with one_thread():
        return [row for k in numbers for row in task(k)]


def repeat(tasks: Sequence[Task], replicates: int, jobs: int) -> pd.DataFrame:
    numbers = range(replicates)
    work = [delayed(_batch)(task, numbers[start : start + BATCH]) for start in numbers[::BATCH] for task in tasks]
    batches = tqdm(Parallel(jobs, return_as="generator")(work), "Simulating", len(work), unit="batch", disable=None)
    return pd.DataFrame([row for batch in batches for row in batch])
