"""Files as people really save them give the result of a clean one, or a message that names the cause."""

import gzip
from functools import cache

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from cpuebook import InputError, standardize
from cpuebook.records import cells, times
from support import FIXED, ROOT, check, survey

CLEAN = survey(n=240, years=3).replace({"North": "Bahía"})
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
DATES = pd.to_datetime({"year": CLEAN.year, "month": 1 + CLEAN.index % 12, "day": 1 + CLEAN.index % 28})


def csv(frame=CLEAN, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options).encode()


@cache
def clean_index():
    return standardize(FIXED, CLEAN).index


def same_as_clean(path, spec=FIXED, clean=None):
    result = standardize(spec, path)
    expected = clean_index() if clean is None else standardize(FIXED, clean).index
    pd.testing.assert_frame_equal(result.index, expected, rtol=1e-9)
    return result


def saved(tmp_path, content, name="sets.csv"):
    (tmp_path / name).write_bytes(content)
    return tmp_path / name


SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.to_csv(index=False, sep="\t").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-le"),
    "Windows code page": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "old Mac lines": TEXT.replace("\n", "\r").encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "semicolons and decimal commas": csv(sep=";", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "separator hint": b"sep=;\n" + csv(sep=";"),
    "title rows": f"Shark survey, 2000 to 2002\n\n{TEXT}".encode(),
    "empty rows": TEXT.replace("\n2001", "\n\n,,,,,\n2001").encode(),
    "stray spaces": TEXT.replace(",", " ,  ").encode(),
    "upper-case headers": csv(CLEAN.rename(columns=str.upper)),
    "levels in mixed case": csv(CLEAN.assign(area=CLEAN.area.where(CLEAN.index % 3 > 0, CLEAN.area.str.upper()))),
    "decimal years": csv(CLEAN.astype({"year": float})),
    "split years": csv(CLEAN.assign(year=[f"{y}-{y + 1}" for y in CLEAN.year])),
    "short split years": csv(CLEAN.assign(year=[f"{y}/{(y + 1) % 100:02}" for y in CLEAN.year])),
    "full-width digits": TEXT.replace("2001", "２００１").encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_text_files(tmp_path, name):
    same_as_clean(saved(tmp_path, SAVED[name]))


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%Y-%m-%dT06:30:00Z", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d%b%Y", "%d%b%Y:06:30:00", "%d-%b-%y",
     "%B %d, %Y", "%a, %d %b %Y", "%Y%m%d", "%m/%d/%Y 6:30 PM"],
)  # fmt: skip
def test_dates(tmp_path, spelling):
    path = saved(tmp_path, csv(CLEAN.drop(columns="year").assign(Date=DATES.dt.strftime(spelling))))
    result = same_as_clean(path, FIXED | {"date": "Date", "factors": {"area": "area", "month": "month"}})
    assert list(result.records.month.astype(int)) == list(DATES.dt.month)
    same_as_clean(path, FIXED | {"year": "Date"})


def test_dates_that_read_two_ways_need_the_order(tmp_path):
    path = saved(tmp_path, csv(CLEAN.drop(columns="year").assign(Date=[f"01/02/{y}" for y in CLEAN.year])))
    spec = FIXED | {"date": "Date", "factors": {"area": "area", "month": "month"}}
    with pytest.raises(InputError, match=r'"Date", row 2.*date_order: dmy'):
        standardize(spec, path)
    assert set(standardize(spec | {"date_order": "dmy"}, path).records.month) == {"2"}


def test_a_thousands_mark_is_never_guessed(tmp_path):
    whole = CLEAN[["year", "area", "season"]].assign(hours=1500, catch=np.ceil(CLEAN.catch).astype(int))
    for text, separator, mark in [("1,500", ",", "point"), ("1.500", ";", "comma")]:
        path = saved(tmp_path, csv(whole.assign(hours=text), sep=separator))
        with pytest.raises(InputError, match="decimal mark in doubt"):
            standardize(FIXED, path)
        same_as_clean(path, FIXED | {"decimal": mark}, whole)


def test_binary_files(tmp_path):
    CLEAN.to_parquet(tmp_path / "sets.parquet")
    pyreadstat.write_xport(CLEAN, str(tmp_path / "sets.xpt"))
    same_as_clean(tmp_path / "sets.parquet")
    same_as_clean(tmp_path / "sets.xpt")
    same_as_clean(ROOT / "tests" / "fixtures" / "survey.sas7bdat", clean=survey(n=120, years=3))


def test_workbooks(tmp_path):
    path = tmp_path / "sets.xlsx"

    def write(**sheets):
        with pd.ExcelWriter(path) as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False, startrow=2)

    write(Notes=pd.DataFrame({"About": ["A survey"]}), Sets=CLEAN)
    assert same_as_clean(path).records.index[0] == 4, "rows are numbered as Excel shows them"
    write(Old=CLEAN[:100], New=CLEAN)
    with pytest.raises(InputError, match=r'"Old" and "New".*`sheet`'):
        standardize(FIXED, path)
    same_as_clean(path, FIXED | {"sheet": "new"})


