"""The .sgt format, and the two writers."""

import numpy as np
import pytest

import tomolib
from tomolib import InputError, Picks, Survey, read_picks, write_picks

SENSORS = "3 # sensors\n#x y\n0 10\n5 11\n10 10.5\n"
DATA = "2 # data\n#s g t\n1 2 0.01\n3 1 0.02\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "line.txt").write_text(text, encoding="utf-8")
        return read_picks(tmp_path / "line.txt", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        SENSORS + DATA,
        SENSORS + DATA + "0\n",
        "Line 3, day 2\n" + SENSORS + "\n" + DATA,
        "3\n0 10\n5 11\n10 10.5\n2\n1 2 0.01\n3 1 0.02",
        "3# points\n# x y z\n0 10 0\n5 11 0\n10 10.5 0\n" + DATA,
        "3\n# x y z\n0 0 10\n5 0 11\n10 0 10.5\n" + DATA,
        "3\n# x y z\n100 200 10\n103 204 11\n106 208 10.5\n" + DATA,
        "3\n# x depth\n0 -10\n5 -11\n10 -10.5\n" + DATA,
        "3\n#z x\n10 0\n11 5\n10.5 10\n" + DATA,
        SENSORS.replace("#x y", "#x\\sy") + "2\n#g\\ss\\st\n2 1 0.01\n1 3 0.02",
        SENSORS + "2\n# T G S snr\n# first shot\n0.01 2 1 9 # clear\n0.02 1 3 4",
        SENSORS + "3\n#s g t valid\n1 2 0.01 1\n0 2 0.5 0\n3.0e+00 1.0e+00 2e-2 1",
        SENSORS + "4\n#s g t\n1 1 3e-05\n1 2 0.01\n2 3 0\n3 1 0.02",
    ],
)
def test_dialects(read, text):
    picks = read(text)
    assert picks.survey == Survey([(0, -10), (10, -10.5)], [(5, -11), (0, -10)])
    assert picks.times.tolist() == [0.01, 0.02]
    assert (picks.length_unit, picks.time_unit, picks.surface) == ("m", "s", None)


@pytest.mark.parametrize(("token", "error"), [("err", 0.0005), ("err/ms", 0.5), ("err", 0.5)])
def test_milliseconds(read, token, error):
    picks = read(SENSORS + f"2\n#s g t/ms {token}\n1 2 10 {error}\n3 1 20 {error}")
    assert (picks.time_unit, picks.times.tolist()) == ("ms", [10, 20])
    assert picks.errors == pytest.approx([0.5, 0.5])


def test_a_comment_may_state_the_unit(read):
    picks = read("# Times in ms\n" + SENSORS + "2\n#s g t err\n1 2 10 0.5\n3 1 20 0.5")
    assert (picks.time_unit, picks.errors.tolist()) == ("ms", [0.5, 0.5])


def test_depths_written_as_elevations_are_doubted(read):
    wells = "4\n#x y\n0 2\n0 9\n5 2\n5 9\n2\n#s g t\n1 4 0.004\n2 3 0.004"
    assert "`vertical='depth'`" in read(wells).warnings[0]
    assert read(wells, vertical="depth").warnings == ()
    assert "above the ground" in read(wells + "\n2\n#x y\n0 0\n5 0").warnings[0]


