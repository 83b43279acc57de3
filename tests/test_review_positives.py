"""Each year's positives, recovered from CVs that hold the positive part's variance alone."""

import numpy as np
import pandas as pd
import pytest

from cpuebook import standardize
from sedarbook.papers.findings import restored_cvs
from sedarbook.review import read_paper
from sedarbook.review.positives import recover, restored
from support import PAPERS, ROOT

GILLNET = ROOT / "data" / "sandbar-blacknose-gillnet" / "published"
YEAR_ONLY = {"year": "year", "catch": "catch", "binomial": {"terms": ["year"]}, "positive": {"terms": ["year"]}}
YEAR_ONLY["method"] = {"dispersion": "fixed"}  # so that the binomial part adds exactly 1/k − 1/n to CV²


def recover_freely(cv, rounding):
    """With no total given: the fewest positives that give every CV to within its rounding."""
    fits = (recover(cv, total) for total in range(len(cv) + 1, 10 * len(cv)))
    return next(fit for fit in fits if fit.gap <= rounding)


def fewest_positives(n, nominal_cv):
    """The floor that a nominal CV of SD/mean over 10 sets. The SD is least when the positives are all equal."""
    return n / (1 + (10 * nominal_cv) ** 2 * (n - 1) / n)


def rare_species(seed):
    """A fitted survey with 1 to 7 positives a year, and the CVs of its positive part alone."""
    rng = np.random.default_rng(seed)
    n, k = rng.integers(30, 150, 12), rng.permutation([1, 2, *rng.integers(1, 8, 10)])
    catch = np.concatenate([(np.arange(sets) < positives) for sets, positives in zip(n, k, strict=True)])
    sets = pd.DataFrame({"year": np.repeat(2000 + np.arange(12), n), "catch": catch * rng.lognormal(0, 0.6, n.sum())})
    index = standardize(YEAR_ONLY, sets).index
    return index, np.sqrt(index.cv**2 - (1 / k - 1 / n)).to_numpy()


@pytest.mark.parametrize("seed", range(10))
def test_known_counts_come_back_from_rounded_cvs(seed):
    index, alone = rare_species(seed)
    fit = recover(alone.round(2), index.n_positive.sum())
    assert list(fit.positives) == list(index.n_positive)
    assert fit.gap <= 0.005
    assert list(recover_freely(alone.round(3), 0.0005).positives) == list(index.n_positive)


def test_the_restored_cvs_are_those_of_the_whole_model(tmp_path):
    index, alone = rare_species(0)
    index[["year", "n", "index"]].assign(cv=alone.round(2)).round(4).to_csv(tmp_path / "index.csv", index=False)
    percent = 100 * index.n_positive.sum() / index.n.sum()
    stated = f"table,quantity,value\nindex,percent_positive,{percent:.2f}"
    (tmp_path / "stated.csv").write_text(stated, encoding="utf-8")
    manifest = "tables: [{key: index, label: Table 1, kind: index, caption: An index.}]"
    (tmp_path / "tables.yml").write_text(manifest, encoding="utf-8")
    [table] = restored_cvs(tmp_path)
    assert list(table.data.restored_cv) == pytest.approx(list(index.cv), abs=0.005)

    for cv in (index.cv, np.linspace(0.2, 0.5, 12)):  # whole CVs, and small ones that fall into no classes
        index[["year", "n", "index"]].assign(cv=cv).round(2).to_csv(tmp_path / "index.csv", index=False)
        assert restored_cvs(tmp_path) == []


@pytest.mark.parametrize(("key", "total", "unaided"), [("index-sandbar", 42, 43), ("index-adult", 31, 31)])
def test_the_gillnet_cvs_fall_into_classes(key, total, unaided):
    paper = read_paper(GILLNET)
    years, fit = restored(paper.tables[key])
    assert years.inferred_positives.sum() == total
    assert recover_freely(years.printed_cv.to_numpy(), 0.005).positives.sum() == unaided
    assert fit.gap < 0.015
    assert fit.variance == pytest.approx(0.4, abs=0.025)
    assert (years.restored_cv / years.printed_cv).round(1).between(1.8, 2.0).all()
    # The nominal CVs, which played no part, mark the years with one positive: only they reach √n/10.
    nominal = paper.tables[key].values.nominal_cv[years.index]
    assert list(nominal == (np.sqrt(years.n) / 10).round(2)) == list(years.inferred_positives == 1)
    assert (years.inferred_positives >= fewest_positives(years.n, nominal + 0.005)).all()
    assert list(years.design_cv) == pytest.approx(list(10 * nominal / np.sqrt(years.n)))


@pytest.mark.parametrize("seed", range(5))
def test_the_floor_on_positives_is_never_above_the_truth_and_is_met_by_equal_catches(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(30, 150), rng.integers(2, 8)

    def floor(positives):
        catch = pd.Series([*positives, *np.zeros(n - k)])
        return fewest_positives(n, catch.std() / catch.mean() / 10)

    assert floor(rng.lognormal(0, 0.6, k)) < k
    assert floor(np.ones(k)) == pytest.approx(k)


def test_the_restored_cvs_come_with_their_check_and_their_caveat():
    [table] = restored_cvs(GILLNET)
    for words in ["1.8 to 2.0 times", "nominal CV allows", "0.309", "36 positives", "42 positives", "of 0.38"]:
        assert words in table.reading


def test_only_the_gillnet_paper_gets_the_table_and_it_is_labelled():
    tables = [table for paper in PAPERS for table in restored_cvs(ROOT / "data" / paper / "published")]
    assert [(table.source, len(table.data)) for table in tables] == [("Our inference", 24)]
