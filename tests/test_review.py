"""The transcribed tables, and the findings that the rules draw from them."""

import re
import shutil
from functools import cache
from pathlib import Path

import cpuebook.review
import pandas as pd
import pytest

from cpuebook.errors import InputError
from cpuebook.report.page.blocks import Markdown
from sedarbook.papers import findings as shown
from sedarbook.review import comparisons, copy_damage, published_tables, read_paper, review_paper
from sedarbook.review.findings import RULES as RULES_BY_KIND
from support import shared

DATA = Path(__file__).parents[1] / "data"
ENP, GILLNET, BLACKTIP = "bonnethead-enp", "sandbar-blacknose-gillnet", "blacktip-cflp"
TRAMMEL, FSU = "bonnethead-trammel", "hammerhead-fsu"
PAPERS = [ENP, GILLNET, BLACKTIP, TRAMMEL, FSU]
DISAGREE, INFERENCE, DAMAGED = "numbers disagree", "our inference", "our copy is damaged"
OPEN, READ = "open question", "read in the text"
RULES = [rule for rules in RULES_BY_KIND.values() for rule in rules]
read_once = cache(read_paper)


@pytest.fixture(autouse=True)
def read_each_folder_once(monkeypatch):
    monkeypatch.setattr("sedarbook.review.findings.read_paper", read_once)
    monkeypatch.setattr("sedarbook.papers.findings.read_paper", read_once)


def everything(folder):
    """The findings, and the damage to our copy."""
    damage = copy_damage(folder).rename(columns={"note": "finding"}).assign(kind=DAMAGED)
    return pd.concat([review_paper(folder), damage])


@cache
def findings_of(paper):
    return everything(DATA / paper / "published")


def edited(tmp_path, paper, *edits):
    """A copy of a paper's tables. Each edit is (file, pattern, replacement), and must match."""
    folder = shutil.copytree(DATA / paper / "published", tmp_path / "published")
    for name, pattern, replacement in edits:
        path = folder / (name if "." in name else f"{name}.csv")
        text, made = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        assert made, f"{pattern} is not in {name}"
        path.write_text(text, encoding="utf-8")
    return folder


def only(findings, table, rule):
    """What a rule says of a table, in a finding that may also cover other tables or rules."""

    def covers(row):
        return rule in row.rule.split() and (row.table == table or f"In {table}," in row.finding)

    return findings.loc[[covers(row) for row in findings.itertuples()]]


def scale_cvs(factor):
    return r"^(\d{4},\d+,[\d.]+),([\d.]+)", lambda m: f"{m[1]},{float(m[2]) * factor:.2f}"


