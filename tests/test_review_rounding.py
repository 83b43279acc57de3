"""Tables that are right, and merely rounded, raise no finding; and the audit of anyone's index table."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from cpuebook.audit import audit_index
from cpuebook.errors import InputError
from sedarbook.review import comparisons, read_paper, review_paper

LEVELS = {"year": 12, "area": 5, "season": 3, "depth": 2}


def printed(frame, rng):
    """Each column of real numbers, rounded to its own number of decimals."""
    text = frame.astype(str)
    for column in frame.select_dtypes(float):
        digits = rng.integers(2, 6)
        text[column] = ["" if np.isnan(x) else f"{x:.{digits}f}" for x in frame[column]]
        if column.endswith("p_value"):
            text.loc[frame[column] < 1e-4, column] = "<.0001"
    return text


def index_table(rng, multiplier=2.0, scale=np.mean):
    years = LEVELS["year"]
    n = rng.integers(200, 400, years)
    k = rng.binomial(n, 0.3)
    index, cv = rng.lognormal(rng.uniform(-4, 2), 0.5, years), rng.uniform(0.12, 0.3, years)
    spread = np.exp(multiplier * np.sqrt(np.log1p(cv**2)))
    counts = {"year": 2000 + np.arange(years), "n": n, "n_positive": k, "proportion_positive": k / n}
    series = {"index": index, "cv": cv, "lcl": index / spread, "ucl": index * spread}
    return pd.DataFrame(counts | series | {"relative_index": index / scale(index)})


def deviance_rows(rng, part, n):
    """A forward selection by the papers' rule, on random deviances."""
    df, deviance, left = n - 1, n * rng.uniform(0.7, 1.2), list(LEVELS)
    null = deviance / df
    rows = [{"step": 0, "term": "null", "df": df, "deviance": deviance, "deviance_df": null}]
    for step in range(1, len(LEVELS) + 1):
        tried = []
        for term in ["year"] if step == 1 else left:
            used, d = LEVELS[term] - 1, deviance * (1 - rng.uniform(0, 0.04))
            ratio, binomial = d / (df - used), part == "binomial"
            chi = deviance - d if binomial else n * np.log(deviance / d)
            like = -d / 2 if binomial else -n / 2 * (np.log(2 * np.pi * d / n) + 1)
            tried.append(
                {"step": step, "term": term, "df": df - used, "deviance": d, "deviance_df": ratio}
                | {"pct_diff": 100 * (1 - ratio / null), "delta_pct": 100 * (deviance / df - ratio) / null}
                | {"log_likelihood": like, "chi_square": chi, "p_value": stats.chi2.sf(chi, used)}
            )
        rows += tried
        passing = [row for row in tried if step == 1 or (row["p_value"] < 0.05 and row["delta_pct"] >= 1)]
        if not passing:
            break
        best = min(passing, key=lambda row: row["deviance_df"])
        best["selected"], df, deviance = "true", best["df"], best["deviance"]
        left.remove(best["term"])
    return pd.DataFrame(rows).fillna({"selected": "false"}).assign(part=part)


def paper_tables(rng):
    index = index_table(rng)
    positive = deviance_rows(rng, "positive", index["n_positive"].sum())
    final = positive.query("selected == 'true'")
    model, drop = " + ".join(final["term"]), rng.uniform(0, 12)
    neg2, variances = rng.uniform(500, 5000) - np.array([0, drop]), np.array([1, 2])
    mixed = pd.DataFrame({"part": "positive", "model": [model, f"{model} + year*area"]}).assign(
        neg2_log_likelihood=neg2,
        aic=neg2 + 2 * variances,
        bic=neg2 + variances * np.log([final["df"].iloc[-1], rng.integers(12, 61)]),
        lr_chi_square=[np.nan, drop],
        p_value=[np.nan, stats.chi2.sf(drop, 1)],
        selected=["false", "true"] if drop > 2 else ["true", "false"],
    )
    df, f = final["term"].map(LEVELS) - 1, rng.uniform(0.2, 6, len(final))
    type3 = final[["part", "term"]].assign(df=df, den_df=40, f_value=f, chi_square=f * df)
    type3 = type3.assign(p_value=stats.chi2.sf(f * df, df), f_p_value=stats.f.sf(f, df, 40))
    percent = 100 * index["n"] / index["n"].sum()
    return {
        "index": index,
        "deviance": pd.concat([deviance_rows(rng, "binomial", index["n"].sum()), positive], ignore_index=True),
        "mixed": mixed,
        "type3": type3,
        "frequencies": pd.DataFrame({"factor": "year", "level": index["year"], "percent": percent}),
    }