@pytest.mark.parametrize("gap", ["NA", ".", ""])
def test_missing_numbers_are_counted(tmp_path, gap):
    path = saved(tmp_path, csv(CLEAN.assign(hours=CLEAN.hours.astype(object).mask(CLEAN.index < 5, gap))))
    result = same_as_clean(path, clean=CLEAN[5:])
    assert result.steps.iloc[-1].tolist() == ["Missing hours", 5, 235]


@pytest.mark.parametrize("label", ["NA", "None"])
def test_labels_that_look_missing_stay_levels(tmp_path, label):
    path = saved(tmp_path, TEXT.replace("East", label).encode())
    assert f'"{label}" in column "area" is kept as a level' in check(same_as_clean(path), "labels")
    same_as_clean(path, FIXED | {"missing": [label]}, CLEAN[CLEAN.area != "East"])
    same_as_clean(path, FIXED | {"missing": {"season": [label]}})


def test_a_slip_of_typing_is_pointed_out():
    result = standardize(FIXED, CLEAN.assign(area=CLEAN.area.mask(CLEAN.index == 3, "Bahia.")))
    assert '"Bahía" and "Bahia." look alike' in check(result, "labels")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode().replace(b"East", b"Ea\xe9st", 1), r"line \d+ is not UTF-8"),
        (TEXT.encode() + b"2001,East,Wet,1,1,1,extra\n", "row 242 has 7 values under 6 headings"),
        (TEXT.encode().replace(b"East", b'"East', 1), "unclosed quote"),
        (TEXT.replace("depth", "hours").encode(), '2 columns called "hours"'),
        (gzip.compress(TEXT.encode())[:200], "damaged gzip"),
        (b"PK\x03\x04 not a workbook", "cannot be read as a workbook"),
        (b"PAR1 not parquet", "cannot be read"),
        (TEXT.replace("\n", "\n\0", 1).encode(), "line 2 holds a null character"),
        (TEXT.replace("year", "when").encode(), 'no column "year".*`year`.*`date`'),
    ],
    ids=range(9),
)
def test_damaged_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        standardize(FIXED, saved(tmp_path, content))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6), st.booleans(), st.booleans())
def test_numbers_survive_either_notation(cents, grouped, comma):
    texts = [f"{value / 100:{',' * grouped}.2f}" for value in cents]
    texts = [text.translate(str.maketrans(",.", ".,")) for text in texts] if comma else texts
    assert cells.numbers(texts, None, set()).tolist() == [value / 100 for value in cents]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("0123456789/-.,: eEmarTZ²٣", max_size=14))
def test_no_cell_crashes_a_parser(text):
    for parser in (
        lambda t: cells.numbers(t, None, set()),
        lambda t: times.dates(t, None),
        times.hours,
        times.durations,
        cells.degrees,
    ):
        try:
            assert len(parser([cells.tidy(text)])) == 1
        except cells.BadCell as bad:
            assert bad.position == 0


def test_ditto_marks_do_not_swallow_rows(tmp_path):
    lines = [f"{line},{'notes' if i == 0 else chr(34) * (i in (10, 60))}" for i, line in enumerate(TEXT.splitlines())]
    with pytest.raises(InputError, match="row 11 opens a quote"):
        standardize(FIXED, saved(tmp_path, "\n".join(lines).encode()))
    same_as_clean(saved(tmp_path, csv(CLEAN.assign(notes='Two lines,\nand a 5" mesh'))))


def test_codes_for_missing_in_any_spelling_but_only_for_real_columns(tmp_path):
    path = saved(tmp_path, csv(CLEAN.assign(hours=CLEAN.hours.mask(CLEAN.index < 5, -99)), sep=";", decimal=","))
    same_as_clean(path, FIXED | {"missing": {"Hours": [-99]}}, CLEAN[5:])
    with pytest.raises(InputError, match=r'"dept".*Did you mean "depth"'):
        standardize(FIXED | {"missing": {"hours": [-99], "dept": [-99]}}, path)


def test_a_spare_column_does_not_choose_the_sheet(tmp_path):
    dated = CLEAN.drop(columns="year").assign(Date=DATES)
    with pd.ExcelWriter(tmp_path / "sets.xlsx") as book:
        dated.to_excel(book, sheet_name="All")
        dated[:200].assign(Month=1).to_excel(book, sheet_name="Old")
    with pytest.raises(InputError, match="several sheets"):
        standardize(FIXED | {"date": "Date"}, tmp_path / "sets.xlsx")


@pytest.mark.parametrize(
    "line",
    [
        "keep: {area: {except: NULL}}",
        "keep: {area: {except: null}}",
        "keep: {area: {except: [Null]}}",
        "keep: {area: {only: null, except: NULL}}",
        "missing: NULL",
        "missing: {area: NULL}",
    ],
)
def test_null_is_a_label_where_labels_are_listed(tmp_path, line):
    spec = f"{yaml.safe_dump(FIXED)}years: [2000, NULL]\nsubset: NULL\n{line}\n"
    path = saved(tmp_path, TEXT.replace("East", "NULL").encode())
    same_as_clean(path, saved(tmp_path, spec.encode(), "spec.yml"), CLEAN[CLEAN.area != "East"])