# Paper, table, rule, kind, what the finding must say, and an edit that settles it.
# fmt: off
KNOWN = [
    (ENP, "Table 1", "repairs", DAMAGED, "214|285|05729|05743|4823", ("deviance", r"(?<=e),\w+=.*$", ",,")),
    (ENP, "Table 3", "repairs", DAMAGED, "25 changed|55 changed|451", ("frequencies", r"percent=.*$", ",")),
    (ENP, "Table 2", "total-records", OPEN, "37,479|37,481", ("stated", "37481", "37479")),
    (ENP, "Table 2", "nominal-cv-source", INFERENCE, "29 years", ("index", r",0\.\d{3}$", ",0.100")),
    (ENP, "Table 2", "cv-too-large", INFERENCE, "0.33 to 1.06|611 to 2,591|0.07 to 0.14", ("index", *scale_cvs(0.2))),
    (ENP, "Table 2", "legacy-variance", INFERENCE, "0.67 ± 0.01|2.3 to 4.8 times too large in a typical year|0.2 to 1",
     ("index", *scale_cvs(0.05))),
    (FSU, "Table 3", "legacy-variance", INFERENCE, "0.82 ± 0.10|revised|0.29 to 0.73", ("index", "17.3159", "1.7316")),
    (GILLNET, "Table 7", "legacy-variance", INFERENCE, "0.80 ± 0.09|one year, 2000|median 1.7 times|1.3 to 2.0",
     ("index-juvenile", "4.14", "1.14")),
    (GILLNET, "Table 2", "total-records", OPEN, "1,360|1,320|APL|2.9%", ("stated", "1320", "1360")),
    (GILLNET, "Table 1", "model-records", OPEN, "1,304|36 sets|lack one area|3 df there and 4 in Table 5",
     ("deviance-sandbar", r"null,(1303|35),", lambda m: "null,41," if m[1] == "35" else "null,1359,")),
    (GILLNET, "Table 1", "model-years", OPEN, "12 years|13|22 to 27 df|Table 2 that seems to come from another run",
     ("deviance-sandbar", "year,24", "year,23")),
    (GILLNET, "Table 3", "read", READ, "Winter|Summer", ("tables.yml", "^slips:", "settled:")),
    (GILLNET, "Table 5", "deviance-ratio", DISAGREE, "1.157|0.448", ("deviance-juvenile", "1.157", "0.448")),
    (GILLNET, "Table 5", "aic", DISAGREE, "228.0|228.4", ("mixed-juvenile", "228.0", "228.4")),
    (GILLNET, "Table 1", "saturated-fit", INFERENCE, "−18E307", ("mixed-sandbar", "-18E307", "")),
    (GILLNET, "Table 2", "cv-too-small", INFERENCE, "at least 94|is 42", ("index-sandbar", *scale_cvs(2))),
    (GILLNET, "Table 2", "cv-below-design", INFERENCE, "1.5 to 2.0|13 years", ("index-sandbar", *scale_cvs(1.5))),
    (GILLNET, "Table 6", "cv-below-design", INFERENCE, "1.6 to 2.0|11 years", ("index-adult", *scale_cvs(1.5))),
    (GILLNET, "Table 6", "cv-too-small", INFERENCE, "is 31", ("index-adult", *scale_cvs(2))),
    (GILLNET, "Table 2", "nominal-cv-scale", INFERENCE, "1999|2000", ("index-sandbar", ",0.70$", ",1.00")),
    (BLACKTIP, "Table 2", "repairs", DAMAGED, "1565|1578|2101|2172|1623|1112|1341|2481|0.203 changed to 0.293",
     ("index", r"[a-z]+=.*$", ",")),
    (BLACKTIP, "Table 1C", "repairs", DAMAGED, "5793.8", ("mixed", r"\w+=.*$", ",")),
    (BLACKTIP, "Table 2", "mean-one", DAMAGED, "0.994", ("index", "1.201", "1.291")),
    (BLACKTIP, "Table 1C", "reml-comparison", INFERENCE, "subregion × length",
     ("mixed", r" \+ subregion\*length", "")),
    (BLACKTIP, "Table 1C", "final-terms", OPEN, "omits length × spacing, which is in Table 1B.",
     ("mixed", r"year\*days", "year*days + length*spacing")),
    (BLACKTIP, "Table 1C", "likelihood-ratio", OPEN, "0.0027|9 df|1 df",
     ("mixed", "25.3,<0.0001", "25.3,0.0027")),
    (TRAMMEL, "Table 1", "repairs", DAMAGED, "767 changed to 797|first letters|39.36 changed to 33.31",
     ("deviance", r'(?<=e),\w+=.*$', ",,")),
    (TRAMMEL, "Table 1", "log-likelihood", DAMAGED, "−639.1530", ("deviance", "639.1530", "693.1540")),
    (TRAMMEL, "Table 2", "total-records", OPEN, "6,403|6,896", ("stated", "6896", "6403")),
    (TRAMMEL, "Table 2", "percent-positive", DISAGREE, "808|12.6%|23%", ("stated", ",23$", ",12.6")),
    (TRAMMEL, "Table 2", "catch-as-positives", DISAGREE, "appears to be|1,603|6,896", ("stated", ",23$", ",12.6")),
    (TRAMMEL, "Table 2", "proportion", OPEN, "0.2072|0.2077|81 of 391", ("index", "0.2072", "0.2077")),
    (TRAMMEL, "Table 1", "term-df", OPEN, "Depth takes 3 df", ("tables.yml", "depth: 3", "depth: 4")),
    (FSU, "Addendum Table 1", "repairs", DAMAGED, "240696 changed to 2.40696",
     ("addendum-scalloped", r"\w+=.*$", ",")),
    (FSU, "Table 1", "implied-records", INFERENCE, "417|592",
     ("deviance", "26.11|43.72", lambda m: {"26.11": "34.67", "43.72": "39.60"}[m[0]])),
    (FSU, "Table 1", "selection", OPEN, "Survey|region is chosen", ("deviance", "0.1759", "0.1859")),
    (FSU, "Table 1", "thresholds", OPEN, "Salinity|0.0692|near 12.5", ("deviance", "0.0692,true", "0.0492,true")),
    (FSU, "Addendum Table 1", "subset-counts", OPEN, "37 positive|is 11|8 of the 417", ("stated", r"1\.9", "6.9")),
    (FSU, "Table 1", "pct-diff", DISAGREE, "100.000|40.6", ("deviance", "100.000", "40.606")),
    (FSU, "Table 1", "candidates", OPEN, "oxygen", ("tables.yml", "  oxygen: continuous\n", "")),
    (FSU, "Table 2", "read", READ, "scalloped|great", ("tables.yml", "^slips:", "settled:")),
    (FSU, "Table 3", "catch-without-index", INFERENCE, "2015", ("index", "2015,0.0010", "2015,0.0000")),
    (FSU, "Addendum Table 2", "units", INFERENCE, "0.0026 per 100 hook hours|at least 0.20|addendum's two captions",
     ("tables.yml", "per: 100", "per: 1")),
    (FSU, "Addendum Table 1", "units", INFERENCE, "0.0038|at least 0.28", ("tables.yml", "per: 100", "per: 1")),
    (GILLNET, "Methods", "read", READ, "2005|2009", ("tables.yml", "^slips:", "settled:")),
    (TRAMMEL, "Sampling methods", "read", READ, "2007|2011", ("tables.yml", "^slips:", "settled:")),
    (TRAMMEL, "Summary and data analysis", "read", READ, "2002|1992", ("tables.yml", "^slips:", "settled:")),
    (ENP, "Methods", "read", READ, "target", ("tables.yml", "^slips:", "settled:")),
]

