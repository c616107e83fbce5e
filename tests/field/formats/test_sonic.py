import lasio
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tomolib import InputError
from tomolib.field.formats import read_sonic

LAS = """~Version
VERS. 2.0 : CWLS
WRAP. NO : one line a step
~Well
STRT.M 100.0 : start
NULL. -999.25 : null
~Curve
DEPT.M : depth
DTS.US/F : shear
DT.US/F : sonic
~ASCII
100.0 300.0 152.4
101.0 300.0 -999.25
102.0 300.0 101.6
103.0 300.0 -9999
104.0 300.0 76.2
"""
SHEAR = "DTS.US/F : shear"
HEAD, DATA = LAS.split("~ASCII\n")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "well.las"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sonic(path, **options)

    return read


def with_sonic(unit, values):
    content = LAS.replace("DT.US/F", unit)
    for old, new in zip(("152.4", "101.6", "76.2"), values, strict=True):
        content = content.replace(old, str(new))
    return content


@pytest.mark.parametrize(
    "content",
    [
        LAS,
        LAS.lower(),
        LAS.encode("utf-16"),
        LAS.replace("US/F", "µs/ft").replace("\n", "\r").encode("cp1252"),
        LAS.replace("US/F", "USEC/FT").replace("DT.", "DTCO."),
        LAS.replace("DT.", "SLOW1."),
        LAS.replace("DTS.", "DT."),
        HEAD + "~A\n" + "".join(reversed(DATA.splitlines(True))),
        HEAD + "~A\n" + DATA.replace(".", ","),
        HEAD + "~A\n" + DATA.replace(" ", ","),
        HEAD.replace("WRAP. NO", "WRAP. YES") + "~A\n" + DATA.replace(" 300", "\n300"),
        LAS.replace("-999.25", "999.25"),
        with_sonic("DT.US/M", (500, 1000 / 3, 250)),
        with_sonic("VP.KM/S", (2, 3, 4)),
    ],
)
def test_every_way_of_writing_the_log_reads_the_same(read, content):
    log = read(content)
    assert_allclose(log.depth, [100, 102, 104])
    assert_allclose(log.velocity, [2000, 3000, 4000])


def test_feet_and_a_shift(read):
    assert_allclose(read(LAS.replace(".M ", ".F "), shift=-10).depth[0], 20.48)


def test_options_settle_the_curve_and_its_unit(read):
    assert_allclose(read(LAS, curve="dts", unit="us/m").velocity, 1e6 / 300)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAS.replace("DT.US/F", "GR.API"), "DTS, GR.*`curve"),
        (LAS.replace("DT.US/F", "DT."), "`unit"),
        (LAS.replace("DEPT.M", "TIME.S"), "`depth_unit"),
        (LAS.replace("101.0 300.0", "101.0"), "line 13: there are 2 values for 3 curves"),
        (with_sonic("DT.US/F", (1, 2, 3)), "fewer than two velocities"),
        ("cdp,t,v\n1,1,2000\n", "not a LAS file"),
    ],
)
def test_doubtful_logs_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_well_f3(shared_data):
    path = shared_data / "sonic" / "F03-02.las"
    log, peer = read_sonic(path), lasio.read(path)
    assert (len(log), round(log.depth[0]), round(log.depth[-1])) == (12081, 305, 2146)
    assert_allclose(log.velocity, 304800 / peer["DT"][peer["DT"] > 0][::-1])


def test_a_log_that_lasio_wrote_upward_and_with_gaps(tmp_path):
    depth = np.arange(900, 300, -0.5)
    slowness = np.random.default_rng(0).uniform(60, 160, len(depth)).round(3)
    slowness[[0, 1, 500, 501, 502]] = np.nan
    peer = lasio.LASFile()
    peer.append_curve("DEPT", depth, unit="M")
    peer.append_curve("DT", slowness, unit="US/F")
    peer.write(str(tmp_path / "well.las"))
    log, logged = read_sonic(tmp_path / "well.las"), np.isfinite(slowness)
    assert_allclose(log.depth, depth[logged][::-1])
    assert_allclose(log.velocity, 304800 / slowness[logged][::-1])


@settings(max_examples=150)
@example(0, 0, "")
@given(st.integers(0, len(LAS)), st.integers(0, 30), st.text("~ACW.:, \n-019e#", max_size=8))
def test_any_damage_gives_a_log_or_our_error(tmp_path_factory, start, length, patch):
    path = tmp_path_factory.getbasetemp() / "any.las"
    path.write_text(LAS[:start] + patch + LAS[start + length :], encoding="utf-8")
    try:
        log = read_sonic(path)
    except InputError:
        assert length or patch
        return
    assert np.isfinite(log.times).all()


def test_a_negative_number_may_run_on(read):
    assert len(read(LAS.replace("300.0 -999.25", "300.0-999.25"))) == 3


@pytest.mark.parametrize("gap", [-999.25, 0, 99999])
@pytest.mark.parametrize("curve", ["TVD.M :", "ZV.M : True vertical depth"])
def test_gaps_in_tvd_follow_measured_depth(read, curve, gap):
    content = HEAD.replace(SHEAR, curve) + "~A\n"
    log = read(content + f"100 100 99\n110 {gap} 99\n120 116 99\n130 122 99\n140 -999.25 99")
    assert_allclose(log.depth, [100, 108, 116, 122, 128])
    assert "is missing at 2" in log.warnings[-1]


def test_a_repeated_curve_fills_the_gaps_of_the_first(read):
    content = HEAD.replace(SHEAR, "DT.US/M :") + "~A\n1 500 -999.25\n2 400 99\n3 0 76.2"
    assert_allclose((log := read(content)).velocity, [2000, 2500, 4000])
    assert "`curve='DT:2'`" in log.warnings[0]
    assert len(read(content, curve="DT:2")) == 2
