import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from cpuebook import InputError
from cpuebook.spec import as_mapping, load_spec, parse_yaml, quote
from support import ROOT, SPEC

STORED = ROOT / "tests" / "fixtures" / "spec-format-1.yml"


def written(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "spec.yml").write_bytes(text.encode(encoding))
    return path


def keys(value, prefix=""):
    if not isinstance(value, dict):
        return set()
    return {f"{prefix}{key}" for key in value}.union(*(keys(v, f"{prefix}{k}.") for k, v in value.items()))


def test_a_stored_spec_opens_whole():
    spec = load_spec(STORED)
    assert keys(yaml.safe_load(STORED.read_text(encoding="utf-8"))) <= keys(as_mapping(spec))
    assert (spec.export.month, spec.keep["Site"].other_than, spec.selection.year_first) == (6.5, ["Bay"], False)
    assert spec.catch.data == STORED.parent / "animals.csv"
    assert load_spec(as_mapping(spec)) == spec


def test_labels_stay_as_written(tmp_path):
    spec = load_spec(written(tmp_path, "catch: n\nkeep: {a: {only: [No, 010, NA, None, 1e3, 12:30]}}"))
    assert spec.keep["a"].only == ["No", "010", "NA", "None", "1e3", "12:30"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_saved_by_notepad(tmp_path, encoding):
    spec = load_spec(written(tmp_path, "title: Bahía\r\ncatch: n\r\ndata: raw\\sets.csv\r\n", encoding))
    assert (spec.title, spec.data) == ("Bahía", tmp_path / "raw" / "sets.csv")


def test_extends_merges_options_and_replaces_the_rest(tmp_path):
    base = "data: a.csv\nsimulated: true\ncatch: n\nfactors: [a, b]\nmethod: {variance: legacy}"
    (tmp_path / "base.yml").write_text(base, encoding="utf-8")
    spec = load_spec(written(tmp_path, "extends: base.yml\ndata: b.csv\nfactors: [a]\nmethod: {binomial_unit: cells}"))
    assert (spec.method.variance, spec.method.binomial_unit, list(spec.factors)) == ("legacy", "cells", ["a"])
    assert not spec.simulated, "other records do not inherit the label"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"efort": "hours"}, 'Did you mean "effort"'),
        ({"lengths": {"column": "cm", "bins": [20, 40]}}, "lengths.bins.*such as {first: ..., last: ..., width: ...}"),
        ({"keep": {"month": 4}}, "keep.month.*such as {min: 4, max: 11} or"),
        ({"method": {"varaince": "legacy"}}, 'under `method`.*Did you mean "variance"'),
        ({"method": {"variance": "old"}}, "method.variance.*'independent', 'correlated' or 'legacy'"),
        ({"catch": {"join": "id", "species": "sp", "traget": "x"}}, 'Did you mean "target"'),
        ({"catch": {"join": "id", "species": "sp"}}, "catch.target.*required"),
        ({"catch": None}, "catch.*required"),
        ({"catch": ["n", "N"]}, "lists a column twice"),
        ({"per": 0}, "per.*greater than 0"),
        ({"derive": {"kg": {"power": ["length"]}}}, "a column and then a number"),
        ({"keep": {"a": [1, 2]}}, "keep.a.*only"),
        ({"keep": {"a": {"min": 5, "max": 1}}}, "above the upper limit"),
        ({"keep": {"a": {"min": "17,5"}}}, "neither a number"),
        ({"factors": {"t": {"column": "t", "breaks": [3, 1]}}}, "must rise"),
        ({"factors": {"year": "y"}}, "always in the model"),
        ({"binomial": {"terms": ["aera"]}}, 'Did you mean "area"'),
        ({"binomial": {"terms": ["year*area"], "random": ["area*year"]}}, "repeats itself"),
        ({"positive": {"random": ["year"]}}, "makes year random"),
        ({"subset": {"method": "top_vessels"}}, "needs `vessel`"),
        ({"factors": [f"f{i}" for i in range(51)]}, "the limit is 50"),
    ],
)
def test_a_wrong_spec_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        load_spec(SPEC | change)


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("catch: n\ncatch: m", "line 2.*appears twice"),
        ("catch: n\nkeep:\n\ta: 1", "line 3.*not tabs"),
        ("", "is not a spec"),
        ("catch: " + "[" * 5000 + "]" * 5000, "20 levels of nesting"),
        ("catch: &loop [*loop]", "too large"),
        (ALIASES, "too large"),
        ("#" * 1_000_001, "over the limit"),
        ("extends: spec.yml", "circular"),
        ("catch: !!python/name:os.getcwd", "line 1"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_spec(written(tmp_path, text))


def test_a_stored_predictive_spec_opens_whole():
    path = STORED.with_stem("spec-format-1-predictive")
    spec = load_spec(path)
    assert keys(yaml.safe_load(path.read_text(encoding="utf-8"))) <= keys(as_mapping(spec))
    assert (spec.area.size["South"], spec.curves["depth"].spline, spec.names["stratum"].name) == (45, 3, "estuary")
    assert spec.earlier == {"Last year": path.parent / "earlier.csv"}
    assert load_spec(as_mapping(spec)) == spec
    assert load_spec(spec.settings()).settings() == spec.settings()


def test_a_plain_covariate_is_still_its_columns_name():
    assert load_spec(STORED).covariates == {"salinity": "Salinity"}


@pytest.mark.parametrize(
    ("approach", "change", "message"),
    [
        ("sedar", {"random": ["area"]}, "no use for `random`.*approach: predictive"),
        ("sedar", {"area": "area"}, "no use for `area`"),
        ("sedar", {"covariates": {"d": {"column": "d", "spline": 3}}}, "`covariates.d.spline`"),
        ("sedar", {"method": {"distribution": "tweedie"}}, "`method.distribution: tweedie`"),
        ("predictive", {"selection": {"random": "none"}}, "no use for `selection`"),
        ("predictive", {"positive": {"terms": ["area"]}}, "no use for `positive`"),
        ("predictive", {"method": {"variance": "independent"}}, "no use for `method.variance`"),
        ("predictive", {"random": ["aera"]}, 'Did you mean "area"'),
        ("predictive", {"interactions": ["year*area"]}, "takes terms without year"),
        ("predictive", {"area": {"factor": "zone"}}, '`area` names "zone"'),
        ("predictive", {"area": {"factor": "area", "size": {"North": 0}}}, "area.size.North.*greater than 0"),
        ("predictive", {"covariates": {"d": {"column": "d", "splines": 3}}}, 'covariates.d`.*Did you mean "spline"'),
        ("predictive", {"export": {"years": [2020, 1990]}}, "Swap them"),
        ("predictive", {"space": {"latitude": "y", "longitude": "x"}, "factors": ["space"]}, "the spatial field"),
    ],
)
def test_a_key_must_suit_the_approach(approach, change, message):
    with pytest.raises(InputError, match=message):
        load_spec(SPEC | {"approach": approach} | change)


def opened_whole(name):
    path = STORED.with_stem(f"spec-format-1-{name}")
    spec = load_spec(path)
    assert keys(yaml.safe_load(path.read_text(encoding="utf-8"))) <= keys(as_mapping(spec))
    assert load_spec(as_mapping(spec)) == spec
    assert load_spec(spec.settings()).settings() == spec.settings()
    return spec


def test_a_stored_spec_with_space_opens_whole():
    spec = opened_whole("space")
    assert (spec.position.longitude, spec.area.drift, spec.curves["depth"].drift) == ("Lon", True, True)
    assert (spec.method.years, spec.method.variance, spec.cluster) == ("walk", "robust", ["Date"])
    assert list(spec.considered) == ["Gear"]


def test_a_stored_spec_with_smooths_opens_whole():
    spec = opened_whole("smooths")
    assert [(curve.smooth, curve.cycle) for curve in spec.curves.values()] == [(True, None), (True, 24)]
    assert (spec.interactions, spec.random) == (["region*season"], ["region*hour", "year*bottom"])
    assert spec.distribution == "best"


def test_a_stored_spec_with_further_tables_opens_whole():
    spec = opened_whole("tables")
    [trips] = spec.lookup
    assert (trips.sheet, trips.join, trips.derive["Trip"].column) == ("Trips", ["Trip"], "Id")
    assert (spec.drop_repeats, spec.catch.drop_repeats, trips.drop_repeats) == (True, True, True)
    assert (spec.catch.derive["kg"].power, spec.ignore) == (("Length", 3.09), ["Skipper"])
    assert spec.files == [STORED.parent / name for name in ("sets.csv", "animals.csv", "trips.xlsx")]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(max_codepoint=0x2030) | st.sampled_from("\ufeff\ufffe🐟"), max_size=6))
def test_any_label_can_be_quoted(label):
    assert parse_yaml(f"only: [{quote(label)}]", "spec") == {"only": [label]}


def test_a_pasted_section_adds_to_the_first_but_overrules_nothing(tmp_path):
    text = "approach: predictive\ncatch: n\nkeep:\nmethod:\n  variance: robust\n"
    text += "covariates:\n  d: {column: D, spline: 3}\n"
    pasted = "keep: {year: {except: [2003]}}\nmethod: {years: walk, variance: robust}\n"
    spec = load_spec(written(tmp_path, text + pasted + "covariates: {t: T, d: {column: D, drift: true}}"))
    assert (spec.method.variance, spec.method.years, spec.keep["year"].other_than) == ("robust", "walk", ["2003"])
    assert (list(spec.curves), spec.curves["d"].spline, spec.curves["d"].drift) == (["d", "t"], 3, True)
    with pytest.raises(InputError, match='line 8: "spline" appears twice'):
        load_spec(written(tmp_path, text + "covariates: {d: {spline: 7}}"))
