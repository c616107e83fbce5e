"""``tomolib invert`` from the file to the four outputs."""

import html
import json
import re
import runpy
import shutil
from dataclasses import replace

import numpy as np
import pytest

import tomolib
from tomolib import InputError, Picks, Survey, reports
from tomolib._resources import data_path
from tomolib.cli import main

FILES = ["model.csv", "picks.csv", "report.html", "summary.json"]
QUICK = ("--rays", "straight", "--cell-size", "5")
NO_TERMS = ("--no-time-zero", "--no-anisotropy", "--no-source-delays", "--no-receiver-delays")
TRUTH = runpy.run_path(str(data_path("make_samples.py")))


def invert(picks, out, *options):
    return main(["invert", str(picks), "--out", str(out), *map(str, options)])


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def shown(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


@pytest.fixture(scope="module")
def sample():
    picks = tomolib.datasets.load("sample")
    return picks.subset(np.random.default_rng(0).permutation(len(picks)))


@pytest.fixture(scope="module")
def result(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("poço um")
    tomolib.write_picks(sample, folder / "R&D.csv")
    assert invert(folder / "R&D.csv", folder / "out") == 0
    return folder / "out"


@pytest.fixture
def without_figures(monkeypatch):
    monkeypatch.setattr("tomolib.field.reports.inversion.inversion_page", lambda *_: "")


@pytest.fixture
def small(sample, tmp_path, without_figures):
    tomolib.write_picks(sample.subset(np.arange(150)), tmp_path / "small.csv")
    return tmp_path / "small.csv"


def test_defaults_recover_the_sample_in_metres_per_second(result):
    model, facts = table(result / "model.csv"), summary(result)
    assert model.dtype.names == ("x", "z", "velocity", "std", "coverage")
    lit = model[model["coverage"] > 0]
    error = lit["velocity"] - TRUTH["crosswell_velocity"](lit["x"], lit["z"])
    assert np.sqrt(np.mean(error**2)) < 70
    assert np.mean(np.abs(error) < 2 * lit["std"]) > 0.85
    assert np.median(lit["std"]) < 200
    assert [facts[f"{name}_unit"] for name in ("length", "time", "velocity")] == ["m", "ms", "m/s"]
    assert (facts["format_version"], facts["n_picks"]) == (2, 576)
    assert facts["scatter"] == pytest.approx(0.05, rel=0.25)
    assert {"lambda", "stop_reason", "warnings"} <= set(facts)
    assert facts["rule"] == "evidence"


def test_picks_keep_their_order_and_units(result, sample):
    picks = table(result / "picks.csv")
    assert picks.dtype.names == ("sx", "sz", "rx", "rz", "observed", "predicted")
    assert picks["observed"].tolist() == sample.times.tolist()
    assert picks["rz"].tolist() == sample.survey.receivers[:, 1].tolist()
    rms = np.sqrt(np.mean((picks["observed"] - picks["predicted"]) ** 2))
    assert rms == pytest.approx(summary(result)["rms"])


def test_report_is_self_contained_and_says_what_was_chosen(result):
    assert shown(result) == FILES
    page = (result / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="(.{15})', page) == ["data:image/png;"] * 5
    assert "R&amp;D.csv" in page
    text = html.unescape(page)
    facts = summary(result)
    assert facts["caveats"]
    assert all(said in text for said in [*facts["caveats"], *facts["choices"].values()])


def test_result_loads_back(result, sample):
    saved = reports.load_inversion(result)
    assert saved.picks.survey == sample.survey
    assert saved.velocity.shape == saved.grid.shape
    assert 1000 * saved.velocity.ravel() == pytest.approx(table(result / "model.csv")["velocity"])
    assert saved.predicted == pytest.approx(table(result / "picks.csv")["predicted"])


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("summary.json", lambda s: s.replace('version": 2', 'version": 3'), "format version 3"),
        ("summary.json", lambda s: s[:50], "damaged"),
        ("summary.json", lambda s: s.replace('"invert"', '"dix"'), "tomolib dix"),
        ("summary.json", lambda s: s.replace('"nx"', '"n"'), "damaged"),
        ("model.csv", lambda s: s[: s.rindex("\n", 0, -1)], "do not belong together"),
        ("picks.csv", lambda s: s + "1,2\n", "line 578"),
    ],
)
def test_a_damaged_result_is_refused(result, tmp_path, name, edit, cause):
    copy = shutil.copytree(result, tmp_path / "copy")
    (copy / name).write_text(edit((copy / name).read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        reports.load_inversion(copy)


def test_topography_leaves_the_air_empty(tmp_path, without_figures):
    options = ("--cell-size", 2, "--model", "smooth", *NO_TERMS)
    assert invert(tomolib.datasets.fetch("sample_refraction"), tmp_path, *options) == 0
    model = table(tmp_path / "model.csv")
    height = TRUTH["ground"](model["x"]) - model["z"]
    assert np.isnan(model["velocity"][height > 0.1]).all()
    assert (model["velocity"][height < -0.1] > 0).all()
    assert "nan" not in (tmp_path / "model.csv").read_text(encoding="utf-8")
    assert summary(tmp_path)["rms"] < 0.001
    assert np.isnan(reports.load_inversion(tmp_path).velocity).sum() >= (height > 0.1).sum() > 0
    again = tomolib.read_picks(tmp_path / "picks.csv")
    assert again.survey == tomolib.datasets.load("sample_refraction").survey


def test_radar_in_seconds_is_reported_per_nanosecond(sample, tmp_path, without_figures):
    tomolib.write_picks(
        replace(sample, times=sample.times * 20, time_unit="ns"), tmp_path / "a.sgt"
    )
    assert invert(tmp_path / "a.sgt", tmp_path, *QUICK, *NO_TERMS, "--bounds", 0.1, 0.11) == 0
    assert (summary(tmp_path)["time_unit"], summary(tmp_path)["velocity_unit"]) == ("s", "m/ns")
    assert table(tmp_path / "model.csv")["velocity"] == pytest.approx(0.105, abs=0.00501)


@pytest.mark.parametrize(
    ("start", "top", "bottom"), [("2500", 2500, 2500), ("1000:3000", 1000, 3000)]
)
def test_a_huge_lambda_returns_the_starting_model(small, tmp_path, start, top, bottom):
    assert invert(small, tmp_path, *QUICK, "--order", 0, "--lambda", 1e14, "--start", start) == 0
    velocity = table(tmp_path / "model.csv")["velocity"]
    assert velocity[[0, -1]] == pytest.approx([top, bottom], rel=0.01)
    assert (summary(tmp_path)["lambda"], summary(tmp_path)["rule"]) == (1e14, "fixed")


def test_start_from_an_earlier_result_in_other_units(result, sample, tmp_path, without_figures):
    survey = Survey(sample.survey.sources / 1000, sample.survey.receivers / 1000)
    tomolib.write_picks(Picks(survey, sample.times / 1000, None, "km", "s"), tmp_path / "km.csv")
    options = ("--rays", "straight", "--order", 0, "--lambda", 1e14, "--start", result, *NO_TERMS)
    size = summary(result)["grid"]["dx"] / 1000
    assert invert(tmp_path / "km.csv", tmp_path, *options, "--cell-size", size) == 0
    before, after = (table(folder / "model.csv")["velocity"] for folder in (result, tmp_path))
    assert after == pytest.approx(before / 1000, rel=0.01)


@pytest.mark.parametrize(
    "option", [("--rule", "gcv"), ("--order", "2"), ("--robust",), ("--edges",)]
)
def test_each_option_changes_the_image(small, tmp_path, option):
    assert invert(small, tmp_path / "a", *QUICK, *NO_TERMS) == 0
    assert invert(small, tmp_path / "b", *QUICK, *NO_TERMS, *option) == 0
    plain, changed = (table(tmp_path / name / "model.csv")["velocity"] for name in "ab")
    assert 0.01 < np.abs(changed - plain).max() < 1000


@pytest.mark.parametrize("factor", [None, 0, 100])
def test_stated_errors_do_not_change_the_image(sample, small, tmp_path, factor):
    rows = np.loadtxt(small, delimiter=",", skiprows=1)
    rows[:, 5] *= np.nan if factor is None else factor
    np.savetxt(tmp_path / "b.csv", rows, header="sx sz rx rz t/ms err")
    assert invert(small, tmp_path / "a", *QUICK) == 0
    assert invert(tmp_path / "b.csv", tmp_path / "b", *QUICK) == 0
    plain, changed = (table(tmp_path / name / "model.csv")["velocity"] for name in "ab")
    assert changed == pytest.approx(plain, rel=0.01)
    assert summary(tmp_path / "b")["scatter"] == pytest.approx(
        summary(tmp_path / "a")["scatter"], rel=0.05
    )


def test_milliseconds_labelled_as_seconds(small, tmp_path, capsys):
    small.write_text(small.read_text(encoding="utf-8").replace("(ms)", "(s)"), encoding="utf-8")
    assert invert(small, tmp_path, *QUICK, "--quiet") == 0
    assert "implausible" in " ".join(summary(tmp_path)["warnings"])
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "implausible" in printed.err
    assert invert(small, tmp_path, *QUICK, "--time-unit", "ms") == 0
    assert "implausible" not in " ".join(summary(tmp_path)["warnings"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--bounds", 3000, 1000), "--bounds"),
        (("--bounds", 0, 1000), "--bounds"),
        (("--start", "nowhere"), "--start"),
        (("--start", "-5"), "--start"),
        (("--start", "2"), "in m/s on the command line"),
        (("--cell-size", 0), "positive"),
        (("--cell-size", 1e-4), "GB"),
        (("--rule", "gvc"), "gcv"),
        (("--lambda", "nan"), "finite"),
        (("--time-unit", "hours"), "time unit"),
        (("--columns", "sx,sz"), "--columns"),
        (("--panel", "2"), "no panel"),
    ],
)
def test_bad_input_is_one_message_and_no_files(small, tmp_path, capsys, options, cause):
    assert invert(small, tmp_path / "out", *options) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_nobodys_work_is_replaced(small, tmp_path):
    mine = shutil.copy(small, tmp_path / "picks.csv")
    assert invert(mine, tmp_path, *QUICK, "--force") == 2
    assert invert(small, tmp_path, *QUICK) == 2
    assert mine.read_bytes() == small.read_bytes()
    assert invert(small, tmp_path, *QUICK, "--force") == 0


def test_a_failure_while_writing_keeps_the_earlier_result(small, tmp_path, monkeypatch):
    assert invert(small, tmp_path / "out", *QUICK) == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    tomogram = tomolib.invert(tomolib.read_picks(small), rays="straight", cell_size=10)
    monkeypatch.setattr("tomolib.field.reports.inversion.inversion_page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        reports.save_inversion(tomogram, tmp_path / "out")
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_flags_force_and_forbid_terms(small, tmp_path):
    assert invert(small, tmp_path, *QUICK, "--source-delays", "--anisotropy", "--no-time-zero") == 0
    assert list(summary(tmp_path)["terms"]) == ["anisotropy", "source_delays"]
    assert (tmp_path / "delays.csv").exists()
    assert invert(small, tmp_path, *QUICK, "--no-source-delays", "--no-receiver-delays") == 0
    assert not (tmp_path / "delays.csv").exists()


def test_tables_of_what_is_known_are_read_and_never_replaced(small, tmp_path, capsys):
    (tmp_path / "start.csv").write_text("depth,velocity\n0,1800\n60,2400\n")
    (tmp_path / "log.csv").write_text("x,z,velocity,std\n15,30,2300,1\n")
    options = ("--start", tmp_path / "start.csv", "--known", tmp_path / "log.csv")
    assert invert(small, tmp_path / "out", *QUICK, *options) == 0
    saved = reports.load_inversion(tmp_path / "out")
    assert saved.velocity[6, 3] == pytest.approx(2.3, rel=0.01)
    assert saved.summary["choices"]["start"].endswith("as given.")

    mine = shutil.copy(tmp_path / "log.csv", tmp_path / "model.csv")
    for flag in ("--known", "--start", "--topography"):
        assert invert(small, tmp_path, flag, mine, "--force") == 2
        assert "would replace" in capsys.readouterr().err


@pytest.mark.parametrize("order", [1, -1])
def test_one_command_never_replaces_the_result_of_the_other(small, tmp_path, capsys, order):
    (tmp_path / "rms.txt").write_text("cdp,time (s),vrms (m/s)\n1,0.5,2000\n1,1.5,2700\n")
    out = ["--out", str(tmp_path / "out"), "--force"]
    commands = [
        ["invert", str(small), *QUICK],
        ["dix", str(tmp_path / "rms.txt"), "--method", "dix"],
    ]
    first, second = commands[::order]
    assert main(first + out) == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert main(second + out) == 2
    assert f"holds a result of tomolib {first[0]}" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before
