"""What the user knows besides the picks: a borehole, a starting profile, and the ground."""

import re
from pathlib import Path

import numpy as np
import pytest

from tomolib import InputError, Picks, Survey, invert
from tomolib.field.inversion.layout import find_layout
from tomolib.field.inversion.tables import read_known, read_profile, with_topography

X = np.arange(0.0, 46, 3)
LINE = Survey.all_pairs([(x, 0) for x in (-1, 11, 23, 35, 46)], np.c_[X, 0 * X])
DEPTHS = np.arange(0.0, 31, 3)
WELLS = Survey.all_pairs(np.c_[0 * DEPTHS, DEPTHS], np.c_[0 * DEPTHS + 15, DEPTHS])


def noisy(survey, times, noise):
    errors = np.random.default_rng(0).normal(0, noise, len(times))
    return Picks(survey, times + errors, time_unit="ms")


@pytest.fixture(scope="module")
def line():
    """Soil of 500 m/s on rock of 2,000 m/s, which is 4 m deep."""
    x = LINE.distances
    return noisy(LINE, np.minimum(x / 0.5, x / 2 + 8 * np.sqrt(0.5**-2 - 2**-2)), 0.3)


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text.replace(";", "\n") + "\n", encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def test_the_borehole_of_the_manual_resolves_its_trough(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "book" / "invert.md").read_text(encoding="utf-8")
    example = manual.partition("a borehole in a trough")[2]
    borehole, code = re.findall(r"```\w+\n(.*?)```", example, re.DOTALL)[:2]
    monkeypatch.chdir(tmp_path)
    Path("borehole.csv").write_text(borehole, encoding="utf-8")
    names = {}
    exec(code, names)

    alone, drilled = (names[name].interfaces[-1] for name in ("alone", "drilled"))
    middle = np.abs(alone.x - 45).argmin()
    assert alone.std[middle] > 2
    assert abs(drilled.z[middle] - 24) < 0.5 and drilled.std[middle] < 1
    errors = []
    for x, z, std in (alone, drilled):
        miss = np.abs(z - np.interp(x, names["x"][0], names["rock_top"][0]))
        in_trough = np.abs(x - 45) < 14
        assert np.mean((miss < 2 * std)[in_trough]) >= 0.8
        errors.append(miss[in_trough].mean())
    assert errors[1] < 0.7 * errors[0]


def test_known_velocities_show_a_ramp_that_the_rays_hardly_see(table):
    # A slowness that is linear in x delays a straight ray as its mean would.
    picks = noisy(WELLS, WELLS.distances / 2, 0.02)
    logs = ";".join(f"{x},{z},{v},10" for x, v in ((0, 1900), (15, 2110)) for z in DEPTHS)
    options = {"cell_size": 3.0, "method": "straight"}
    plain = invert(picks, **options)
    logged = invert(picks, known=table(f"x,z,velocity,std;{logs}"), **options)
    np.testing.assert_allclose(plain.velocity, 2, rtol=0.01)
    np.testing.assert_allclose(logged.velocity[:, [0, -1]].mean(axis=0), [1.9, 2.11], rtol=0.01)


def test_a_velocity_log_draws_the_interface_to_its_jump(line, table):
    log = ";".join(f"22,{z},{500 if z < 4 else 2000},10" for z in np.arange(0.1, 8, 0.2))
    plain, logged = (
        invert(line, interfaces=1, known=known).interfaces[0]
        for known in (None, table(f"x,z,velocity,std;{log}"))
    )
    assert np.abs(logged.z - 4).mean() < min(np.abs(plain.z - 4).mean(), 0.1)


def test_a_known_value_that_contradicts_the_picks_is_reported(line, table):
    known = table("x,z,velocity,std;22,1,500,5;22,1.2,900,5")
    assert "of the 2 known values" in invert(line, model="smooth", known=known).warnings[-1]


def test_a_starting_profile_is_the_model_that_a_huge_lambda_returns(line, table):
    result = invert(line, start=table("depth (m),velocity (km/s);0,0.4;10,2.4"), lam=1e14)
    expected = np.interp(result.grid.centres()[1], [0, 10], [0.4, 2.4])
    np.testing.assert_allclose(result.velocity, expected, rtol=0.02)


def test_topography_lifts_the_sensors_and_the_image(line, table):
    result = invert(line, topography=table("x,elevation;-5,100;55,103"), interfaces=1)
    x, z = result.picks.survey.sensors.T
    np.testing.assert_allclose(-z, 100 + (x + 5) / 20)
    x, z, _ = result.interfaces[0]
    np.testing.assert_allclose(-z, 96 + (x + 5) / 20, atol=0.6)
    assert np.isnan(result.velocity[0, 0])


def test_units_and_depths_below_the_ground_are_converted(line, table):
    raised = with_topography(line, table("-5,100;55,100"))
    rows = "x (ft),depth (ft),velocity (ft/s),interface;50,10,2000,;50,20,,1"
    known = read_known(table(rows), raised, find_layout(raised))
    np.testing.assert_allclose(known.x, 15.24)
    np.testing.assert_allclose(known.z, [-96.952, -93.904])
    assert known.velocity[0] == pytest.approx(0.6096)
    assert known.interface.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("argument", "text", "message"),
    [
        ("known", "x,z;20,4", "no column headed velocity"),
        ("known", "x,z,interface;200,4,1", "line 2: x is outside the survey"),
        ("known", "x,z,interface;20,-9,1", "positive down"),
        ("known", "x,z,interface;20,4,1.5", "1, 2 or 3"),
        ("known", "x,z,velocity;20,4,-1", "must be positive"),
        ("known", "x,z,velocity;20,4,0.5", "Check its unit"),
        ("known", "x,z,velocity,std;20,4,500,0", "std must be positive"),
        ("known", "x,z,velocity,interface;20,4,500,1", "either a velocity or an interface"),
        ("start", "depth,velocity;5,500;2,900", "line 3: the depths must"),
        ("start", "depth,velocity;0,0.5;9,2", "far from the picks"),
        ("topography", "x,elevation;500,1;600,2", "the sensors stand from -1 to 46"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(line, table, argument, text, message):
    with pytest.raises(InputError, match=message):
        invert(line, **{argument: table(text)})


def test_an_interface_between_wells_is_refused(table):
    with pytest.raises(InputError, match="only to a refraction line"):
        invert(Picks(WELLS, WELLS.distances / 2000), known=table("x,z,interface;5,9,1"))


def test_a_missing_file_is_named(line, tmp_path):
    with pytest.raises(InputError, match=r"no file .*absent\.csv"):
        read_profile(tmp_path / "absent.csv", line)
