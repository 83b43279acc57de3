"""The words and figures of a paper, made without a kernel."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cpuebook import InputError, diagnostics, standardize
from cpuebook.report import (
    author,
    changes,
    earlier,
    effects,
    figures,
    fits,
    influence,
    maps,
    methods,
    names,
    panel,
    prose,
    residuals,
    sampling,
    space,
    stability,
    tables,
    trends,
)
from cpuebook.report.page.blocks import Exhibit, Figure, Markdown, Note, Table, flatten
from cpuebook.spec import Filter, load_spec
from support import FIXED, ROOT, SPEC, survey

DATA = survey(n=6000, years=8)
SMALL = survey(n=600)
QUIET = standardize(FIXED, DATA)
QUICK = {"diagnostics": {"bootstrap": 0, "peels": 1}}
PREDICTIVE = SPEC | QUICK | {"approach": "predictive"}


def reading(blocks):
    return " ".join(block.reading for block in flatten(blocks) if isinstance(block, Exhibit))


def words(*content):
    """Everything that a reader sees: sentences, captions, cells, axes and legends."""
    found = []
    for block in flatten(content):
        if isinstance(block, str | Markdown | Note):
            found.append(getattr(block, "text", block))
            continue
        found += [block.caption, block.reading]
        if isinstance(block, Table):
            found += [*block.shown.columns, *block.shown.to_numpy().ravel()]
        else:
            found += [text.get_text() for text in block.figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    return " ".join(" ".join(found).split())


def paper(result):
    """The blocks of the notebook that hold words about the records."""
    models = [fits.selection(result), fits.mixed(result), fits.type3(result), methods.models(result)]
    if result.spec.predictive:
        models += [effects.plot(result), fits.estimates(result), fits.leave_out(result), fits.distributions(result)]
        models += [effects.drift(result), space.distribution(result), space.areas(result)]
    return flatten(
        [
            [prose.summary(result), figures.index(result), methods.data(result), tables.steps(result)],
            [methods.standardization(result), tables.index(result), figures.stratified(result), models],
            [tables.checks(result, actions=False), tables.frequencies(result), panel.questions(result)],
            [residuals.by_variable(result, "binomial"), residuals.by_variable(result, "positive")],
            [residuals.positive_fit(result), figures.nominal(result)],
        ]
    )


@pytest.mark.parametrize(
    ("key", "name", "unit"),
    [
        ("Temp_Water", "water temperature", ""),
        ("DO", "dissolved oxygen", ""),
        ("forkLength_cm", "fork length", "cm"),
        ("Depth (fathoms)", "depth", "fathoms"),
        ("STRATUM", "stratum", ""),
        ("vessel_id", "vessel", ""),
        ("soak_time_min", "soak time", "minutes"),
        ("depth_min", "depth min", ""),
        ("oxygen_mg_l", "oxygen", "mg/L"),
        ("temperature_c", "temperature", "°C"),
        ("pH", "pH", ""),
        ("ICES_area", "ICES area", ""),
        ("m", "m", ""),
    ],
)
def test_a_name_is_spelled_out(key, name, unit):
    assert names.plain(key).model_dump() == {"name": name, "unit": unit}


def test_a_name_passes_between_a_variable_and_the_column_that_it_stands_for():
    factors = {"t": {"column": "C1", "breaks": [20]}, "zone": {"column": "Lat_dd", "breaks": [40]}}
    given = {"t": {"name": "warmth", "unit": "°C"}, "c2": "tide"}
    found = names.Names(load_spec({"catch": "n", "factors": factors, "covariates": {"x": "C2"}, "names": given}))
    assert [found.column(column).name for column in ("C1", "Lat_dd")] == ["warmth", "latitude"]
    assert [found.label(term) for term in ("t", "zone", "year*x")] == [
        "Warmth (°C)",
        "Zone (latitude, °)",
        "Year × tide",
    ]


@pytest.mark.parametrize("approach", ["sedar", "predictive"])
def test_a_paper_holds_no_column_names_or_spec_syntax(approach):
    data = SMALL.rename(columns={"depth": "Z_1", "area": "AR_2", "hours": "H_3", "catch": "C_4"})
    data = data.assign(Z_1=data.Z_1.mask(data.index % 9 == 0), AR_2=data.AR_2.mask(data.index < 2, "Lone"))
    data.loc[:1, ["C_4", "Z_1"]] = 0, 9
    spec = QUICK | {
        "approach": approach,
        "species": "red drum",
        "record": "set",
        "catch": "C_4",
        "effort": "H_3",
        "keep": {"H_3": {"min": 1.1}},
        "factors": {"ar_x": "AR_2"},
        "covariates": {"z_x": "Z_1"},
        "names": {"z_x": {"name": "depth", "unit": "m"}, "AR_2": "bay", "H_3": {"name": "soak time", "unit": "hours"}},
    }
    spec |= {"area": "ar_x"} if approach == "predictive" else {"positive": {"terms": ["ar_x", "z_x"]}}
    text = words(paper(standardize(spec, data)))
    assert not re.findall(r"\w+_[x\d]\b|`|\w\*\w|[Cc]olumn", text)
    for phrase in ["Depth (m)", "Soak time is at least 1.1 hours", "Depth was recorded", "caught red drum", "bay"]:
        assert phrase in text


def test_a_name_that_matches_nothing_is_pointed_out():
    def notes(given):
        return [b.text for b in prose.summary(standardize(FIXED | {"names": given}, SMALL)) if isinstance(b, Note)]

    assert notes({"Area": "bay", "depth": "water depth"}) == []
    [note] = notes({"seasn": "monsoon"})
    assert '"seasn"' in note
    assert 'Did you mean "season"?' in note


@pytest.mark.parametrize(
    ("column", "rule", "text"),
    [
        ("Month", {"min": 4, "max": 11}, "from April to November"),
        ("Month", {"min": 4}, "April or later"),
        ("depth_m", {"min": -2, "max": 30}, "from −2 to 30 m"),
        ("Bay", {"except": ["North", "East", "West"]}, "not North, East or West"),
        ("Gear", {"only": ["Longline"], "single": True}, "the same throughout the record and Longline"),
        ("Landed", {"outside": [["2004-03-01", "2004-06-30"]]}, "outside 1 March 2004 to 30 June 2004"),
    ],
)
def test_a_filter_in_words(column, rule, text):
    assert sampling.condition(names.Names(load_spec({"catch": "n"})), column, Filter(**rule)) == text


def test_what_cpue_is():
    def sentence(spec, data):
        return sampling.response(standardize({"catch": "catch", "record": "set", "species": "red drum"} | spec, data))

    counts = SMALL.assign(catch=np.ceil(SMALL.catch))
    assert sentence({}, counts) == "CPUE is the number of red drum per set."
    assert (
        sentence({"effort": "hours", "per": 10}, SMALL) == "CPUE is the catch of red drum divided by hours, times 10."
    )
    assert sentence({"unit": "pounds per set"}, counts) == "CPUE is the catch of red drum per set, in pounds per set."
    animals = counts.reset_index().assign(kind="Drum", fork_length_cm=30 + SMALL.depth, sex=["F", "M"] * 300)
    where = [{"fork_length_cm": {"min": 37}}, {"fork_length_cm": {"min": 36}, "sex": {"only": ["F"]}}]
    catch = {"join": "index", "species": "kind", "target": "Drum", "count": "catch", "where": where}
    assert sentence({"catch": catch}, animals).endswith(
        "Animals were counted if fork length was at least 37 cm, or at least 36 cm for females."
    )


def test_the_summary_mentions_a_warning_only_if_there_is_one():
    assert "warning" not in words(prose.summary(QUIET))
    text = words(prose.summary(standardize(FIXED, DATA.assign(catch=DATA.catch * (DATA.year != 2003)))))
    assert re.search(r"warnings?:.*2003", text)


def test_no_simulated_finding_reads_as_a_fact():
    for spec in (FIXED | QUICK, PREDICTIVE):
        result = standardize(spec, SMALL)
        assert "imulated" not in words(prose.summary(result), figures.index(result))
        result.spec = result.spec.model_copy(update={"simulated": True})
        findings = [block.reading for block in paper(result) if isinstance(block, Exhibit) and block.reading]
        findings += [prose.summary(result)[1], methods.models(result)]
        assert len(findings) > 10
        assert [text for text in findings if not text.startswith("In the simulated records, ")] == []


def compared(folder, text):
    (folder / "old.csv").write_text(text, encoding="utf-8")
    return earlier.comparison(standardize(FIXED | {"earlier": {"Last year": folder / "old.csv"}}, DATA))


def test_an_earlier_index_is_compared_over_the_common_years(tmp_path):
    own = QUIET.index.query("year < 2005")
    same = "Year,Index\n1998,900\n1999,\n" + "".join(
        f"{y},{40 * v}\n" for y, v in zip(own.year, own["index"], strict=True)
    )
    _, figure, table = compared(tmp_path, same)
    assert "5 years" in figure.reading
    assert "within 1% of “This index” in each" in figure.reading
    [line] = [line for line in figure.figure.axes[0].lines if line.get_label() == "Last year"]
    assert line.get_ydata()[2:] == pytest.approx(own.relative_index.to_numpy())
    assert not any("earlier" in title and "CV" in title for title in table.shown)
    released = "label first last years correlation trend_earlier trend_now cv_earlier cv_now widest_year widest_gap"
    assert list(table.data) == released.split()

    halving = "year,index,cv\n" + "".join(f"{2000 + k},{0.5**k},0.3\n" for k in range(4))
    _, figure, table = compared(tmp_path, halving)
    assert table.data.trend_earlier[0] == pytest.approx(-0.5)
    assert table.data.cv_earlier[0] == 0.3
    assert table.data.correlation[0] == pytest.approx(np.corrcoef(own["index"][:4], 0.5 ** np.arange(4))[0, 1])

    _, figure, table = compared(tmp_path, "year,index\n2001,1\n2004,9\n")
    assert figure.reading.startswith("Over the 2 years that they share")
    assert "Correlation" not in table.shown, "two points always correlate"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,cpue\n2000,1\n2001,2\n", 'old.csv has no column "index"'),
        ("year,index\n2000,1\n2001,high\n", 'column "index", row 3'),
        ("year,index\n2000,1\n2000,2\n", "listed twice"),
        ("year,index\n2000,1\n2001,-99\n", "is negative"),
        ("year,index\n2000,1\n,2\n", "has no year"),
        ("year,index\n1990,1\n2000,2\n", "shares 1 year"),
    ],
)
def test_an_earlier_index_that_cannot_be_used(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        compared(tmp_path, text)


def test_a_picture_is_known_by_its_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_: ("image/x-png", None))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gear.jpg").write_bytes((ROOT / "book" / "_static" / "example.png").read_bytes())
    (tmp_path / "text.png").write_bytes(b"not a picture")

    def discussion(name):
        return author.text(standardize(FIXED | {"paper": {"discussion": f"![Gear]({name})"}}, SMALL), "discussion")

    assert "data:image/png;base64," in discussion("gear.jpg")[1].text
    with pytest.raises(InputError, match="as PNG or JPEG"):
        discussion("text.png")


def test_a_map_reads_hemispheres():
    data = SMALL.assign(lat=["30S", "35S"] * 300, lon=["150E", "155E", "160E"] * 200)
    [figure] = maps.effort(standardize(FIXED | {"map": {"latitude": "lat", "longitude": "lon"}}, data))
    points = figure.figure.axes[0].collections[-1].get_offsets()
    assert len(figure.figure.legends) == 1
    assert (set(points[:, 0]), set(points[:, 1])) == ({150, 155, 160}, {-30, -35})


def test_bad_positions_cost_only_the_map_if_the_model_does_not_use_them():
    data = SMALL.assign(lat=[0, 30.1, 30.2] * 200, lon=[0, -80.1, -80.3] * 200)
    [note] = maps.effort(standardize(FIXED | {"map": {"latitude": "lat", "longitude": "lon"}}, data))
    assert note.title == "The map is left out"
    assert '"lat"' in note.text


def test_plotting_a_result_leaves_matplotlib_as_it_was():
    code = (
        "import matplotlib, cpuebook, support; matplotlib.use('agg'); before = dict(matplotlib.rcParams); "
        "from cpuebook.report import figures, residuals; "
        "result = cpuebook.standardize(support.FIXED, support.survey()); "
        "result.plot(); figures.index(result); residuals.positive_fit(result); "
        "assert dict(matplotlib.rcParams) == before"
    )
    subprocess.run([sys.executable, "-c", f"import sys; sys.path.append({str(ROOT / 'tests')!r}); {code}"], check=True)


def test_the_methods_say_what_was_selected():
    fixed = words(methods.methods(QUIET))
    assert "were set in advance" in fixed
    assert "Lo's bias correction" in fixed
    assert "selected forward" not in fixed
    selected = words(
        methods.methods(standardize(SPEC | {"method": {"distribution": "gamma", "binomial_unit": "cells"}}, SMALL))
    )
    assert all(phrase in selected for phrase in ["selected forward", "gamma model", "events over trials"])
    assert "Lo's bias" not in selected


@pytest.mark.parametrize(
    ("distribution", "phrase", "parts"),
    [
        ("negative_binomial", "as negative binomial", 1),
        ("tweedie", "as Tweedie", 1),
        ("gamma", "A gamma model", 2),
        ("lognormal", "A normal model was fitted to ln CPUE", 2),
    ],
)
def test_every_exhibit_under_each_predictive_distribution(distribution, phrase, parts):
    spec = PREDICTIVE | {
        "method": {"distribution": distribution},
        "factors": ["area", "boat"],
        "covariates": {"depth": {"column": "depth", "log": True, "spline": 2}},
        "random": ["boat"],
        "area": {"factor": "area", "size": {"North": 1, "East": 2, "South": 3, "West": 4}},
    }
    result = standardize(spec, SMALL.assign(catch=np.ceil(SMALL.catch), boat=SMALL.index % 40))
    blocks = paper(result)
    text, keys = words(blocks), [block.key for block in blocks if isinstance(block, Exhibit)]
    assert phrase in text
    assert "the logarithm of depth as a natural cubic spline with 2 degrees of freedom" in text
    assert "boat and year × area as random intercepts" in text
    assert "Stratified mean" in tables.index(result).shown
    assert {"stratified", "leave-out", "distributions", "residuals-positive", "influence"} <= set(keys)
    assert not {"mixed", "type3", "selection-positive", "random-terms"} & set(keys)
    assert sum(key.startswith("effects") for key in keys) == parts
    assert ("Lo, N.C." in methods.references(result).text) == (parts == 2)
    assert not re.search(r"\b(nan|inf|catch part|least-squares)\b", text)
    heights = {block.key: block.figure.get_figheight() for block in blocks if isinstance(block, Figure)}
    assert heights.pop("records-by-year") <= 5.5
    assert max(heights.values()) <= 4


def test_the_effects_are_read_as_planted():
    data = DATA.assign(catch=DATA.catch * np.exp(-(((DATA.depth - 15) / 10) ** 2)), heat=DATA.hours**0.5)
    data["catch"] /= data.heat**3
    curves = {"depth": {"column": "depth", "spline": 4}, "heat": "heat"}
    spec = PREDICTIVE | {"covariates": curves, "names": {"depth": {"unit": "m"}}, "method": {"distribution": "tweedie"}}
    text = reading(effects.plot(standardize(spec, data)))
    assert re.search(r"peaks where depth is about 1[456] m", text)
    assert "falls with heat" in text
    assert "highest for “West” and lowest for “North”" in text
    assert "no clear effect of season" in text


@pytest.fixture(scope="module")
def drifted():
    """Effort leaves the poorest area for the best."""
    late = (DATA.year - 2000) / 7
    chance = np.select([DATA.area == "North", DATA.area == "West"], [1 - 0.95 * late, 0.05 + 0.95 * late], 0.3)
    return DATA[np.random.default_rng(0).random(len(DATA)) < chance]


def test_the_text_names_the_term_that_moves_the_trend(drifted):
    spec = PREDICTIVE | {"method": {"distribution": "lognormal"}}
    assert "leaving out area, which raises it" in reading(fits.leave_out(standardize(spec, drifted)))
    assert "by less than 5%" in reading(fits.leave_out(standardize(spec, DATA)))


def test_only_a_term_with_influence_gets_a_figure_of_its_own(drifted):
    result = standardize(FIXED | {"positive": {"terms": ["area", "season"]}}, drifted)
    assert "imbalance" in reading(influence.annual(result))
    assert "Season has little influence on the index." in reading(influence.annual(result))
    assert [figure.key for figure in influence.cdi(result)] == ["cdi-binomial-area", "cdi-positive-area"]
    assert "toward better catches" in reading(influence.cdi(result))
    assert (diagnostics.influence_summary(QUIET).overall < influence.NOTABLE).all()
    assert "No term of the model has an influence as large as 5%" in reading(influence.annual(QUIET))
    assert (len(influence.cdi(QUIET)), len(influence.cdi(QUIET, least=0))) == (0, 2)


def test_the_text_reports_misfit():
    noise = np.exp(0.5 * np.random.default_rng(0).standard_t(3, len(DATA)))
    heavy = standardize(FIXED, DATA.assign(catch=DATA.catch * noise))
    patchy = standardize(FIXED, survey(n=6000, years=8, interaction=0.8))
    assert "positive part shows heavier tails" in reading(residuals.quantile_residuals(heavy))
    assert "binomial part shows heavier tails" in reading(residuals.quantile_residuals(patchy))
    assert "no clear misfit, nor does the positive part" in reading(residuals.quantile_residuals(QUIET))


@pytest.mark.parametrize("factors", [[], ["season"]])
def test_a_nearly_saturated_model_is_not_called_a_misfit(factors):
    spec = SPEC | {"factors": factors, "binomial": {"terms": ["year", *factors]}}
    result = standardize(spec, survey(n=6000, years=30))
    assert "binomial part shows no clear misfit" in reading(residuals.quantile_residuals(result))


def test_the_text_reports_a_retrospective_pattern(drifted):
    """A large last year in which the areas swap their effects revises the years before it."""
    last = survey(seed=1, n=12_000, years=1).assign(year=2008).replace({"North": "West", "West": "North"})
    changed = standardize(FIXED, pd.concat([drifted, last]))
    rho = diagnostics.retrospective(changed).difference.mean()
    assert abs(rho) > stability.NOTABLE_RHO
    assert f"revise the last estimate {'down' if rho > 0 else 'up'}" in reading(stability.retrospective(changed))
    assert "little sign" in reading(stability.retrospective(standardize(FIXED, drifted)))


def test_a_name_that_is_also_a_word_changes_no_sentence():
    """Records of one trip are alike, so a check speaks of them, and a year without a catch brings a warning."""
    trip = np.arange(len(DATA)) // 12
    luck = np.exp(np.random.default_rng(0).normal(0, 0.8, trip.max() + 1))[trip]
    data = DATA.sort_values("year", kind="stable").assign(DO=DATA.depth, the=DATA.season, trip=trip)
    data["catch"] *= luck * (data.year != 2003)
    plain, awkward = (
        standardize(PREDICTIVE | {"covariates": {x: "DO"}, "factors": {f: "the"}, "names": {f: "tide"}}, data)
        for x, f in [("oxygen_x", "tide"), ("do", "are")]
    )
    plain.spec = load_spec(plain.spec, {"names": {"oxygen_x": "dissolved oxygen"}})
    assert (awkward.checks.status == "warning").any()
    assert awkward.checks.message.str.contains("are correlated").any()
    assert words(prose.summary(awkward), tables.checks(awkward, False)) == words(
        prose.summary(plain), tables.checks(plain, False)
    )


def test_a_noun_gets_its_plural():
    text = words(paper(standardize(PREDICTIVE | {"record": "pass", "area": "area"}, SMALL)))
    assert "600 passes" in text
    assert "passs" not in text


def test_names_are_as_typed_and_every_level_is_labelled():
    sites = [f"Station number {k}" for k in range(13)]
    data = SMALL.assign(site=np.resize(sites, len(SMALL)), month=1 + SMALL.index % 12)
    spec = {"factors": ["site", "month", "area"], "covariates": ["depth"], "names": {"depth": "depth *at* sea"}}
    text = words(effects.plot(standardize(PREDICTIVE | spec, data)))
    assert "Depth *at* sea" in text
    assert "×" not in text
    assert all(f"{label} " in text for label in [*sites, *(month[:3] for month in names.MONTHS)])


def test_a_trends_limits_are_students_when_the_scatter_is_independent():
    table = pd.DataFrame({"year": range(2000, 2008), "index": [4, 2, 5, 3, 6, 3, 7, 4], "cv": 0.01})
    line = stats.linregress(table.year, np.log(table["index"]))
    reach = stats.t.ppf(0.975, 6) * line.stderr
    assert trends.fitted_trend(table) == pytest.approx(np.expm1(line.slope + np.array([0, -reach, reach])))
    assert str(trends.fitted_trend(table)) == "has no clear trend (+7% a year; 95% limits −9% to +24%)"
    assert "In 2004–2007 the index averages 1.4 times its level of 2000–2003" in trends.trend(table)
    assert "a year" not in trends.trend(table), "a slope that says nothing is not given"
    assert "falls by 50.0% a year" in trends.trend(table.assign(index=0.5 ** np.arange(8)))
    assert "too few for a trend" in trends.trend(table[:1])


@pytest.mark.parametrize(("correlation", "most"), [(0, 0.06), (0.5, 0.14)])
def test_a_flat_stock_seldom_has_a_trend(correlation, most):
    """Without the allowance for correlation, a quarter of the second kind would have one."""
    rng = np.random.default_rng(0)
    errors = rng.normal(0, 0.2, (400, 25))
    for year in range(1, 25):
        errors[:, year] += correlation * errors[:, year - 1]
    found = [trends.fitted_trend(pd.DataFrame({"year": range(25), "index": np.exp(row), "cv": 0.1})) for row in errors]
    assert np.mean([not trend.low < 0 < trend.high for trend in found]) < most


def test_shapes_of_one_kind_share_a_clause():
    rng = np.random.default_rng(0)
    data = DATA.assign(doy=rng.uniform(60, 274, len(DATA)), heat=rng.uniform(0, 1, len(DATA)))
    data["catch"] *= np.exp(((data.doy - 167) / 90) ** 2 - data.depth / 10 - 2 * data.heat)
    spec = {"factors": [], "covariates": {"depth": "depth", "heat": "heat", "doy": {"column": "doy", "spline": 3}}}
    text = reading(effects.plot(standardize(PREDICTIVE | spec | {"method": {"distribution": "lognormal"}}, data)))
    assert "falls with depth and heat, and is lowest in mid-June." in text


@pytest.fixture(scope="module")
def moving():
    """A stock on the date line that moves 1° north and 60 m deeper in six years. The east is not fished in 2002."""
    rng = np.random.default_rng(0)
    n = 1500
    data = pd.DataFrame(
        {"year": rng.integers(2000, 2006, n), "lat": rng.uniform(51, 54, n), "day": rng.integers(9, size=n)}
    )
    east = rng.uniform(-3, 3, n)
    data = data.assign(lon=(east + 360) % 360 - 180, depth=rng.uniform(50, 250, n), side=np.where(east > 0, "E", "W"))
    late = (data.year - 2000) / 5
    data["fish"] = rng.poisson(20 * np.exp(-((data.lat - 52 - late) ** 2) - ((data.depth - 120 - 60 * late) / 80) ** 2))
    spec = QUICK | {
        "approach": "predictive",
        "catch": "fish",
        "record": "tow",
        "factors": ["side"],
        "area": {"factor": "side", "drift": True},
        "covariates": {"depth": {"column": "depth", "spline": 3, "drift": True}},
        "space": {"latitude": "lat", "longitude": "lon"},
        "method": {"variance": "robust", "years": "walk"},
        "cluster": "day",
    }
    return standardize(spec, data.query("year != 2002 or side == 'W'"))


def test_the_maps_follow_a_stock_across_the_date_line(moving):
    _, mean, yearly, centre = space.distribution(moving)
    for figure in (mean, yearly, *maps.effort(moving)):
        west, east = figure.figure.axes[0].get_xlim()
        assert 170 < west < 177 < 183 < east < 190
        assert len(figure.figure.axes[0].patches[0].get_path().to_polygons()) > 3, "the Aleutians"
    assert [panel.get_title("left") for panel in yearly.figure.axes[:4]] == ["2000", "2002", "2003", "2005"]
    distance = float(re.search(r"moves about (\d+) km to the north,", centre.reading)[1])
    assert distance == pytest.approx(0.6 * 111, rel=0.25), "from the first three years to the last"


def test_a_drifting_curve_is_read_as_planted(moving):
    [figure] = effects.drift(moving)
    before, after = map(float, re.search(r"goes from (\d+) to (\d+)", figure.reading).groups())
    depths = np.linspace(55, 245, 39)
    true = [np.average(depths, weights=np.exp(-(((depths - peak) / 80) ** 2))) for peak in (132, 168)]
    assert [before, after] == pytest.approx(true, abs=4)


def test_each_area_has_its_index_and_an_unsampled_year_is_marked(moving):
    _, _, table = space.areas(moving)
    own = moving.area_index.query("area == 'W'")
    assert [float(cell.split()[0]) for cell in table.shown.W] == pytest.approx(list(own["index"]), rel=0.005)
    assert list(table.shown.Year[table.shown.E.str.endswith("†")]) == ["2002"]


def test_the_methods_tell_of_the_field_the_drift_the_walk_and_the_clusters(moving):
    text = words(paper(moving))
    for phrase in [
        f"of which {moving.model['space']['cells']} were sampled",
        "equal ground has equal weight",
        "the effect of depth and the effect of each side drift",
        "year as a random walk",
        "tows with the same day as one cluster",
    ]:
        assert phrase in text
    assert not re.search(r"\b(nan|inf|space|year walk|must agree)\b", text, re.IGNORECASE)
    assert "robust" not in words(methods.standardization(standardize(PREDICTIVE, SMALL)))


def test_the_methods_tell_what_was_done_to_the_files(tmp_path):
    data = SMALL.assign(trip=SMALL.index // 6, length_cm=10 * SMALL.catch)
    pd.DataFrame({"trip": range(1, 100), "boat": ["A", "B", "C"] * 33}).to_csv(tmp_path / "trips.csv", index=False)
    spec = FIXED | {
        "record": "set",
        "lookup": {"data": tmp_path / "trips.csv", "join": "trip"},
        "factors": ["area", "boat"],
        "drop_repeats": True,
        "derive": {"weight_kg": {"power": ["length_cm", 3.09], "times": 0.0000027}},
        "catch": "weight_kg",
    }
    result = standardize(spec, pd.concat([data, data[:7]]))
    text = words(methods.data(result), tables.steps(result))
    for phrase in [
        "a separate table, matched by trip",
        "7 rows that repeated another",
        "Weight (kg) was calculated as 0.0000027 × length (cm) to the power 3.09.",
        "Not a repeat of another row 7 600",
        "by trip 6 594",
    ]:
        assert phrase in text


def test_clusters_too_coarse_for_a_bootstrap_do_not_cost_the_paper():
    spec = PREDICTIVE | {"cluster": "year", "diagnostics": {"bootstrap": 2}}
    [note] = stability.bootstrap(standardize(spec, SMALL))
    assert note.title == "The bootstrap is left out"


def test_a_biennial_survey_has_a_line_that_breaks_where_it_was_missed():
    data = SMALL.assign(year=2 * SMALL.year - 2000 + 2 * (SMALL.year > 2002))
    line = figures.index(standardize(FIXED, data)).figure.axes[0].lines[0]
    assert list(np.isnan(line.get_ydata())) == [False] * 3 + [True] + [False] * 3


def test_the_records_by_year_lead_with_what_changed():
    data = DATA.assign(Net_Height=DATA.hours + 3 * (DATA.year >= 2005), Day=DATA.index % 28 + 1)
    [figure] = changes.by_year(standardize(FIXED, data))
    assert figure.figure.axes[0].get_title("left") == "Net height"
    assert re.search(r"Net height steps from [\d.]+ to [\d.]+ in 2005", figure.reading)
    assert "Day" not in [axes.get_title("left") for axes in figure.figure.axes], "it is neither used nor changed"
    assert "None of these changes clearly" in reading(changes.by_year(QUIET))


def test_the_summary_gives_every_warning_and_the_authors_reasons():
    data = DATA.assign(catch=DATA.catch * (DATA.year != 2003), year=DATA.year + 40 * (DATA.year == 2007))
    result = standardize(FIXED | {"considered": {"season": "It is known only roughly"}}, data)
    points = prose.cautions(result)[-2].text.count("\n- ")
    assert points == (result.checks.status == "warning").sum() > 1
    assert "Our reason: It is known only roughly." in words(prose.summary(result))


def test_no_model_is_cleared_while_its_zeros_are_off():
    rng = np.random.default_rng(0)
    data = survey(n=9000, years=15)
    chance = np.where(data.year % 2, 0.9, 0.72)
    counts = rng.negative_binomial(1, 1 / (1 + 4 / chance)) * (rng.random(len(data)) < chance)
    result = standardize({"catch": "catch", "approach": "predictive"}, data.assign(catch=counts))
    assert "does not describe the zeros well" in reading(residuals.proportion_positive(result))
    assert "no clear misfit" not in reading(residuals.quantile_residuals(result))
