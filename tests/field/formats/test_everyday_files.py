"""Files with remarks, suffixes and bad rows: each is read rightly, or its fault is named."""

import itertools
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from tomolib import InputError, read_picks, read_rms_picks

# Wells 20 m apart, in 2,500 m/s.
SZ, RZ = np.array(list(itertools.product([2.0, 7, 12], [1.0, 4, 7, 10, 13]))).T
MS = (np.hypot(20, RZ - SZ) / 2.5).round(4)
WELLS = np.column_stack([0 * SZ, SZ, 0 * SZ + 20, RZ, MS])
HEADER = "sx (m),sz (m),rx (m),rz (m),t (ms)"
RMS = [(5, 300, 1550), (5, 800, 1850), (5, 1400, 2250), (6, 320, 1570), (6, 850, 1880)]


@pytest.fixture
def saved(tmp_path):
    def saved(head, rows, delimiter=","):
        lines = [delimiter.join(f"{value:.12g}" for value in row) for row in rows]
        (tmp_path / "picks.txt").write_text("\n".join([head, *lines]), encoding="utf-8")
        return tmp_path / "picks.txt"

    return saved


def said(picks):
    return " ".join(picks.warnings)


def assert_wells(picks, n=15):
    assert (len(picks), picks.length_unit, picks.time_unit) == (n, "m", "ms")
    assert picks.apparent_velocities == pytest.approx(2.5, rel=1e-4)


@pytest.mark.parametrize("suffix", ["_new", " (repicked)", " (pass 2)", " (Jones)", " [1]", "_v2"])
def test_a_suffix_of_ones_own_earns_a_warning_at_most(saved, suffix):
    picks = read_rms_picks(saved(f"cdp{suffix},t{suffix},vnmo", RMS))
    assert picks.times.tolist() == [0.3, 0.8, 1.4, 0.32, 0.85]
    header = ",".join(name + suffix for name in ("sx", "sz", "rx", "rz", "time"))
    assert_wells(read_picks(saved(header, WELLS)))