# Numbers that only seem to disagree: paper, rule, the words that an accusation would hold,
# and an edit that takes the innocent reading away.
INNOCENT = [
    # A fixed-effect model's criteria, with and without the binomial constants.
    (TRAMMEL, "aic", "binomial model", ("mixed", "3464.9", "3460.9")),
    (TRAMMEL, "aic", "binomial model", ("mixed", "2544.9", "1544.9")),
    (TRAMMEL, "aic", "binomial model", ("mixed", "2544.9", "3544.9")),
    (TRAMMEL, "bic", "binomial model", ("mixed", "2767.9", "2777.9")),
    (TRAMMEL, "bic", "binomial model", ("mixed", "2767.9", "2757.9")),
    # One row with a record more than the others.
    (TRAMMEL, "log-likelihood", "salinity at step 1", ("deviance", "-724.2101", "-724.3101")),
    (TRAMMEL, "chi-square", "salinity at step 1", ("deviance", "-724.2101", "-723.8033")),
    (TRAMMEL, "p-value", "salinity at step 1", ("deviance", "-724.2101", "-723.8033")),
    (TRAMMEL, "p-value", "salinity at step 1", ("deviance", "11.17,0.0108", "11.17,0.0038")),
    # A model may lose a few records to missing values, but cannot gain any.
    (TRAMMEL, "model-records", "positive model", ("deviance", "null,797", "null,808")),
    (GILLNET, "model-records", "Table 7 has 1,360", ("deviance-juvenile", "null,1358", "null,1360")),
    # A percentage of the modelled sets alone.
    (FSU, "implied-records", "positive model", ("deviance", "26.11", "34.97")),
    # A choice that the authors explain.
    (GILLNET, "selection", "Area at step 2 of the binomial model qualifies", ("tables.yml", "^ +override:.*$", "")),
]

