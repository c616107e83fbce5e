"""The units of a table of picks, stated or inferred."""

import numpy as np
import pytest

from tomolib import InputError

from .sample import ERR, HEADER, MS, PLAIN, RX, RZ, SX, SZ, assert_same, said


@pytest.mark.parametrize(
    ("factor", "unit", "speed"),
    [(1e-3, "s", "m/s"), (1, "ms", "m/s"), (1e3, "us", "m/s"), (15, "ns", "m/ns")],
)
def test_an_unstated_time_unit_is_inferred_and_announced(read, factor, unit, speed):
    picks = read("sx,sz,rx,rz,t", (*PLAIN[:4], MS * factor))
    assert (picks.time_unit, picks.velocity_unit) == (unit, speed)
    assert "`time_unit" in said(picks)
    assert "`length_unit" in said(picks)


def test_slow_soil_on_the_surface_is_not_radar(read):
    x = np.arange(1.0, 13)
    picks = read("sx,rx,t", (0, x, x / 0.25))
    assert picks.time_unit == "ms"
    assert not picks.survey.sensors[:, 1].any()


def test_a_stated_unit_is_kept_but_radar_is_suggested(read):
    picks = read(HEADER, (*PLAIN[:4], MS * 15))
    assert picks.time_unit == "ms"
    assert "time_unit='ns'" in said(picks)
    assert read(HEADER, (*PLAIN[:4], MS * 15), time_unit="ns").warnings == ()


def test_units_in_a_title_and_in_mixed_columns(read):
    picks = read("Coordinates in feet; times in microseconds\nsx,sz,rx,rz,t")
    assert (picks.length_unit, picks.time_unit) == ("ft", "us")
    header = "sx (m),sz (cm),rx (m),rz (ft),t (ms),error (µs)"
    picks = read(header, (SX, 100 * SZ, RX, RZ / 0.3048, MS, 50))
    assert_same(picks)
    assert picks.errors == pytest.approx(ERR)
    assert read(HEADER + ",error (%)", (*PLAIN, 2)).errors == pytest.approx(MS / 50)


def test_a_title_may_give_depths_another_unit(read):
    picks = read(
        "# Distances in m, depths in ft\nsx,sz,rx,rz,t (ms)", (SX, SZ / 0.3048, RX, RZ / 0.3048, MS)
    )
    assert picks.length_unit == "m"
    assert_same(picks)
    assert "metres were assumed" in said(read("# Units: ft, km\nsx,sz,rx,rz,t (ms)"))


@pytest.mark.parametrize(
    ("unit", "metres"), [("in", 0.0254), ("ftUS", 1200 / 3937), ("yd", 0.9144)]
)
def test_rarer_lengths(read, unit, metres):
    header = HEADER.replace("z (m)", f"z ({unit})")
    picks = read(header, (SX, SZ / metres, RX, RZ / metres, MS))
    assert picks.survey.sources[:, 1] == pytest.approx(SZ, rel=1e-12)
    assert picks.warnings == ()


@pytest.mark.parametrize(
    ("header", "word"),
    [
        (HEADER.replace("z (m)", "z (cubits)"), "cubits"),
        (HEADER.replace("z (m)", "z (m KB)"), "kb"),
        ("sx_m,sz_rods,rx_m,rz_rods,t_ms", "rods"),
        (HEADER.replace("(ms)", "(0.1 ms)"), "0.1 ms"),
        (HEADER.replace("t (ms)", "reduced time (ms)"), "reduced"),
        (HEADER.replace("t (ms)", "t/2 (ms)"), "2"),
        (HEADER.replace("z (m)", "z (m below mudline)"), "mudline"),
        (HEADER.replace("z (m)", "z m DHHN"), "dhhn"),
        (HEADER.replace("(m)", "(尺)"), "尺"),
        ("Two-way times\n" + HEADER, "two way"),
        ("Times in samples\nsx,sz,rx,rz,t", "samples"),
        ("sx,sz,rx,rz,t\nm,m,m,m,jiffies", "jiffies"),
        (",,,,(jiffies)\nsx,sz,rx,rz,t", "jiffies"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(read, header, word):
    with pytest.raises(InputError, match=f"{word}.*_unit`"):
        read(header)
    picks = read(header, length_unit="m", time_unit="ms")
    assert_same(picks)
    assert word in said(picks)


@pytest.mark.parametrize(
    "header",
    [
        HEADER.replace("(ms)", "(10^-3 s)"),
        HEADER.replace("t (ms)", "Jones time (ms) [picked by AB]"),
        HEADER.replace("z (m)", "z (m b.g.l.)"),
        "Shot x (m),Shot hole depth (m),Geophone x (m),Geophone depth in BH2 (m),t (ms)",
        "Hammer x (m),Hammer depth (m),Hydrophone x (m),Hydrophone depth (m),t (ms)",
        "Source,,Receiver,,Arrival\nx,depth,x,depth,\nm,m,m,m,ms",
    ],
)
def test_words_that_only_name_a_column_do_no_harm(read, header):
    assert_same(picks := read(header))
    assert (picks.length_unit, picks.time_unit) == ("m", "ms")


def test_unknown_verticals_do_not_make_the_ground_flat(read):
    header = "sx (m),source dybde (m),rx (m),receiver dybde (m),t (ms)"
    with pytest.raises(InputError, match="dybde.*'sz=2,rz=4'.*'skip=2'"):
        read(header)
    assert_same(read(header, columns="sz=2,rz=4"))


def test_vertical_vouches_for_a_datum(read):
    header, columns = HEADER.replace("z (m)", "z (m DVR)"), (SX, 50 - SZ, RX, 50 - RZ, MS)
    with pytest.raises(InputError, match="dvr.*`vertical`"):
        read(header, columns)
    assert_same(read(header, columns, vertical="elevation"), -50)


def test_a_borrowed_unit_is_announced(read):
    assert "sz in ft, rz in ft" in said(read("sx (ft),sz,rx (ft),rz,t (ms)"))


@pytest.mark.parametrize("options", [{}, {"length_unit": "m"}])
def test_map_coordinates_do_not_take_the_feet_of_depths(read, options):
    header = "source easting,source northing,sz (ft),rec easting,rec northing,rz (ft),t (ms)"
    columns = (4e5, 7e6, SZ / 0.3048, 4e5 + 7.5, 7e6 + 10, RZ / 0.3048, MS)
    picks = read(header, columns, **options)
    assert_same(picks)
    assert ("m was assumed" in said(picks)) != bool(options)


def test_units_in_upper_rows_and_in_cells(read):
    picks = read("Source (ft),,Receiver (ft),,Time\nx,z,x,z,(us)", (*PLAIN[:4], 300 * MS))
    assert (picks.length_unit, picks.time_unit, picks.warnings) == ("ft", "us", ())
    picks = read(HEADER[:-5], (*PLAIN[:4], [f"{t} us" for t in MS]))
    assert picks.time_unit == "us"


def test_thousands_after_hundreds(read):
    picks = read("sx\trx\tt", (0, ["400", "800", "1.200", "1.600"], [210, 390, 560, 720]), "\t")
    assert picks.survey.receivers[:, 0].tolist() == [400, 800, 1200, 1600]
    assert "1.200 on line 4 was read as 1200" in said(picks)


def test_milliseconds_labelled_as_seconds(read):
    assert "implausible" in said(picks := read(HEADER.replace("(ms)", "(s)")))
    assert "`time_unit='ms'`" in said(picks)