@pytest.mark.parametrize(
    "title",
    [
        "Site 4, west bank",
        "% BH1 to BH2",
        "# first breaks, P wave",
        "# 24 channels, 10 Hz geophones",
        "# velocity analysis every 50 CDPs",
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_title_above_bare_numbers_is_no_header(saved, title, delimiter):
    assert_wells(read_picks(saved(title, WELLS, delimiter)))
    assert len(read_rms_picks(saved(title, RMS, delimiter))) == 5


def test_a_comment_above_a_header_is_no_part_of_it(saved):
    assert read_picks(saved("# picks by AIC, checked\n" + HEADER, WELLS)).warnings == ()


def sgt(tmp_path, tokens, extra=" 7"):
    sensors = [f"{4 * i} {100 + i}{extra}" for i in range(3)]
    lines = ["3", tokens, *sensors, "2", "# s g t # seconds", "1 2 0.008", "1 3 0.016"]
    (tmp_path / "line.sgt").write_text("\n".join(lines), encoding="utf-8")
    return read_picks(tmp_path / "line.sgt")


@pytest.mark.parametrize(
    ("tokens", "extra"),
    [("# x y # peg", " 7"), ("# sensors # x y", ""), ("# x y peg", " 7"), ("# position x y", "")],
)
def test_remarks_beside_the_column_names_of_an_sgt_file(tmp_path, tokens, extra):
    assert sgt(tmp_path, tokens, extra).survey.receivers.tolist() == [[4, -101], [8, -102]]


def test_an_unknown_vertical_of_an_sgt_file_is_refused_at_its_own_line(tmp_path):
    with pytest.raises(InputError, match="line 2.*'dybde'"):
        sgt(tmp_path, "# x dybde", "")


@pytest.mark.parametrize(
    "damage",
    [{0: 0, 1: 0}, {4: 0}, {0: 0, 1: 0, 3: 0, 4: 0}, {1: 710_000}, {3: 401_012}, {0: -999}],
)
@pytest.mark.parametrize("header", ["sx,sy,sz,rx,ry,rz,t", ""])
def test_a_wrong_position_does_not_tilt_the_plane(saved, damage, header):
    table = np.column_stack(np.broadcast_arrays(4e5, 7.1e6, SZ, 400_012, 7_100_016, RZ, MS))
    table[6, list(damage)] = list(damage.values())
    picks = read_picks(saved(header, table))
    assert_wells(picks, 14)
    assert "line 8" in said(picks)


def test_a_well_at_the_origin_of_a_map_is_kept(saved):
    table = np.column_stack(np.broadcast_arrays(0, 0, SZ, 12_000, 16_000, RZ, MS))
    assert len(read_picks(saved("sx,sy,sz,rx,ry,rz,t (s)", table))) == 15


def test_time_first_with_three_coordinates(saved):
    x, z = np.array(list(itertools.product([3.0, 8, 13], np.arange(2.0, 18, 2)))).T
    table = np.column_stack(np.broadcast_arrays(np.hypot(x, z) / 1.7, 0, 0, z, x, 0, 0))
    picks = read_picks(saved("", table, " "))
    assert picks.survey.sources == pytest.approx(np.column_stack([x, 0 * x]))
    assert picks.survey.receivers == pytest.approx(np.column_stack([0 * z, z]))


@pytest.mark.parametrize(
    ("title", "is_named"),
    [
        ("Trigger delay: 10 ms", True),
        ("# recorded with a 2.5 ms pre-trigger", True),
        ("# Delay of 4 ms not removed", True),
        ("# Delay of 4 ms removed", False),
        ("Trigger delay = 0.0 ms", False),
    ],
)
def test_a_delay_in_a_title_is_named(saved, title, is_named):
    picks = read_picks(saved(f"{title}\n{HEADER}", WELLS))
    assert_wells(picks)
    assert ("delay" in said(picks)) == is_named


@pytest.mark.parametrize("delay", [0, 5])
def test_a_column_of_delays_is_named(saved, delay):
    picks = read_picks(saved(HEADER + ",delay (ms)", np.column_stack([WELLS, 0 * MS + delay])))
    assert ("delay" in said(picks)) == bool(delay)


def test_wells_headed_height_are_doubted_if_they_stand_on_the_datum(saved):
    header = "sx (m),source height (m),rx (m),receiver height (m),t (ms)"
    assert "`vertical='depth'`" in said(read_picks(saved(header, WELLS)))
    picks = read_picks(saved(header, WELLS), vertical="depth")
    assert (picks.survey.sources[:, 1].tolist(), picks.warnings) == (SZ.tolist(), ())
    assert read_picks(saved(header, WELLS + (0, 300, 0, 300, 0))).warnings == ()
    assert read_picks(saved(header.replace("t (m)", "t (m asl)"), WELLS)).warnings == ()


@pytest.mark.parametrize("title", ["Units: knots", "Velocities in km/h"])
def test_a_velocity_unit_in_a_title_that_is_not_understood(saved, title):
    path = saved(f"{title}\ncdp,time,velocity", RMS)
    with pytest.raises(InputError, match=title.split()[-1]):
        read_rms_picks(path)
    assert len(read_rms_picks(path, velocity_unit="m/s")) == 5


def workbook(path, header, rows, stored=None):
    """Save formulas as a program does: with no value, or with the value ``stored``."""
    book = openpyxl.Workbook()
    for row in [header.split(","), *rows]:
        book.active.append(list(row))
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            if stored:
                text = re.sub(r"<f>(.*?)</f><v ?(/>|></v>)", rf"<f>\1</f><v>{stored}</v>", text)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("stored", [None, "0"])
@pytest.mark.parametrize("column", [1, 4])
def test_formulas_that_were_never_calculated_are_named(tmp_path, column, stored):
    rows = [[f"={x}" if i == column else x for i, x in enumerate(row)] for row in WELLS.tolist()]
    with pytest.raises(InputError, match="never been calculated") as refusal:
        read_picks(workbook(tmp_path / "a.xlsx", HEADER, rows, stored))
    assert "negative" not in str(refusal.value)
    assert_wells(read_picks(workbook(tmp_path / "a.xlsx", HEADER, rows, r"\1")))


def test_formulas_without_values_matter_only_in_a_column_that_is_used(tmp_path):
    rows = [[*row, "=E2/100"] for row in WELLS.tolist()]
    assert read_picks(workbook(tmp_path / "a.xlsx", HEADER + ",velocity", rows)).warnings == ()
    picks = read_picks(workbook(tmp_path / "a.xlsx", HEADER + ",error (ms)", rows))
    assert "never been calculated" in said(picks)
    with pytest.raises(InputError, match="never been calculated"):
        read_rms_picks(workbook(tmp_path / "a.xlsx", "t,vrms", [(400, "=1500"), (900, "=1800")]))
