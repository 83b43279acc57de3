"""Workbooks, SAS, R and archives: each cell means what its program shows, and each table can be named."""

import bz2
import datetime
import gzip
import io
import lzma
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt

from command import refusal, run, run_spec
from cpuebook import InputError
from cpuebook.records.files import formats
from cpuebook.records.prepare import prepare
from cpuebook.records.table import DataTable
from cpuebook.spec import load_spec
from support import ROOT, shared, survey

FIXTURES = ROOT / "tests" / "fixtures"
SETS = pd.DataFrame(
    {"set": [1, 2, 3, 4], "year": [2000, 2000, 2001, 2001], "hooks": [50, 100, 50, 20], "n": [1, 0, 3, 2]}
)
ANIMALS = pd.DataFrame({"set": [1, 1, 4], "species": ["Shark", "Ray", "Shark"], "number": [5, 6, 7]})
JOIN = {"join": "set", "species": "species", "target": "Shark", "count": "number"}
SOAKS = [1.5, 26.5, 24, 0.25]


def table_titles(path):
    """What `sheet` can name, leaving out notes."""
    held = formats._tables(path, set(), None, None)
    return [entry.title for entry in held if entry.is_table or len(held) == 1]


def records(path, **spec):
    return prepare(load_spec({"data": path, "catch": "n"} | spec))


def table(path, sheet=None):
    return DataTable.read(path, load_spec({"catch": "n"}), (), sheet)


def said(found):
    return " ".join(f"{check.message} {check.action}" for check in found.checks)


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def csv(frame):
    return frame.to_csv(index=False, lineterminator="\n")


def workbook(folder, frame=SETS, cells=None, merge=(), formats=None):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [list(frame), *frame.astype(object).to_numpy().tolist()]:
        sheet.append(row)
    for address, value in (cells or {}).items():
        sheet[address] = value
    for letter, written in (formats or {}).items():
        for cell in sheet[letter]:
            cell.number_format = written
    for span in merge:
        sheet.merge_cells(span)
    book.save(folder / "sets.xlsx")
    return folder / "sets.xlsx"


def transport(folder, frame=SETS, **options):
    pyreadstat.write_xport(frame, str(folder / "sets.xpt"), **options)
    return folder / "sets.xpt"


def parquet(folder, frame):
    frame.to_parquet(folder / "sets.parquet")
    return folder / "sets.parquet"


def text(folder, **columns):
    return saved(
        folder / "sets.csv",
        csv(
            SETS.assign(
                **{
                    name: np.resize(values, len(SETS)) if isinstance(values, list) else values
                    for name, values in columns.items()
                }
            )
        ),
    )


