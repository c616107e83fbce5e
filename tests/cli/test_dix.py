import csv
import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tomolib import InputError, formats, interval, papers, reports
from tomolib.cli import main
from tomolib.interval.result import COLUMNS

PICKS, SONIC = papers.sample_line_files()
SLIP = "cdp,t,v\n100,1.0,2000\n100,1.1,1800\n100,2.0,2500\n"


def dix(picks, out, *options):
    return main(["dix", str(picks), "--out", str(out), *map(str, options)])


def table(out):
    with (out / "intervals.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def slip(tmp_path):
    path = tmp_path / "seção & 1.csv"
    path.write_text(SLIP, encoding="utf-8")
    return path


def test_an_impossible_interval_is_named_everywhere(slip, tmp_path, capsys):
    assert dix(slip, out := tmp_path / "out", "--pick-error", "20") == 0
    named = "CDP 100 from 1.0 s to 1.1 s"
    assert named in capsys.readouterr().err
    rows = table(out)
    assert list(rows[0])[:4] == ["cdp", "t_top", "t_base", "velocity"]
    assert [row["impossible"] for row in rows] == ["0", "1", "0"]
    assert (rows[0]["velocity"], rows[0]["std"], rows[0]["z_base"]) == ("2000", "20", "1000")
    assert rows[1]["velocity"] == ""
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert summary["format_version"] == 1
    assert summary["impossible"] == [{"cdp": 100, "t_top": 1.0, "t_base": 1.1}]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert named in page and "seção &amp; 1.csv" in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert reports.load_intervals(out).impossible.tolist() == [False, True, False]


def test_a_line_with_a_prior_loads_back(tmp_path):
    assert dix(PICKS, tmp_path, "--prior", SONIC, "--pick-error", "0,5%", "--segy") == 0
    picks, log = formats.read_rms_picks(PICKS), formats.read_sonic(SONIC)
    expected = interval.convert(picks, "mre", prior=log, relative_error=0.005)
    loaded = reports.load_intervals(tmp_path / "report.html")
    for name in COLUMNS:
        assert_allclose(getattr(loaded, name), getattr(expected, name), rtol=1e-9)
    assert (loaded.method, loaded.notes) == ("mre", expected.notes)
    section = formats.read_segy(tmp_path / "intervals.sgy")
    assert_allclose(section.velocity, expected.section().velocity, rtol=1e-6)


def test_a_gridded_section_comes_back_on_its_own_axis(tmp_path):
    times = 0.1 + 0.025 * np.arange(20)
    true = np.where(times <= 0.51, 2000.0, 3000.0)
    rms = interval.rms_velocity(times, true)[:, None]
    formats.write_segy(tmp_path / "rms.sgy", interval.VelocitySection([8], times, rms))
    assert dix(tmp_path / "rms.sgy", tmp_path, "--method", "svd") == 0
    section = formats.read_segy(tmp_path / "intervals.sgy")
    assert_allclose(section.times, times)
    assert_allclose(section.velocity[:, 0], true, rtol=1e-5)


def test_inline_and_crossline_are_kept(tmp_path):
    cards = "".join(f"VFUNC {i} {x}\n500 2000\n" for i in (5, 6) for x in (1, 2))
    (tmp_path / "v.txt").write_text(cards, encoding="utf-8")
    assert dix(tmp_path / "v.txt", tmp_path / "out") == 0
    assert reports.load_intervals(tmp_path / "out").inline_crossline[3] == (6, 1)


def test_an_edited_result_is_kept_and_a_damaged_one_is_refused(slip, tmp_path):
    assert dix(slip, out := tmp_path / "out") == 0
    path = out / "intervals.csv"
    edited = "".join(path.read_text(encoding="utf-8").splitlines(True)[:-1])
    path.write_text(edited, encoding="utf-8")
    assert dix(slip, out) == 2
    assert path.read_text(encoding="utf-8") == edited
    with pytest.raises(InputError, match="do not belong together"):
        reports.load_intervals(out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pick-error", "0.01"], "write 1%"),
        (["--pick-error", "lots"], "percentage"),
        (["--pick-error", "-5"], "positive"),
        (["--method", "dix", "--prior", SONIC], "takes no prior"),
        (["--prior-curve", "DT"], "give --prior"),
        (["--prior", "absent.las"], "no file"),
        (["--cdp", "7"], "nearest is 100"),
        (["--time-unit", "msec"], "Did you mean 'ms'"),
        (["--segy", "0.1"], "cannot hold"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(slip, tmp_path, capsys, options, message):
    assert dix(slip, tmp_path / "out", *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


def test_field_picks_with_a_real_log_still_fit(shared_data, tmp_path):
    picks = shared_data / "rms_picks" / "velsorig.txt"
    assert_layers_fit(picks, shared_data / "sonic" / "F03-02.las", tmp_path)


def test_the_sample_picks_with_their_log_still_fit(tmp_path):
    assert_layers_fit(PICKS, SONIC, tmp_path)


def assert_layers_fit(path, log, tmp_path):
    assert dix(path, tmp_path, "--prior", log) == 0
    picks, loaded = formats.read_rms_picks(path), reports.load_intervals(tmp_path)
    for cdp in picks.locations:
        here, layers = picks.at(cdp), loaded.at(cdp)
        refitted = interval.rms_velocity(layers.t_base, layers.velocity, here.times)
        assert_allclose(refitted, here.velocity, rtol=1e-7)


def test_rows_left_out_are_printed_and_reported(tmp_path, capsys):
    text = "Times are one-way\ncdp,t,v\n1,400,1500\n1,900,1800\n1,-999,2000\nTotal,1300,3300\n"
    (tmp_path / "v.csv").write_text(text, encoding="utf-8")
    assert dix(tmp_path / "v.csv", out := tmp_path / "out") == 0
    files = [(out / name).read_text(encoding="utf-8") for name in ("summary.json", "report.html")]
    for shown in ("".join(capsys.readouterr()), *files):
        assert all(said in shown for said in ("as a total", "1 of 3 picks", "were doubled"))