# Rule, paper and table where it holds, and an edit that breaks it.
PLANTED = [
    ("repeated-year", TRAMMEL, "Table 2", ("index", "^1995", "1994")),
    ("negative-value", TRAMMEL, "Table 2", ("index", "0.0994", "-0.0994")),
    ("limit-order", TRAMMEL, "Table 2", ("index", "0.1208", "0.3208")),
    ("limits", BLACKTIP, "Table 2", ("index", ",0.293,", ",0.203,")),
    ("relative-index", FSU, "Addendum Table 2", ("addendum-great", "0.39977", "0.39979")),
    ("mean-one", FSU, "Table 3", ("tables.yml", "label: Table 3", "label: Table 3\n    mean_one: [index]")),
    ("proportion", BLACKTIP, "Table 2", ("index", "0.947", "0.937")),
    ("catch-without-index", GILLNET, "Table 6", ("index-adult", "1999,49,,,0.000", "1999,49,,,0.004")),
    ("nominal-cv-source", GILLNET, "Table 7", ("index-juvenile", r"^(\d+,\d+,([\d.]+),([\d.]+),([\d.]+)),.*",
     lambda m: f"{m[1]},{float(m[2]) * float(m[3]) / float(m[4]):.2f}")),
    ("nominal-cv-scale", ENP, "Table 2", ("index", "0.834", "2.968")),
    ("deviance-ratio", TRAMMEL, "Table 1", ("deviance", "0.9030", "0.9032")),
    ("pct-diff", ENP, "Table 1", ("deviance", "18.088", "18.188")),
    ("delta-pct", ENP, "Table 1", ("deviance", "19.79", "19.81")),
    ("chi-square", GILLNET, "Table 5", ("deviance-juvenile", "99.19", "99.21")),
    ("chi-square", GILLNET, "Table 5", ("deviance-juvenile", "11.48", "11.50")),
    ("log-likelihood", TRAMMEL, "Table 1", ("deviance", "-2178.4430", "-2178.4440")),
    ("p-value", FSU, "Table 1", ("deviance", "0.0888", "0.0588")),
    ("p-value", BLACKTIP, "Tables 1A and 1B", ("type3", "0.0041", "0.0051")),
    ("f-ratio", BLACKTIP, "Tables 1A and 1B", ("type3", "36.66", "36.68")),
    ("term-df", BLACKTIP, "Tables 1A and 1B", ("type3", "days,3", "days,4")),
    ("candidates", ENP, "Table 1", ("tables.yml", "area: 6", "area: 6, ramp: 2")),
    ("thresholds", ENP, "Table 1", ("deviance", "34.15,<.0001,false", "34.15,<.0001,true")),
    ("selection", ENP, "Table 1", ("deviance", "125.22,<.0001,true", "125.22,<.0001,false")),
    ("legacy-variance", TRAMMEL, "Table 2",
     ("index", r"([\d.]+)(,[\d.]+,[\d.]+),([\d.]+)$",
      lambda m: f"{m[1]}{m[2]},{3 * float(m[3]) / float(m[1]) ** 0.5:.4f}")),
    ("aic", BLACKTIP, "Table 1C", ("mixed", "5875.2", "5875.5")),
    ("bic", GILLNET, "Table 1", ("mixed-sandbar", "53.7", "53.9")),
    ("bic", BLACKTIP, "Table 1C", ("mixed", "5879.2", "5889.2")),
    ("likelihood-ratio", BLACKTIP, "Table 1C", ("mixed", "31.6", "31.9")),
    ("lowest-aic", GILLNET, "Table 5", ("mixed-juvenile", "1389.8", "1379.8")),
    ("final-terms", ENP, "Table 1", ("mixed", r" \+ fisher", "")),
    ("reml-comparison", ENP, "Table 1", ("mixed", r"year\*area,12538.3", "season,12538.3")),
    ("saturated-fit", ENP, "Table 1", ("mixed", "4634.8", "-18E307")),
    ("total-records", BLACKTIP, "Table 2", ("index", ",186,", ",187,")),
    ("percent-positive", BLACKTIP, "Table 2", ("stated", "2725", "2725\nindex,percent_positive,50")),
    ("catch-as-positives", BLACKTIP, "Table 2",
     ("stated", "2725", "2725\nindex,percent_positive,50\nindex,catch,1360")),
    ("model-records", GILLNET, "Table 5", ("deviance-juvenile", "null,116", "null,126")),
    ("model-years", GILLNET, "Table 5", ("deviance-juvenile", "year,103", "year,104")),
    ("implied-records", ENP, "Table 1", ("stated", "14.5", "24.5")),
    ("cv-too-small", GILLNET, "Table 7", ("index-juvenile", *scale_cvs(0.3))),
    ("cv-too-large", GILLNET, "Table 7", ("index-juvenile", *scale_cvs(5))),
    ("subset-counts", FSU, "Addendum Table 2", ("addendum-great", ",83,", ",93,")),
    ("units", FSU, "Table 3", ("tables.yml", "per: 1,", "per: 100,")),
    ("cv-below-design", GILLNET, "Table 7", ("index-juvenile", *scale_cvs(0.15))),
    ("frequencies", ENP, "Table 3", ("frequencies", "52.4", "52.9")),
    ("frequencies", GILLNET, "Table 3", ("frequencies", "1996,1.9", "1996,2.0")),
]
# fmt: on