@pytest.mark.parametrize("seed", range(25))
def test_a_correctly_rounded_paper_raises_no_finding(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("sedarbook.review.findings.read_paper", cache(read_paper))
    rng = np.random.default_rng(seed)
    tables = paper_tables(rng)
    for key, table in tables.items():
        printed(table, rng).to_csv(tmp_path / f"{key}.csv", index=False, encoding="utf-8")
    entries = [{"key": k, "label": k, "caption": k, "kind": k, "binomial_unit": "record"} for k in tables]
    manifest = {"selection": {"alpha": 0.05, "min_delta_pct": 1}, "levels": LEVELS, "tables": entries}
    (tmp_path / "tables.yml").write_text(yaml.safe_dump(manifest), encoding="utf-8")
    assert review_paper(tmp_path)["finding"].tolist() == []
    assert comparisons(tmp_path)["checked"].sum() > 200


@pytest.mark.parametrize("scale", [np.mean, np.max])
def test_a_correctly_rounded_index_passes_the_audit(scale):
    rng = np.random.default_rng(1)
    for _ in range(40):
        assert audit_index(printed(index_table(rng, scale=scale), rng))["finding"].tolist() == []


def table(*lines, columns="year,index,cv,lcl,ucl"):
    rows = [line.split(",") for line in lines]
    return pd.DataFrame(rows, columns=columns.split(","), index=range(2, len(rows) + 2))


GOOD = "2000,1.000,0.300,0.556,1.799"


def test_the_audit_allows_blanks_and_other_columns():
    found = audit_index(table(GOOD, "2001,,,,", ",,,,", "2002,0.5,,,").assign(source="text", n=np.nan))
    assert list(found) == ["year", "rule", "finding"]
    assert found.empty


def test_the_audit_says_when_a_row_fits_the_other_multiplier():
    found = audit_index(table(GOOD, "2001,1.000,0.300,0.562,1.778", "2002,1.000,0.300,0.556,1.900"))
    assert found["year"].tolist() == [2001, 2002]
    assert found["finding"].str.contains("1.96").tolist() == [True, False]


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        (GOOD, "repeated-year"),
        ("2001,1.000,,1.200,1.799", "limit-order"),
        ("2001,1.000,,0.556,0.900", "limit-order"),
        ("2001,1.000,−0.300,0.556,1.799", "negative-value"),
        ("2001,1.000,0.300,0.554,1.799", "limits"),
    ],
)
def test_the_audit_catches(line, rule):
    assert audit_index(table(GOOD, line))["rule"].tolist() == [rule]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (table(GOOD, "2001,n/a,,,"), 'row 3, column "index": "n/a" is not a number.*blank'),
        (table(GOOD, "2001,nan,,,"), 'row 3, column "index"'),
        (table(GOOD, "2001.5,1,,,"), 'row 3, column "year".*whole number'),
        (table(GOOD, ",1,,,"), 'row 3, column "year" is blank'),
        (table(GOOD, "2001,1,18E307,1,1"), 'row 3, column "cv".*too large'),
        (table(GOOD, columns="year,index,CV,lcl,ucl"), 'no column "cv".*Did you mean "CV"'),
        (table(GOOD, columns="year,index,cv,lcl,lcl"), 'more than one column "lcl"'),
        (table(), "no rows"),
    ],
)
def test_the_audit_explains_a_table_it_cannot_read(frame, message):
    with pytest.raises(InputError, match=message):
        audit_index(frame)