def archive(folder, members):
    with zipfile.ZipFile(folder / "survey.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return folder / "survey.zip"


def ods(folder, rows):
    """Each row is a list of cells in XML, of numbers or of text, and can start with how often it is repeated."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("<"):
            return value
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(map(cell, row))}</table:table-row>'
        for times, row in (row if isinstance(row, tuple) else (1, row) for row in rows)
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sets">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<m/>"}
    return archive(folder, parts | {"content.xml": content}).rename(folder / "sets.ods")


def ods_time(hours):
    span = f"PT{int(hours):02}H{int(hours % 1 * 60):02}M00S"
    return f'<table:table-cell office:value-type="time" office:time-value="{span}"/>'


DURATIONS = {
    "OpenDocument": lambda at: ods(
        at, [[*SETS, "soak"], *([*row, ods_time(soak)] for row, soak in zip(SETS.to_numpy(), SOAKS, strict=True))]
    ),
    "lubridate's text": lambda at: text(at, soak=["1H 30M 0S", "1d 2H 30M 0S", "24H 0M 0S", "15M 0S"]),
    "Excel [h]:mm": lambda at: workbook(at, SETS.assign(soak=np.divide(SOAKS, 24)), formats={"E": "[h]:mm"}),
    "Excel h:mm": lambda at: workbook(at, SETS.assign(soak=np.divide(SOAKS, 24)), formats={"E": "h:mm"}),
    "SAS TIME": lambda at: transport(
        at, SETS.assign(soak=np.multiply(SOAKS, 3600)), variable_format={"soak": "TIME8."}
    ),
    "SAS HHMM": lambda at: transport(
        at, SETS.assign(soak=np.multiply(SOAKS, 3600)), variable_format={"soak": "HHMM5."}
    ),
    "timedelta": lambda at: parquet(at, SETS.assign(soak=pd.to_timedelta(SOAKS, "h"))),
    "timedelta as text": lambda at: text(at, soak=pd.to_timedelta(SOAKS, "h")),
    "text": lambda at: text(at, soak=["1:30", "26:30", "24:00:00", "00:15"]),
    "Excel's text": lambda at: text(at, soak=["1:30", "1/1/1900 2:30:00 AM", "1/1/1900", "0:15"]),
}


@pytest.mark.parametrize("kind", DURATIONS)
def test_a_duration_is_read_in_hours(tmp_path, kind):
    path = DURATIONS[kind](tmp_path)
    found = records(path, effort="soak")
    assert list(found.effort) == SOAKS
    assert '"soak" is read as a duration in hours, from 0.25 to 26.5' in said(found)
    assert list(records(path, derive={"h": {"hour": "soak"}}, covariates="h").variables.h) == SOAKS
    assert list(records(path, keep={"soak": {"min": 24}}).catch) == [0, 3]


@pytest.mark.parametrize("kind", DURATIONS)
def test_a_duration_is_the_effort_of_an_index(tmp_path, monkeypatch, kind):
    sets = pd.concat([SETS] * 10, ignore_index=True).assign(n=np.arange(40) % 7)
    monkeypatch.setitem(globals(), "SETS", sets)
    monkeypatch.setitem(globals(), "SOAKS", SOAKS * 10)
    found = run(tmp_path, {"data": str(DURATIONS[kind](tmp_path)), "catch": "n", "effort": "soak"})
    np.testing.assert_allclose(found.index.nominal, (sets.n / SOAKS).groupby(sets.year).mean())


def test_24_30_is_a_time_of_day_unless_it_is_effort(tmp_path):
    path, derive = text(tmp_path, t=["23:00", "24:30", "24:00", "0:15"]), {"h": {"hour": "t"}, "e": {"product": "h"}}
    clock = records(path, derive=derive, covariates="h")
    assert list(clock.variables.h) == [23, 0.5, 0, 0.25]
    assert "24:00 is hour 0" in said(clock)
    assert list(records(path, derive=derive, effort="e").effort) == [23, 24.5, 24, 0.25]


@pytest.mark.parametrize(
    ("soaks", "message"),
    [
        (["1:30", "2:00", "2.5", "3:00"], 'row 4: "2.5" is not a duration'),
        (["1:30", "2:00", "2:75", "3:00"], 'row 4: "2:75" is not a duration'),
        (pd.to_timedelta([1, 2, -1, 3], "h"), 'row 4: "-1 days.*" is not a duration'),
        (["1.5", "2", "2:30", "3"], 'row 4: "2:30" is not a number'),
        (["1900-01-01 02:30"] * 4, "only a filler"),
    ],
)
def test_a_duration_in_doubt(tmp_path, soaks, message):
    with pytest.raises(InputError, match=message):
        records(text(tmp_path, soak=soaks), effort="soak")


def test_a_negative_duration_is_a_mistake_or_a_code(tmp_path):
    path = parquet(tmp_path, SETS.assign(soak=pd.to_timedelta([1, -1, 2, 3], "h")))
    with pytest.raises(InputError, match='row 2: "-01:00:00" is not'):
        records(path, derive={"h": {"hour": "soak"}}, effort="h")
    path = transport(tmp_path, SETS.assign(soak=[3600, -9, 7200, 1800]), variable_format={"soak": "TIME8."})
    assert list(records(path, effort="soak", missing=-9).effort) == [1, 2, 0.5]


def test_a_filler_date_leaves_the_time_of_day_alone(tmp_path):
    assert list(table(text(tmp_path, t="1900-01-01 06:30")).hours("t")) == [6.5] * 4


def test_midnight_is_hour_0_but_a_date_is_no_time(tmp_path):
    starts = [datetime.datetime(2000, 5, 1, hour) for hour in (0, 6, 0, 23)]
    assert list(table(workbook(tmp_path, SETS.assign(t=starts))).hours("t")) == [0, 6, 0, 23]
    with pytest.raises(InputError, match="not a time of day"):
        table(text(tmp_path, t="2000-05-01")).hours("t")


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#REF!"])
def test_an_error_cell_is_named_and_is_never_zero(tmp_path, error):
    path = workbook(tmp_path, cells={"D3": error})
    found = records(path, blank_catch="zero")
    assert list(found.catch) == [1, 3, 2]
    assert f'column "n" holds {error} in 1 row, first at row 3' in said(found)
    assert "write 0" not in said(records(path))
    assert error not in said(records(path, missing=error))
    assert said(records(path, catch="hooks")) == ""


def test_a_column_of_errors_is_named(tmp_path):
    with pytest.raises(InputError, match=r'"hooks" holds #VALUE! in 4 rows'):
        records(workbook(tmp_path, SETS.assign(hooks="#VALUE!")), effort="hooks")


def test_the_old_excel_format(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sets")
    for column, title in enumerate(["year", "soak", "n"]):
        sheet.write(0, column, title)
    sheet.write_merge(1, 2, 0, 0, 2000)
    sheet.write(3, 0, 2001)
    for row, hours in enumerate([1.5, 2, 26.5], 1):
        sheet.write(row, 1, hours / 24, xlwt.easyxf(num_format_str="[h]:mm"))
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    sheet.write(2, 2, 3)
    book.save(tmp_path / "sets.xls")
    found = records(tmp_path / "sets.xls", effort="soak", blank_catch="zero")
    assert (list(found.variables.year), list(found.catch), list(found.effort)) == ([2000, 2001], [3, 0], [2, 26.5])
    assert "#DIV/0!" in said(found)


@pytest.mark.parametrize("address", ["D3", "D9"])
def test_a_formula_that_was_never_calculated(tmp_path, address):
    path = workbook(tmp_path, cells={address: "=C3*2"})
    with pytest.raises(InputError, match=rf'row {address[1]}: "=C3\*2" is a formula.*Open the workbook'):
        records(path)
    assert list(records(path, catch="hooks").catch) == list(SETS.hooks)


def test_merged_cells(tmp_path):
    found = records(workbook(tmp_path, merge=["B2:B3", "B4:B5"]))
    assert list(found.variables.year) == list(SETS.year)
    assert '"year" has merged cells. Their values fill 2 more rows' in said(found)
    with pytest.raises(InputError, match=r'"n", row 5.*merged.*count twice'):
        records(workbook(tmp_path, merge=["D4:D5"]))
    across = records(workbook(tmp_path, merge=["C3:D3"]), blank_catch="zero")
    assert list(across.catch) == [1, 3, 2]
    assert "a cell merged with the one on its left" in said(across)


@pytest.mark.parametrize("value", [True, False])
def test_true_is_no_number(tmp_path, value):
    with pytest.raises(InputError, match=f'row 5: "{value}" is not a number'):
        records(workbook(tmp_path, cells={"D5": value}))
    with pytest.raises(InputError, match=f'row 4: "{value}" is not a number'):
        prepare(load_spec({"catch": "n"}), SETS.assign(n=[1, 0, 3, value]))


def test_a_logical_column_as_the_catch_is_pointed_out(tmp_path):
    assert "holds TRUE and FALSE" in said(records(parquet(tmp_path, SETS.assign(n=SETS.n > 0))))


def test_the_catches_sheet_is_not_the_records_own(tmp_path):
    path = in_workbook(tmp_path, {"All": SETS.merge(ANIMALS, how="left")})
    assert list(records(path, sheet="all", catch=JOIN | {"sheet": "All"}).catch) == [5, 0, 0, 7]
    with pytest.raises(InputError, match="holds the records themselves"):
        records(path, catch=JOIN | {"sheet": "All"})


def test_a_stray_cell_spoils_only_its_own_sheet(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path))
    notes = book.create_sheet("Notes")
    notes["A1"], notes["XFD1048576"] = "About", "x"
    book.save(path)
    assert list(records(path).catch) == list(SETS.n)
    assert '"Notes" (which could not be read)' in said(records(path))
    assert said(records(path, sheet="Sheet")) == ""
    with pytest.raises(InputError, match=r'"Notes".*Ctrl\+End'):
        records(path, sheet="Notes")


@pytest.mark.parametrize(
    "written", ["MONYY7.", "DATE9.", "YYQ6.", "WORDDATE18.", "DDMMYYS10.", "DTDATE9.", "DATETIME20."]
)
def test_sas_dates_in_any_format(tmp_path, written):
    dates = np.array(["2000-12-31", "2001-01-01", "1959-06-30", "NaT"], "datetime64[D]")
    days = (dates - np.datetime64("1960-01-01")) / np.timedelta64(1, "D")
    stored = days * 86400 + 3600 if written.startswith(("DT", "DATETIME")) else days
    path = transport(tmp_path, SETS.assign(day=stored), variable_format={"day": written})
    np.testing.assert_array_equal(table(path).dates("day"), dates)


def test_a_sas_date_out_of_range_matters_only_if_it_is_used(tmp_path):
    path = transport(tmp_path, SETS.assign(day=[15000, 1.7e9, 15400, 15400]), variable_format={"day": "DATE9."})
    assert list(records(path).catch) == list(SETS.n)
    with pytest.raises(InputError, match='row 2: "1700000000" is not a date'):
        records(path, date="day")


@pytest.mark.parametrize(("version", "lost"), [(5, 7), (5, 64), (5, 80), (8, 160), (8, 1900)])
def test_a_transport_file_that_is_cut_off(tmp_path, version, lost):
    whole = transport(tmp_path, pd.concat([SETS] * 5), file_format_version=version).read_bytes()
    with pytest.raises(InputError, match="cut off"):
        records(saved(tmp_path / "cut.xpt", whole[:-lost]))


@pytest.mark.parametrize("kept", [0.5, 0.99])
def test_a_sas_data_set_that_is_cut_off(tmp_path, kept):
    whole = (FIXTURES / "survey.sas7bdat").read_bytes()
    with pytest.raises(InputError, match=r"cannot be read|cut off"):
        table(saved(tmp_path / "cut.sas7bdat", whole[: int(kept * len(whole))]))


@pytest.mark.parametrize("drop", [True, False])
def test_a_parquet_index_is_a_column(tmp_path, drop):
    path = parquet(tmp_path, SETS.assign(track=[[1], [2], [], [3]]).set_index(["year", "set"], drop=drop))
    assert list(records(path).variables.year) == list(SETS.year)
    assert len(table(path).labels("track").categories) == 4


def test_the_classes_of_r():
    assert table_titles(FIXTURES / "classes.rda") == ["sets", "survey/catches"]
    sets = table(FIXTURES / "classes.rda", "sets")
    days = np.array(["2003-12-31", "2004-01-01", "NaT", "2004-02-29"], "datetime64[D]")
    same = np.testing.assert_array_equal
    same(sets.dates("day"), days)
    same(sets.dates("start"), days)
    same(sets.hours("start"), [23.5, 0, np.nan, 6.25])
    same(sets.measures("soak"), [1.5, 26.5, np.nan, 0.5])
    same(sets.numbers("hooks"), [100, np.nan, 50, 100])
    same(sets.numbers("weight"), [1.5, np.nan, np.nan, 0])
    assert list(sets.labels("area")) == ["Bahía", np.nan, "NA", "Bahía"]
    assert list(sets.labels("vessel")) == ["Pélican", "Łoś", np.nan, "Łoś"]
    assert list(sets.labels("valid")) == ["True", "False", np.nan, "True"]
    with pytest.raises(InputError, match=r'"track" .* cannot be read: it is a list'):
        sets.labels("track")
    sets.dates("zoneless")
    assert '"zoneless" of classes.rda (sets) names no time zone' in said(sets)
    assert str(table(FIXTURES / "classes.rda", "catches").dates("day")[0]) == "2004-03-31"


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
@pytest.mark.parametrize("form", ["xdr", "ascii"])
def test_r_files_however_they_are_saved(tmp_path, form, compression):
    rdata.write_rds(tmp_path / "a.rds", SETS.astype(float), file_format=form, compression=compression)
    rdata.write_rda(tmp_path / "a.RData", {"sets": SETS.astype(float)}, file_format=form, compression=compression)
    for name in ("a.rds", "a.RData"):
        assert list(records(tmp_path / name, effort="hooks").cpue) == list(SETS.n / SETS.hooks)


def test_text_that_repeats_in_an_r_file_keeps_its_rows(tmp_path):
    """Each distinct string is parsed once. These differ only in their length, case or accents, or are missing."""
    sites = np.random.default_rng(0).choice(["Bahía", "Bahia", "B", "Ba", "year", None], (2, 300)).tolist()
    frame = pd.DataFrame({"year": 2000.0, "site": sites[0], "port": sites[1]}).astype({"site": object, "port": object})
    rdata.write_rds(tmp_path / "a.rds", frame.where(frame.notna(), None))
    found = table(tmp_path / "a.rds")
    for name, written in zip(["site", "port"], sites, strict=True):
        assert list(found.labels(name)) == [site or np.nan for site in written]


def test_r_files_that_hold_no_records(tmp_path):
    rdata.write_rds(path := tmp_path / "a.rds", np.arange(3.0))
    with pytest.raises(InputError, match="holds no data frame"):
        records(path)
    rdata.write_rds(path, SETS.astype(float), compression=None)
    with pytest.raises(InputError, match="cannot be read as R data"):
        records(saved(path, path.read_bytes()[:-90]))


def test_a_real_r_file_agrees_with_the_export_that_r_made():
    stored, exported = (
        table(shared("data", "nwfsc-trawl", name)) for name in ("catch_nwfsc_combo.rda", "lingcod.csv.gz")
    )
    for name in ("Year", "Depth_m", "Area_swept_ha", "total_catch_numbers", "total_catch_wt_kg"):
        np.testing.assert_allclose(stored.numbers(name), exported.numbers(name), rtol=1e-12)
    assert list(stored.labels("Vessel")) == list(exported.labels("Vessel"))


def in_workbook(folder, tables):
    with pd.ExcelWriter(folder / "survey.xlsx") as book:
        for title, frame in tables.items():
            frame.to_excel(book, sheet_name=title, index=False)
    return folder / "survey.xlsx"


def in_transport(folder, tables):
    files = [
        transport(folder, frame, table_name=title, file_format_version=5).read_bytes()
        for title, frame in tables.items()
    ]
    return saved(folder / "survey.xpt", files[0][:240] + b"".join(file[240:] for file in files))


def in_rda(folder, tables):
    rdata.write_rda(
        folder / "survey.rda",
        {title: frame.astype({"species": object} if "species" in frame else float) for title, frame in tables.items()},
    )
    return folder / "survey.rda"


def in_archive(folder, tables):
    extras = {"README.txt": "Sets, and catches\nSee the web site, too\n", "__MACOSX/._a.csv": "\0", "terms.pdf": "%PDF"}
    return archive(folder, {f"data/{title}.csv": csv(frame) for title, frame in tables.items()} | extras)


def exchange(tables):
    """As ICES stacks them."""
    return "".join(csv(frame.assign(RecordType=title)[["RecordType", *frame]]) for title, frame in tables.items())


def captioned(tables):
    return "\n".join(f"{title}\n{csv(frame)}" for title, frame in tables.items())


def as_grid(content):
    return pd.read_csv(io.StringIO(content), names=range(6), dtype=str, skip_blank_lines=False)


def stacked_in_workbook(folder, tables):
    as_grid(captioned(tables)).to_excel(folder / "survey.xlsx", header=False, index=False)
    return folder / "survey.xlsx"


SEVERAL = {
    "workbook": in_workbook,
    "transport": in_transport,
    "rda": in_rda,
    "zip": in_archive,
    "exchange": lambda at, tables: saved(at / "a.csv", exchange(tables)),
    "exchange, zipped": lambda at, tables: archive(at, {"Exchange Data.csv": exchange(tables)}),
    "exchange, padded": lambda at, tables: saved(
        at / "a.csv", as_grid(exchange(tables)).to_csv(header=False, index=False)
    ),
    "captions": lambda at, tables: saved(at / "a.csv", captioned(tables).replace(",", "\t")),
    "captions in a sheet": stacked_in_workbook,
    "workbook, zipped": lambda at, tables: archive(at, {"a.xlsx": in_workbook(at, tables).read_bytes()}),
}


@pytest.mark.parametrize("kind", SEVERAL)
def test_a_file_of_several_tables(tmp_path, kind):
    old = SETS.assign(n=9).rename(columns={"hooks": "traps"})
    path = SEVERAL[kind](tmp_path, {"HH": SETS, "HL": ANIMALS, "OLD": old})
    assert [title.removesuffix(".csv").split("/")[-1] for title in table_titles(path)] == ["HH", "HL", "OLD"]
    with pytest.raises(InputError, match=r"several sheets or tables.*HH.*HL.*OLD.*--sheet"):
        table(path)
    with pytest.raises(InputError, match='no sheet or table "CA"'):
        records(path, sheet="CA")
    assert list(records(path, sheet="old").catch) == [9] * 4
    if path.suffix == ".xlsx" or "workbook" in kind:
        with pytest.raises(InputError, match=r'several sheets or tables[^L]*HH[^L]*OLD[^L]*"\. Name one with `sheet`'):
            records(path)
        assert list(records(path, effort="hooks").catch) == list(SETS.n), "only one sheet has the columns"
        assert "also holds" in said(records(path, effort="hooks"))
    else:
        with pytest.raises(InputError, match=r"several sheets or tables.*HH.*HL.*OLD.*Name one with `sheet`"):
            records(path, effort="hooks")
    assert list(records(path, sheet="HH", catch=JOIN | {"sheet": "HL"}).catch) == [5, 0, 0, 7]


def test_stacked_tables_keep_their_rows_numbers(tmp_path):
    path = saved(tmp_path / "a.csv", csv(ANIMALS) + "\n" + csv(SETS.assign(n=[1, 2, "two", 3])))
    assert table_titles(path) == ["table 1", "table 2"]
    with pytest.raises(InputError, match=r'a.csv \(table 2\), column "n", row 9'):
        records(path, sheet="table 2")


@pytest.mark.parametrize("gap", ["", "\n"])
def test_files_joined_end_to_end_are_one_table(tmp_path, gap):
    first = csv(SETS[:2]).replace("\n", f"\n{gap}", 1)
    found = records(saved(tmp_path / "a.csv", first + csv(SETS[2:3]) + csv(SETS[3:])))
    assert list(found.catch) == list(SETS.n)
    assert "repeats its header" in said(found)


def test_a_record_of_words_is_no_header(tmp_path):
    content = "site,released,length\nA1,Kept,80\nA2,Released,unknown\nA3,Kept,75\n"
    assert len(table(saved(tmp_path / "a.csv", content))) == 3


def test_archives_and_compression(tmp_path):
    for path in (
        in_archive(tmp_path, {"sets": SETS}),
        saved(tmp_path / "a.csv.bz2", bz2.compress(csv(SETS).encode())),
        saved(tmp_path / "a.csv.xz", lzma.compress(csv(SETS).encode())),
    ):
        assert list(table(path).numbers("n")) == list(SETS.n)
    with pytest.raises(InputError, match="holds no table"):
        table(archive(tmp_path, {"terms.pdf": "%PDF"}))
    whole = archive(tmp_path, {"sets.csv": csv(SETS)}).read_bytes()
    with pytest.raises(InputError, match=r"sets\.csv in bad\.zip is damaged"):
        table(saved(tmp_path / "bad.zip", whole[:45] + b"xxxx" + whole[49:]))


def test_a_file_of_an_unknown_kind_is_not_told_to_retype_its_accents(tmp_path):
    with pytest.raises(InputError, match="nor another kind of file that can be read"):
        table(saved(tmp_path / "sets.mdb", bytes(range(256)) * 2 + "é".encode()))


def test_a_column_from_r_is_read_rightly():
    sets = table(FIXTURES / "columns.rds")
    numbers = {
        "year": [2001, 2001, 2002, 2002],
        "catch": [4, 3, 2, 1],
        "sorted": [1, 2.5, 3, 7],
        "digits": [100000, np.nan, 7, -1],
        "fractions": [0.3, np.nan, 100000, 2.5],
        "scaled": [-2, -1, 0, 3],
        "tallied": [1, 2, 3, 4],
        "as_is": [1, np.nan, 3, 3],
        "labelled": [1, 2, 1, np.nan],
        "period": [1 + 59 / 60 + 31 / 3600, 26.5, np.nan, 0.25],
        "duration": [1.5, 26.5, np.nan, 0.25],
    }
    for name, expected in numbers.items():
        np.testing.assert_allclose(sets.measures(name), expected, rtol=1e-14, err_msg=name)
    assert list(sets.labels("ranked")) == ["low", np.nan, "high", "low"]
    assert list(sets.labels("latin")) == ["Bahía", "Cabo", np.nan, np.nan]
    assert list(sets.dates("start").astype(str)) == ["2001-12-31", "NaT", "1969-07-01", "2004-02-29"]
    np.testing.assert_array_equal(sets.hours("start"), [23.5, np.nan, 6.25, 0])
    assert list(table(FIXTURES / "unmarked.rds").labels("site")) == ["Bahía", "Cabo"]


@pytest.mark.parametrize("column", ["months", "matrix", "nested", "complex", "chron", "month"])
def test_or_else_it_is_refused_by_name(tmp_path, capsys, column):
    """The date does not step in for a month that cannot be read."""
    spec = {"data": str(FIXTURES / "columns.rds"), "catch": "catch", "date": "start", "factors": [column]}
    assert f'Column "{column}" of columns.rds cannot be read: it is' in refusal(tmp_path, capsys, spec)


def test_a_workspace_with_a_model_says_what_to_do_in_r(tmp_path, capsys):
    spec = {"data": str(shared("faults", "r-workspace-glm", "work.RData")), "catch": "catch"}
    assert "saveRDS(" in refusal(tmp_path, capsys, spec)


@pytest.mark.parametrize(
    ("fault", "column", "expected"),
    [
        ("r-period", "nominal", [1.40, 1.30, 0.71, 0.69]),
        ("r-named-column", "n", [41, 41, 38]),
        ("r-descending-range", "n", [30] * 4),
        ("r-posixlt-scale", "n", [30] * 4),
        ("r-windows-accents", "n", [30] * 4),
        ("ods-error-zero", "n", [30, 30, 30, 15]),
        ("ods-duration", "n", [30] * 4),
    ],
)
def test_files_that_were_once_misread(tmp_path, fault, column, expected):
    assert list(run_spec(shared("faults", fault, "spec.yml"), tmp_path).index[column].round(2)) == expected


ODS_ERROR = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    'calcext:value-type="error" table:number-columns-repeated="2"><text:p>#DIV/0!</text:p></table:table-cell>'
)


def test_errors_merges_and_formulas_in_opendocument(tmp_path):
    head = [["year", "hooks", "n"], (3, [2000, 50, 1])]
    found = records(ods(tmp_path, [*head, (2, [2000, ODS_ERROR]), [2001, 50, 4]]), blank_catch="zero")
    assert list(found.catch) == [1, 1, 1, 4]
    assert '"n" holds #DIV/0! in 2 rows, first at row 5' in said(found)
    merged = '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="2001"/>'
    (tmp_path / "sets.ods").unlink()
    found = records(ods(tmp_path, [*head, [merged, 50, 4], ["<table:covered-table-cell/>", 50, 5]]))
    assert list(found.variables.year) == [2000] * 3 + [2001] * 2
    (tmp_path / "sets.ods").unlink()
    with pytest.raises(InputError, match=r'row 5: "=1\+1" is a formula'):
        records(ods(tmp_path, [*head, [2001, 50, '<table:table-cell table:formula="of:=1+1"/>']]))


def test_a_formula_filled_down_past_the_records_adds_none(tmp_path):
    path = workbook(tmp_path, SETS.assign(cpue=1), cells={f"E{row}": "#DIV/0!" for row in range(5, 40)})
    assert (len(records(path).steps), said(records(path))) == (1, "")


@pytest.mark.parametrize(
    "prose",
    [
        "Survey of the bay, 2001-2002\nContact: the lab, by post\n",
        "column,meaning,unit\nyear,Year of the set,\nn,Sharks caught,animals\n",
        "Methods\n\nNets were set at dawn, 2 a day, and hauled at dusk.\nIn 2001, we moved.\nAsk us, first.\n",
    ],
)
def test_a_page_of_prose_in_an_archive_is_no_table(tmp_path, prose):
    sets = survey(n=100, years=2)
    path = archive(tmp_path, {"about.txt": prose, "sets.csv": csv(sets)})
    assert run(tmp_path, {"data": str(path), "catch": "catch"}).index.n.sum() == 100


def test_many_stacked_tables(tmp_path, capsys):
    for tables, message in [(3000, "Name one with `sheet`"), (5001, "the limit is 5,000")]:
        saved(tmp_path / "sets.csv", "".join(f"Set {i}\nyear,n\n2000,1\n\n" for i in range(tables)))
        assert message in refusal(tmp_path, capsys, {"catch": "n"})


LARGE = (csv(SETS) + "1,2000,50,1\n" * 5000).encode()
PACKED = {
    "gzip": lambda at: saved(at / "a.gz", gzip.compress(LARGE * 2)),
    "bzip2": lambda at: saved(at / "a.bz2", bz2.compress(LARGE * 2)),
    "xz": lambda at: saved(at / "a.xz", lzma.compress(LARGE * 2)),
    "in all": lambda at: archive(at, {"a.csv": LARGE, "b.csv": LARGE}),
    "packed twice": lambda at: archive(at, {"a.csv.gz": gzip.compress(LARGE * 2)}),
    "workbook": lambda at: ods(at, [list(SETS)] + [[1, 2000, 50, 1]] * 500),
    "many files": lambda at: archive(at, {f"{i}.csv": csv(SETS) for i in range(301)}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_what_a_packed_file_may_expand_to(tmp_path, monkeypatch, capsys, kind):
    monkeypatch.setattr(formats, "Allowance", partial(formats.Allowance, size=100_000))
    assert "expands beyond the limit" in refusal(tmp_path, capsys, {"data": str(PACKED[kind](tmp_path)), "catch": "n"})