@pytest.mark.parametrize(("paper", "table", "rule", "kind", "says", "edit"), KNOWN)
def test_a_known_finding_is_made_and_a_correction_removes_it(tmp_path, paper, table, rule, kind, says, edit):
    [found] = only(findings_of(paper), table, rule).itertuples()
    assert found.kind == kind
    assert [phrase for phrase in says.split("|") if phrase not in found.finding] == []
    assert only(everything(edited(tmp_path, paper, edit)), table, rule).empty


@pytest.mark.parametrize(("rule", "paper", "table", "edit"), PLANTED)
def test_a_planted_error_is_caught(tmp_path, rule, paper, table, edit):
    before = "".join(only(findings_of(paper), table, rule)["finding"])
    after = "".join(only(everything(edited(tmp_path, paper, edit)), table, rule)["finding"])
    assert len(after) > len(before)


@pytest.mark.parametrize(("paper", "rule", "accusation", "edit"), INNOCENT)
def test_an_innocent_reading_is_no_finding_but_a_real_fault_is(tmp_path, paper, rule, accusation, edit):
    def accused(findings):
        return any(rule in row.rule.split() and accusation in row.finding for row in findings.itertuples())

    assert not accused(findings_of(paper))
    assert accused(everything(edited(tmp_path, paper, edit)))


@pytest.mark.parametrize(
    ("paper", "table", "rule", "edit", "kind"),
    [
        (TRAMMEL, "Table 2", "total-records", ("stated", "6896", "6296"), DISAGREE),
        (TRAMMEL, "Table 2", "percent-positive", ("stated", ",23$", ",15"), OPEN),
        (TRAMMEL, "Table 2", "proportion", ("index", "0.2072", "0.2172"), DISAGREE),
        (TRAMMEL, "Table 1", "term-df", ("tables.yml", "depth: 3", "depth: 2"), DISAGREE),
        (GILLNET, "Table 5", "model-records", ("deviance-juvenile", "null,1358", "null,1360"), DISAGREE),
        (BLACKTIP, "Table 1C", "likelihood-ratio", ("mixed", "25.3,<0.0001", "25.3,0.0500"), DISAGREE),
        (FSU, "Table 1", "selection", ("deviance", "6.23", "8.23"), DISAGREE),
        # Without the reading that the manifest gives, whose arithmetic test_review_readings.py checks.
        (FSU, "Addendum Table 1", "subset-counts", ("tables.yml", " subset-counts:", " settled:"), DISAGREE),
        (FSU, "Table 1", "thresholds", ("tables.yml", " thresholds:", " settled:"), DISAGREE),
        (GILLNET, "Table 2", "total-records", ("tables.yml", " total-records:", " settled:"), DISAGREE),
    ],
)
def test_numbers_disagree_only_where_no_reading_reconciles_them(tmp_path, paper, table, rule, edit, kind):
    assert kind not in set(only(findings_of(paper), table, rule).kind)
    assert set(only(review_paper(edited(tmp_path, paper, edit)), table, rule).kind) == {kind}


def test_every_rule_has_a_planted_error_and_says_what_it_finds():
    names = {rule.name for rule in RULES}
    assert {case[0] for case in PLANTED} == names
    assert all(2 <= rule.severity <= 9 and rule.claim.endswith(".") for rule in RULES)


