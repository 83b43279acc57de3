import shutil

import pytest

from cpuebook import InputError, standardize
from cpuebook.cli import main
from cpuebook.spec import load_spec
from support import ROOT, shared, survey


def drafted(tmp_path, source):
    assert main(["new", str(source), "--out", str(tmp_path / "draft.yml")]) == 0
    return tmp_path / "draft.yml"


def test_the_tutorials_draft_runs_unedited(tmp_path):
    example = ROOT / "data" / "example"
    shutil.copy(example / "sets.csv", tmp_path)
    assert main(["new", str(tmp_path / "sets.csv")]) == 0
    assert "3 levels: Inshore, Midshelf and Offshore" in (tmp_path / "sets.yml").read_text(encoding="utf-8")
    found, expected = (
        standardize(spec).index.relative_index for spec in (tmp_path / "sets.yml", example / "survey.yml")
    )
    assert list(found) == pytest.approx(list(expected))


def test_nothing_is_overwritten(tmp_path, capsys):
    survey().to_csv(tmp_path / "sets.csv")
    (tmp_path / "sets.yml").write_text("mine", encoding="utf-8")
    assert main(["new", str(tmp_path / "sets.csv")]) == 2
    assert "already exists" in capsys.readouterr().err
    assert (tmp_path / "sets.yml").read_text(encoding="utf-8") == "mine"


def test_awkward_names_are_quoted(tmp_path):
    names = {"catch": "Catch: #sharks", "hours": "Soak [h], *", "area": "null", "season": "Season {a}\nb"}
    survey().rename(columns=names).to_csv(tmp_path / "a #1.csv", index=False)
    result = standardize(drafted(tmp_path, tmp_path / "a #1.csv"))
    assert (result.spec.catch, result.spec.effort) == (["Catch: #sharks"], ["Soak [h], *"])


def test_what_cannot_be_guessed_must_be_filled_in(tmp_path):
    survey().rename(columns={"catch": "Sph_tiburo"}).to_csv(tmp_path / "sets.csv", index=False)
    path = drafted(tmp_path, tmp_path / "sets.csv")
    assert "perhaps Sph_tiburo" in path.read_text(encoding="utf-8")
    with pytest.raises(InputError, match="`catch` still says CHANGE ME"):
        load_spec(path)


def test_a_row_for_each_animal(tmp_path):
    folder = ROOT / "data" / "sandbar-blacknose-gillnet"
    path = drafted(tmp_path, folder / "records.csv")
    path.write_text(path.read_text(encoding="utf-8").replace("CHANGE ME", "Sandbar shark"), encoding="utf-8")
    assert standardize(path).steps.remaining[0] == standardize(folder / "spec.yml").steps.remaining[0]


@pytest.mark.parametrize(
    ("file", "guesses"),
    [
        ("scdnr-trammel/Red Drum Data.xlsx", ("Year", ["Catch"], [])),
        ("dfo-trawl/dogfish.csv", ("year", ["catch_weight"], ["area_swept"])),
    ],
)
def test_real_files(tmp_path, file, guesses):
    result = standardize(drafted(tmp_path, shared("data", file)))
    assert (result.spec.year, result.spec.catch, result.spec.effort) == guesses
    assert result.index["index"].notna().all()