@pytest.mark.parametrize(
    "ground", ["#x y\n-5 9\n7 12", "#x z\n-5 9\n7 12", "#x depth\n-5 -9\n7 -12"]
)
def test_topography_joins_the_sensors_on_the_ground(read, ground):
    picks = read(SENSORS + DATA + "2 # topography\n" + ground)
    assert picks.surface.tolist() == [[-5, -9], [0, -10], [5, -11], [7, -12], [10, -10.5]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SENSORS + DATA.replace("3 1", "0 1"), "line 9: there is no sensor 0 .*from 1 to 3"),
        (SENSORS + DATA.replace("1 2", "1 4"), "line 8: there is no sensor 4"),
        (SENSORS + DATA.replace("1 2", "1 1.5"), "line 8: there is no sensor 1.5"),
        (SENSORS + DATA.replace("2 #", "3 #"), "line 6: 3 data are announced"),
        (SENSORS + DATA.replace("2 #", "1 #"), "line 9: there are more rows"),
        (SENSORS + DATA + SENSORS + DATA, "more rows"),
        (SENSORS.replace("3 #", "2 #") + DATA, "line 5: expected the number of data"),
        (SENSORS.replace("3 #", "4 #") + DATA, "line 6: .*really 4 sensors"),
        (SENSORS.replace("3 #", "9999999999 #") + DATA, "line 1: 9999999999 sensors"),
        (SENSORS + DATA.replace("0.02", "late"), "line 9: 'late'"),
        (SENSORS + "1\n#a b m n rhoa\n1 2 3 1 100", "no column s or g or t"),
        (SENSORS.replace("#x y", "#x w") + DATA, "name 'w' is not understood"),
        (SENSORS, "ends before its data"),
    ],
)
def test_faults_name_their_line(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("suffix", [".sgt", ".csv"])
@pytest.mark.parametrize("name", ["sample", "sample_refraction"])
def test_what_is_written_reads_back(tmp_path, name, suffix):
    picks = tomolib.datasets.load(name)
    picks = picks.subset(np.random.default_rng(0).permutation(len(picks)))
    write_picks(picks, tmp_path / f"a{suffix}")
    again = read_picks(tmp_path / f"a{suffix}")
    assert again.survey == picks.survey
    assert again.warnings == ()
    speeds = [p.apparent_velocities * p.velocity_scale for p in (again, picks)]
    assert speeds[0] == pytest.approx(speeds[1], rel=1e-12)
    if picks.errors is not None:
        assert again.errors / again.times == pytest.approx(picks.errors / picks.times)


def test_sgt_is_written_in_metres_and_seconds_with_its_ground(tmp_path):
    survey = Survey.all_pairs([(0, 10), (0, 20)], [(10, 10), (10, 30)])
    picks = Picks(survey, [20, 44, 28, 28], None, "ft", "ns", surface=[(0, 0), (10, -10)])
    write_picks(picks, tmp_path / "a.sgt")
    again = read_picks(tmp_path / "a.sgt")
    assert again.times == pytest.approx(picks.times * 1e-9, rel=1e-12, abs=0)
    assert again.surface == pytest.approx(picks.surface * 0.3048)
    assert again.velocity_unit == "m/ns"


def test_writing_replaces_nothing_unasked(tmp_path):
    picks = tomolib.datasets.load("sample")
    (tmp_path / "a.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="exists"):
        write_picks(picks, tmp_path / "a.csv")
    with pytest.raises(InputError, match=".sgt"):
        write_picks(picks, tmp_path / "a.tom")
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["sample", "sample_refraction"])
def test_exchange_with_pygimli(tmp_path, name):
    traveltime = pytest.importorskip("pygimli.physics.traveltime")
    picks = tomolib.datasets.load(name)
    seconds = {"s": 1, "ms": 1e-3}[picks.time_unit]
    write_picks(picks, tmp_path / "ours.sgt")
    data = traveltime.load(str(tmp_path / "ours.sgt"))
    sensors = np.array(data.sensors())[:, :2] * (1, -1)
    assert sensors[np.array(data["s"], int)] == pytest.approx(picks.survey.sources)
    assert sensors[np.array(data["g"], int)] == pytest.approx(picks.survey.receivers)
    assert np.array(data["t"]) == pytest.approx(picks.times * seconds)
    if picks.errors is not None:
        assert np.array(data["err"]) == pytest.approx(picks.errors * seconds)

    data.markInvalid([0])
    data.save(str(tmp_path / "theirs.sgt"))
    again = read_picks(tmp_path / "theirs.sgt")
    assert again.survey == picks.survey.subset(np.arange(1, len(picks)))
    assert again.times == pytest.approx(picks.times[1:] * seconds)