@pytest.mark.parametrize("paper", PAPERS)
def test_findings_are_ranked_plain_and_counted(paper):
    folder = DATA / paper / "published"
    findings, counts = review_paper(folder), comparisons(folder)
    assert list(findings) == ["table", "rule", "kind", "severity", "finding"]
    assert findings["severity"].is_monotonic_decreasing
    assert not findings.query("rule != 'read'")["rule"].str.split().explode().duplicated().any()
    assert not findings["finding"].str.contains(r"[*_`|]").any()
    sentences = findings["finding"].str.split(r"(?<=\.) (?![a-z])")
    assert sentences.explode().str.split().str.len().max() <= 30
    assert findings["finding"].str.split().str.len().max() <= 150
    assert not findings["finding"].str.contains("our copy|repair", case=False).any()
    reported = set(findings_of(paper)["rule"].str.split().explode()) - {"repairs", "read"}
    assert set(counts.query("failed > 0")["rule"]) == reported


@pytest.mark.parametrize("paper", PAPERS)
def test_a_chapter_shows_each_finding_once_and_the_repairs_apart(paper):
    def items(blocks):
        return [line for block in blocks if isinstance(block, Markdown) for line in block.text.splitlines()]

    folder = DATA / paper / "published"
    review = shown.Review(folder)
    first, rest, repairs = map(items, [review.headlines(), review.other_findings(), review.repairs()])
    assert len(first) == (review_paper(folder).severity >= 5).sum() <= 3
    assert len(first + rest) == len(set(first + rest)) == len(review_paper(folder))
    assert len(repairs) == len(copy_damage(folder))
    assert [line for line in items(shown.of_paper(folder)) if line.startswith("- ")] == first + rest + repairs


def test_the_findings_page_lists_each_finding_once():
    text = "\n".join(block.text for block in shown.ranked())
    numbers = re.findall(r"^(\d+)\. ", text, flags=re.MULTILINE)
    errata = re.findall(r"^- ", text.partition("### Errata")[2], flags=re.MULTILINE)
    total = sum(len(review_paper(DATA / paper / "published")) for paper in PAPERS)
    assert numbers == [str(number + 1) for number in range(total - len(errata))]
    assert len(errata) >= 20
    assert shown.tally().data[[*shown.KINDS.values(), "Errata"]].to_numpy().sum() == total


def test_findings_on_a_revised_index_say_so_and_rank_lower(tmp_path):
    unrevised = review_paper(edited(tmp_path, FSU, ("tables.yml", "^ +revised_in:.*$", "")))
    grave = list(unrevised.query("severity >= 7").rule)
    found = review_paper(DATA / FSU / "published").set_index("rule")
    assert grave == ["legacy-variance cv-too-large", "implied-records catch-without-index"]
    assert found.severity[grave].max() < 5
    assert found.finding[grave].str.endswith("to CVs of 0.29 to 0.73 in Addendum Table 2.").all()


def test_a_finding_links_to_its_own_part_of_its_table():
    text = "\n".join(block.text for block in shown.ranked())
    [salinity] = [line for line in text.splitlines() if "0.0692" in line]
    assert "[Table 1](../notebooks/hammerhead-fsu.html#table-published-deviance-positive)" in salinity
    [too_small] = [line for line in text.splitlines() if line.startswith("1. ")]
    assert re.findall(r"#table-published-([\w-]+)", too_small) == ["index-sandbar", "index-adult", "mixed-sandbar"]


def marks(paper, key):
    table = published_tables(DATA / paper / "published")[key]
    cells, note = shown.marked(table, table.printed.index)
    assert cells.replace("[*†]", "", regex=True).equals(table.printed.replace("[*†]", "", regex=True))
    return list(cells.to_numpy()[cells != table.printed]), note


def test_disputed_and_repaired_cells_are_marked():
    both = "* Repaired in our copy. † Questioned in our findings."
    assert marks(FSU, "deviance") == (["3.3*", "0.0692†", "100.000†", "0.1759†"], both)
    assert marks(GILLNET, "mixed-juvenile") == (["228.0†"], "† Questioned in our findings.")
    assert marks(BLACKTIP, "type3") == ([], "")
    assert marks(ENP, "index") == ([], "Our findings question every printed CV and nominal CV.")


