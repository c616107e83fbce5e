"""One refraction line and one crosswell survey, in the layouts that people use."""

import numpy as np
import openpyxl
import pytest

from tomolib import InputError, cli, read_picks

from .sample import MS, RX, RZ, SX, SZ, assert_same, said

SHOTS, GEOPHONES = [0, 16, 40], list(range(0, 41, 4))


def time(offset):
    return round(min(abs(offset) / 0.4, abs(offset) / 1.8 + 17), 2)


LINE = [(s, g, time(g - s)) for s in SHOTS for g in GEOPHONES if g != s]
NUMBERED = [(SHOTS.index(s) + 1, g // 4 + 1, t) for s, g, t in LINE]
WIDE = [(g, *(time(g - s) for s in SHOTS)) for g in GEOPHONES]
MATRIX = [(z, *MS[z == SZ]) for z in np.unique(SZ)]
DEPTHS = ",".join(map(str, np.unique(RZ)))


def table(header, rows, delimiter=","):
    return "\n".join([header, *(delimiter.join(map(str, row)) for row in rows)]).lstrip("\n") + "\n"


def blocks(caption, delimiter=","):
    parts = (table(caption.format(s), [r[1:] for r in LINE if r[0] == s], delimiter) for s in SHOTS)
    return "".join(parts)


def seisimager(shots=3):
    lines = ["1996 0 3.0", f"0 {shots} 4.0"]
    for s in SHOTS:
        lines += [f"{s}.0 {len(GEOPHONES)} 0.0", *(f"{g} {time(g - s)} 1" for g in GEOPHONES)]
    return "\n".join([*lines, "0 0", "0", "0 0"])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "picks.txt").write_text(text, encoding="utf-8")
        return read_picks(tmp_path / "picks.txt", **options)

    return read


def assert_line(picks, expected=LINE, scale=1):
    found = np.column_stack([picks.survey.sources[:, 0], picks.survey.receivers[:, 0], picks.times])
    np.testing.assert_allclose(found * (1, 1, scale), expected)


SAME = {
    "three columns": table("", LINE, " "),
    "geophone first": table("", [(g, s, t) for s, g, t in LINE]),
    "under their count": table(str(len(LINE)), LINE, " "),
    "bare names": table("Shot (m);Geofone (m);Tempo (ms)", LINE, ";"),
    "distance along the line": table("Shot (m),Distance (m),Time (ms)", LINE),
    "distance from the shot": table("Shot (m),Distance (m),t", [(s, g - s, t) for s, g, t in LINE]),
    "offset": table("shot x,offset,time", [(s, g - s, t) for s, g, t in LINE]),
    "geophone and offset": table("geophone x,offset,t", [(g, g - s, t) for s, g, t in LINE]),
    "unlabelled offset": table("", [(s, g - s, t) for s, g, t in LINE]),
    "shot given once": table(
        "sx,rx,t", [(s if g == 4 * (not s) else "", g, t) for s, g, t in LINE]
    ),
    "blocks": blocks("Shot at {} m\nGeophone (m),Time (ms)"),
    "blocks without headers": blocks("# shot position: {}", " "),
    "wide": table("Geophone x (m),Shot at 0 m (ms),Shot at 16 m (ms),Shot at 40 m (ms)", WIDE),
    "wide in two units": table("x (m),Shot at 0 m,Shot at 1600 cm,Shot at 40 m", WIDE),
    "wide by offset": table("Offset (m),SP 0,SP 16,SP 40", WIDE),
    "wide backward": table("Shot 0 m,Shot 16 m,Shot 40 m,x", [(*r[1:], r[0]) for r in WIDE]),
    "wide by number": table("x,0,16,40", WIDE),
    "wide between blanks": table("x S0 S16 S40", WIDE, " "),
    "wide with two numbers": table("x (m),Shot 1 (0 m),Shot 2 (16 m),Shot 3 (40 m)", WIDE),
    "wide under positions": table("Shot x (m),0,16,40\nGeophone x (m),t1,t2,t3", WIDE),
    "side by side": table(
        "Shot 1 at 0 m,,Shot 2 at 16 m,,Shot 3 at 40 m,\nx,t,x,t,x,t",
        [(g, a, g, b, g, c) for g, a, b, c in WIDE],
    ),
    "a row for each shot": table(
        "Shot \\ geophone (m)," + ",".join(map(str, GEOPHONES)),
        [(s, *(time(g - s) or "" for g in GEOPHONES)) for s in SHOTS],
    ),
    "seisimager": seisimager(),
}


@pytest.mark.parametrize("kind", SAME)
def test_every_layout_of_a_line_reads_the_same(read, kind):
    picks = read(SAME[kind])
    assert_line(picks)
    assert picks.time_unit == "ms"


def test_forward_and_reverse_shots(read):
    header, ends = "Distance (m),Forward (ms),Reverse (ms)", [r for r in LINE if r[0] != 16]
    rows = [(g, forward, reverse) for g, forward, _, reverse in WIDE]
    assert_line(read(table(header, rows)), ends)
    with pytest.raises(InputError, match="beyond the geophones.*`sources='0,40'`"):
        read(table(header, rows[1:-1]))
    inner = [r for r in ends if 0 < r[1] < 40]
    assert_line(read(table(header, rows[1:-1]), sources="0,40"), inner)
    unsigned = read(table("shot (m),offset (m),t", [(s, abs(g - s), t) for s, g, t in ends]))
    assert_line(unsigned, ends)
    assert "reverse shot" in said(unsigned)


@pytest.mark.parametrize("header", ["", "x,Shot 1,Shot 2,Shot 3", "x,Shot A,Shot B,Shot C"])
def test_shots_without_positions_are_asked_for(read, header):
    with pytest.raises(InputError, match="`sources`"):
        read(table(header, WIDE))
    assert_line(read(table(header, WIDE), sources=SHOTS))


def test_a_split_spread_needs_signs(read):
    rows = [(17, abs(g - 17), time(g - 17)) for g in GEOPHONES]
    with pytest.raises(InputError, match="both sides.*a sign"):
        read(table("shot (m),offset (m),t", rows))


def test_naming_the_geophones_keeps_every_shot(read):
    assert_line(read(table("Onde,SP 0,SP 16,SP 40", WIDE), columns="rx=1"))


def test_one_column_of_a_wide_table_is_not_read_in_silence(read):
    picks = read(table("", WIDE), columns="rx,t")
    assert "may hold picks too: column 3, column 4" in said(picks)


def test_a_shot_stands_on_the_ground_between_its_geophones(read):
    rows = [(g, 100 + g / 10, *times) for g, *times in WIDE]
    picks = read(table("x (m),elevation (m),Shot 0 m,Shot 16 m,Shot 40 m", rows))
    assert np.unique(picks.survey.sources[:, 1]) == pytest.approx([-104, -101.6, -100])


@pytest.mark.parametrize("corner", ["", "depth", "Source depth (m) \\ receiver depth (m)"])
def test_a_matrix_needs_the_distance_of_its_wells(read, corner):
    text = table(f"{corner},{DEPTHS}", MATRIX)
    with pytest.raises(InputError, match="`well_distance`"):
        read(text)
    assert_same(read(text, well_distance=12.5))


def test_depths_in_rows_need_it_too_unless_a_column_gives_it(read):
    with pytest.raises(InputError, match="`well_distance`.*`columns='sx=1,rx=2,t=3'`"):
        read(table("", zip(SZ, RZ, MS, strict=True)))
    assert_same(read(table("", zip(SZ, RZ, MS, strict=True)), well_distance=12.5))
    rows = zip(SZ, RZ, np.hypot(RX - SX, RZ - SZ), MS, strict=True)
    assert_same(read(table("source depth,receiver depth,distance,time", rows)))


def test_picks_by_station_number(read, tmp_path):
    text = table("", [(s, g, t / 1e3, t / 1e3 - 4e-4, t / 1e3 + 4e-4) for s, g, t in NUMBERED], " ")
    with pytest.raises(InputError, match="by number.*`sources` and `receivers`"):
        read(text)
    assert_line(read(text, sources=SHOTS, receivers=GEOPHONES), scale=1e3)
    for name, places in (("shots.geo", SHOTS), ("receivers.geo", GEOPHONES)):
        rows = [(n, x, 0, 0) for n, x in enumerate(places, 1)]
        (tmp_path / name).write_text(table("", rows[::-1], "\t"), encoding="utf-8")
    picks = read(text)
    assert_line(picks, scale=1e3)
    assert picks.errors == pytest.approx(np.full(len(LINE), 4e-4))
    assert "came from shots.geo" in said(picks)
    with pytest.raises(InputError, match="line 4: station 5 of the receivers is not in shots.geo"):
        read(text.replace("1 4 ", "1 3 "), receivers=tmp_path / "shots.geo")


def test_named_stations_on_other_worksheets(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "Times": [("Shot", "Geophone", "t (ms)"), *((f"S{s}", f"G{g}", t) for s, g, t in NUMBERED)],
        "Shots": [("Name", "x (m)"), *((f"s{n}", x) for n, x in enumerate(SHOTS, 1))],
        "Geophones": [("Name", "x (m)"), *((f"G{n}", x) for n, x in enumerate(GEOPHONES, 1))],
    }.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "line.xlsx")
    assert_line(read_picks(tmp_path / "line.xlsx"))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table("shot,offset,t", [(s, abs(g - s), t) for s, g, t in LINE]), {}, "offsets a sign"),
        (table("shot,geophone,t", NUMBERED), {}, "`receivers`.*`columns='sx=1,rx=2'`"),
        (table("x,t", [row[1:] for row in LINE]), {}, "several shots"),
        (table("sx,rx,t", LINE), {"well_distance": 5}, "`well_distance` does not apply"),
        (table("sx,rx,t", LINE), {"sources": SHOTS}, "`sources` does not apply"),
        (table("x,Shot 1,Shot 2,Shot 3", WIDE), {"sources": [0, 1]}, "3 sources, but"),
        (seisimager(4), {}, "4 shots are announced"),
        (seisimager(2), {}, "more rows than the file"),
        ("0 1 0 0\n4 0.9 0.05 1\n8 1.7 0.05 2\n0 0 0 -1", {}, "RAYINVR.*Export the first"),
        ("cdp,time,vrms\n1,400,1500\n1,900,1800", {}, "tomolib dix"),
    ],
    ids=range(10),
)
def test_advice_fits_the_file(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_the_command_line_names_its_own_flags(tmp_path, capsys):
    (tmp_path / "m.csv").write_text(table(f",{DEPTHS}", MATRIX), encoding="utf-8")
    assert cli.main(["invert", str(tmp_path / "m.csv"), "--out", str(tmp_path / "out")]) == 2
    assert "with --well-distance." in capsys.readouterr().err
