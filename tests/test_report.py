"""The words and figures of a paper, made without a kernel."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from cpuebook import InputError, diagnostics, standardize
from cpuebook.report import (
    author,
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
    stability,
    tables,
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
        ("Gear", {"only": ["Longline"], "single": True}, "Longline and the same throughout the record"),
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
        findings += [prose.summary(result)[1], prose.sample(result), methods.models(result)]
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
    assert "within 1% of it in every year" in figure.reading
    [line] = [line for line in figure.figure.axes[0].lines if line.get_label() == "Last year"]
    assert line.get_ydata()[2:] == pytest.approx(own.relative_index.to_numpy())
    assert not any("earlier" in title and "CV" in title for title in table.shown)

    halving = "year,index,cv\n" + "".join(f"{2000 + k},{0.5**k},0.3\n" for k in range(4))
    _, figure, table = compared(tmp_path, halving)
    assert "while the earlier one falls by 50.0% a year (95% limits" in figure.reading
    assert table.data.cv_earlier[0] == 0.3
    assert table.data.correlation[0] == pytest.approx(np.corrcoef(own["index"][:4], 0.5 ** np.arange(4))[0, 1])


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
    assert (set(points[:, 0]), set(points[:, 1])) == ({150, 155, 160}, {-30, -35})


def test_plotting_a_result_leaves_matplotlib_as_it_was():
    code = (
        "import matplotlib, cpuebook, support; matplotlib.use('agg'); before = dict(matplotlib.rcParams); "
        "cpuebook.standardize(support.FIXED, support.survey()).plot(); assert dict(matplotlib.rcParams) == before"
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
    assert max(block.figure.get_figheight() for block in blocks if isinstance(block, Figure)) <= 4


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
    assert "well balanced" in reading(influence.annual(QUIET))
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
    assert abs(diagnostics.retrospective(changed).difference.mean()) > stability.NOTABLE_RHO
    assert "later years revise" in reading(stability.retrospective(changed))
    assert "little sign" in reading(stability.retrospective(standardize(FIXED, drifted)))