def test_only_the_marks_in_the_rows_shown_are_explained():
    table = published_tables(DATA / FSU / "published")["deviance"]
    rows = table.printed.groupby("part").groups
    assert shown.marked(table, rows["binomial"])[1] == ""
    assert shown.marked(table, rows["positive"])[1].startswith("* Repaired")


def test_the_first_releases_names_still_work():
    assert cpuebook.review.review_paper is review_paper


def test_a_small_gap_ranks_below_a_large_one(tmp_path):
    large = review_paper(edited(tmp_path, TRAMMEL, ("index", "0.2072", "0.2172")))
    small, large = (only(found, "Table 2", "proportion") for found in (findings_of(TRAMMEL), large))
    assert small["severity"].item() < large["severity"].item()


def test_the_gillnet_finding_opens_with_the_check_that_infers_no_counts():
    first = review_paper(DATA / GILLNET / "published").iloc[0]
    assert first.rule == "cv-below-design cv-too-small saturated-fit"
    assert first.finding.index("1.5 to 2.0 times") < first.finding.index("at least 94")


def test_a_table_keeps_its_digits_its_blanks_and_its_repairs():
    index = published_tables(DATA / BLACKTIP / "published")["index"]
    assert index.printed.shape == index.values.shape
    assert index.printed.loc[1, "index"] == "0.580"
    repair = index.repairs.query("column == 'cv'").iloc[0]
    assert (repair["extracted"], index.values.loc[repair["row"], "cv"]) == ("0.203", 0.293)
    fsu = published_tables(DATA / FSU / "published")
    assert fsu["index"].values.set_index("year")["index"].isna().loc[[2012, 2015]].all()
    assert fsu["deviance"].values.query("step == 0")["term"].tolist() == ["null", "null"]
    assert fsu["deviance"].values["selected"].dtype == bool
    assert "NA" in set(published_tables(DATA / ENP / "published")["frequencies"].values["level"])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("index", "0.495", "0.4g5"), 'column "index": "0.4g5" is not a number'),
        (("index", "ucl=1565", "upper=1565"), "repair that cannot be read"),
        (("index", "ucl=1565,lost decimal point", "ucl=1565,"), "repair that cannot be read"),
        (("tables.yml", "kind: mixed", "kind: mixd"), 'Did you mean "mixed"'),
        (("tables.yml", "key: mixed", "key: fits"), "fits.csv does not exist"),
        (("tables.yml", "days: 4", "day: 4"), '"days" is not under `levels`'),
    ],
)
def test_a_faulty_transcription_is_explained(tmp_path, edit, message):
    with pytest.raises(InputError, match=message):
        review_paper(edited(tmp_path, BLACKTIP, edit))


@pytest.mark.parametrize("paper", PAPERS)
def test_every_number_as_extracted_is_in_the_paper(paper):
    text = (shared("papers") / f"{paper}.txt").read_text(encoding="utf-8")
    number = re.compile(r"\d*\.?\d+(?:E\d+)?")
    in_paper = set(number.findall(re.sub(r"(?<=\d),(?=\d{3})", "", text)))
    folder = DATA / paper / "published"
    cells = list(pd.read_csv(folder / "stated.csv", dtype=str, encoding="utf-8")["value"])
    for table in published_tables(folder).values():
        extracted = table.printed.drop(columns="step", errors="ignore")
        for repair in table.repairs.itertuples():
            assert repair.extracted in text
            extracted.loc[repair.row, repair.column] = repair.extracted
        cells += list(extracted.to_numpy().ravel())
    transcribed = set(number.findall(" ".join(cells)))
    assert len(transcribed) > 100
    assert transcribed - in_paper == set()


@pytest.mark.parametrize("paper", [ENP, GILLNET, TRAMMEL, FSU])
def test_each_slip_is_in_the_paper(paper):
    text = " ".join((shared("papers") / f"{paper}.txt").read_text(encoding="utf-8").split())
    slips = read_paper(DATA / paper / "published").slips
    assert [words for slip in slips for words in slip["look_for"] if words not in text] == []
