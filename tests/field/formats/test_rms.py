import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tomolib import InputError, TomolibWarning, interval, read_rms_picks
from tomolib.field.formats import text as text_layer

CDP, TIMES = [100, 100, 100, 250, 250], [0.4, 1.25, 2.0, 0.5, 1.8]
VELOCITY = [1500.0, 1820.5, 2400.0, 1510.0, 2250.0]
ROWS = list(zip(CDP, TIMES, VELOCITY, strict=True))


def rows(pattern):
    return "".join(
        pattern.format(c=c, t=t, ms=round(1000 * t), v=f"{v:g}", i=i) + "\n"
        for i, (c, t, v) in enumerate(ROWS)
    )


PAR = (
    "cdp=100,250 \\\ntnmo=0.4,1.25,2 \\\nvnmo=1500,1820.5,2400 \\\ntnmo=.5,1.8 \\\nvnmo=1510,2250\n"
)
CARDS = "HANDVEL 100\n400 1500 1250 1820.5\n2000 2400\nHANDVEL 250\n500 1510 1800 2250\n"
KEYED = (
    "Stacking velocities, line 12\nDATE= 01/02/2003 TIME= 10:22:31\nCDP= 250\n"
    "TIME= 500 VEL= 1510\nTIME= 1800 VEL= 2250\nCDP= 100\n"
    "TIME= 400 VEL= 1500\nTIME= 1250 VEL= 1820.5\nTIME= 2000 VEL= 2400\n"
)
TABLE = "cdp,time,vrms\n" + rows("{c},{t},{v}")
CLEAN = {"par": PAR, "cards": CARDS, "keyed": KEYED, "table": TABLE}

SAME = CLEAN | {
    "par on one line": PAR.replace("\\\n", ""),
    "par with lists in groups": "cdp=100,250\ntnmo=.4,1.25,2\ntnmo=.5,1.8\n"
    "vnmo=1500,1820.5,2400\nvnmo=1510,2250",
    "par with broken lists": PAR.replace("1.25,", "1.25,\\\n  ").replace("1500,", "1500,\n"),
    "par with comments": "# tnmo=9 vnmo=9\n#=1,2\n" + PAR + "smute=1.5\n",
    "par in a script": "#!/bin/sh\nsunmo <in.su " + PAR.rstrip() + " | sustack > 1.su\n",
    "par with a cdp each": PAR.replace(",250", "").replace("tnmo=.5", "cdp=250 tnmo=.5"),
    "par with semicolons": PAR.replace(",", ";").replace("=.", "=0.").replace(".", ","),
    "par in ms": PAR.replace("0.4,1.25,2", "400,1250,2000").replace(".5,1.8", "500,1800"),
    "vfunc": CARDS.replace("HANDVEL", "VFUNC"),
    "vfunc on an inline": CARDS.replace("HANDVEL", "VFUNC   7  "),
    "vfunc on a crossline": CARDS.replace("HANDVEL 100", "VFUNC 100 7").replace(
        "HANDVEL 250", "VFUNC 250 7"
    ),
    "cards in a job": "*CALL   DEFINE  CDP  1\n" + CARDS + "END\n*END\n",
    "cards glued": CARDS.replace("HANDVEL ", "HANDVEL"),
    "cards with commas": CARDS.replace(" ", ","),
    "cards with decimal commas": CARDS.replace(".", ","),
    "cards with full fields": CARDS.replace("1250 1820.5", "1250.0001820.500"),
    "cards on one line": "VFUNC 100 400 1500 1250 1820.5 2000 2400\nVFUNC 250 500 1510 1800 2250",
    "cards padded with zeros": CARDS.replace("2400", "2400 0 0"),
    "cards given twice": CARDS + CARDS,
    "cdp headings": CARDS.replace("HANDVEL", "CDP"),
    "cdp headings over columns": "CDP 100\nVrms Time Vint\n1500 400 1\n1820.5 1250 1\n2400 2000 1\n"
    "CDP 250\nVrms Time Vint\n1510 500 1\n2250 1800 1\n",
    "keyed tightly": KEYED.replace("= ", "=").replace(" VEL", ",VEL"),
    "keyed without signs": KEYED.replace("=", ""),
    "title with settings": "Water vel: 1500, time: 6000\n" + TABLE,
    "keyed with colons": KEYED.replace("=", " :"),
    "keyed with decimal commas": KEYED.replace(".", ",").replace(" VEL", ";VEL"),
    "keyed a value a line": KEYED.replace(" VEL", "\nVEL"),
    "keyed a pick a line": rows("CMP={c} TWT={ms} VINT=9 VRMS={v}"),
    "keyed with units": rows("CDP={c} T={t} s V={v}m/s"),
    "keyed with coordinates": KEYED.replace("CDP= 100", "CDP= 100 SP= 7 X= 512000.5 Y= 7"),
    "keyed with settings above": "LINE= 12\nFIRST CDP= 100 LAST CDP= 250\nVELOCITY= RMS\n" + KEYED,
    "keyed two picks a line": KEYED.replace("1510\n", "1510  "),
    "no header": rows("{c} {t} {v}"),
    "no header, ms": rows("{c}\t{ms}\t{v}"),
    "no header, title": "Line 12, shot in 1998\n\n" + rows("{c} {t} {v}"),
    "no header, cdp last": rows("{t},{v},{c}"),
    "no header, velocity first": rows("{c} {v} {ms}"),
    "no header, coordinates": rows("{c} 5{c}.5 7{c}.5 {ms} {v}"),
    "no header, staggered": "100 400 1500\n 1250 1820.5\n 2000 2400\n250 500 1510\n 1800 2250\n",
    "title of three words": "Time velocity picks\nCDP T V\n" + rows("{c} {t} {v}"),
    "commented header": "# cdp t0 vnmo\n" + rows("{c} {t} {v}"),
    "headings of several words": "CDP number Two-way time (ms) RMS velocity (m/s)\n"
    + rows("{c} {ms} {v}"),
    "row of units": "CDP,TWT,Vrms\n,ms,m/s\n" + rows("{c},{ms},{v}"),
    "portuguese": "Velocidades de empilhamento;;\n;;\nCMP;Tempo (s);Velocidade (m/s)\n"
    + rows("{c};{t};{v}").replace(".", ","),
    "extra columns": ",Vint,CDP_X,Vrms,who,TWT_ms,CDP,depth\n"
    + rows("{i},1,5.5,{v},A B,{ms},{c},3"),
    "cdp given once": "cdp,t,v\n100,.4,1500\n,1.25,1820.5\n,2,2400\n250,.5,1510\n,1.8,2250\n",
    "unknown name for the cdp": "ponto,tempo,vel\n" + rows("{c},{t},{v}"),
    "header repeated, and a footer": TABLE.replace("250,0.5", "cdp,time,vrms\n250,0.5")
    + "Total,5\n",
    "one-way time": "cdp,OWT (s),vrms\n" + "".join(f"{c},{t / 2},{v}\n" for c, t, v in ROWS),
    "rows in any order": "cdp,t,v\n" + "".join(reversed(rows("{c},{t},{v}").splitlines(True))),
    "line and cdp": "line cdp time velocity\n" + rows("L7 {c} {ms} {v}"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "picks é.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_rms_picks(path, **options)

    return read


def assert_the_sample(picks):
    assert picks.cdp.tolist() == CDP
    assert picks.times.tolist() == TIMES
    assert picks.velocity.tolist() == VELOCITY
    assert picks.velocity_unit == "m/s"


@pytest.mark.parametrize("kind", SAME)
def test_every_way_of_writing_the_picks_reads_the_same(read, kind):
    assert_the_sample(read(SAME[kind]))


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("Seção sísmica nº 3\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper": str.upper,
    "lower": str.lower,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "indented": lambda text: "  " + text.replace("\n", " \n  "),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("kind", CLEAN)
def test_files_as_people_save_them(read, kind, way):
    picks = read(SAVED[way](CLEAN[kind]))
    assert_the_sample(picks)
    assert picks.warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAR.replace(",250", ""), "cdp= names 1"),
        (PAR.replace("1.25,", ""), "line 2: CDP 100 has 2 times here but 3 velocities"),
        (PAR.replace("1820.5", "182O.5"), "line 3: '182O.5'"),
        (PAR + "tnmo=1\n", "3 tnmo= lists but 2"),
        (CARDS.replace(" 1820.5", ""), "line 2.*pairs"),
        (CARDS.replace("1510", "15l0"), "line 5: '15l0'"),
        (CARDS.replace("HANDVEL 250", "HANDVLE 250"), "line 5.*no line above.*names"),
        (CARDS.replace("HANDVEL 250", "HANDVEL 100"), "line 4.*second, different"),
        (KEYED.replace(" VEL= 1510", ""), "line 5.*time 500.*no velocity"),
        (KEYED.replace("1510", "15x0"), "line 4"),
        (TABLE.replace("1820.5", "1820,5"), "line 3.*commas"),
        (TABLE.replace("1510", "fast"), "line 5: 'fast' in column 3"),
        (TABLE.replace("vrms", "vint"), "interval velocities already"),
        (TABLE.replace("time", "depth"), "against depth"),
        ("cdp,t,v1,v2\n" + rows("{c},{t},{v},{v}"), "column 3.*column 4.*`columns"),
        (rows("{c} {t} {v} {v}"), "no header.*`columns"),
        ("t v\n" + rows("{t} {v}") * 2, "start again"),
        ("line,cdp,t,v\n" + rows("A,{c},{t},{v}") + rows("B,{c},{t},{v}"), "several seismic lines"),
        ("t v\n20 500\n40 800\n", "seconds or milliseconds.*`time_unit"),
        ("t v\n20 0.1\n140 0.09\n", "`velocity_unit"),
        ("cdp,twt\n100,400\n100,900\n", "no column is headed as the velocity"),
        ("Dear colleague,\nhere are the picks.\n", "no RMS picks"),
        ("HANDVEL 100\n", "holds no picks"),
    ],
)
def test_doubtful_files_are_refused_with_their_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_columns_and_units(read):
    content = rows("{v} {c} 7{i} {ms} 9{i}")
    assert_the_sample(read(content, columns="velocity,cdp,-,time"))
    assert_the_sample(read(content, columns="time=4,velocity=1,cdp=2"))
    shallow = read("t v\n20 500\n40 800\n", time_unit="ms", velocity_unit="ft/s")
    assert (shallow.times.tolist(), shallow.velocity_unit) == ([0.02, 0.04], "ft/s")
    with pytest.raises(InputError, match="not a table"):
        read(PAR, columns="cdp,time,velocity")


@pytest.mark.parametrize(
    ("content", "unit", "first", "warned"),
    [
        ("t,v (ft/s)\n1,5000\n2,6000\n", "ft/s", (1, 5000), False),
        ("Units: feet\nHANDVEL 1\n1000 5000 2000 6000\n", "ft/s", (1, 5000), False),
        ("tnmo=1,2 vnmo=9000,12000", "ft/s", (1, 9000), True),
        ("tnmo=1,2 vnmo=5000,6000", "m/s", (1, 5000), True),
        ("0.5 1.5\n1.5 2.5\n", "km/s", (0.5, 1.5), False),
        ("t (ns),v (m/ns)\n20,0.1\n50,0.09\n", "m/s", (2e-8, 1e8), False),
        ("t (s),v\n500,1500\n900,1600\n", "m/s", (500, 1500), True),
    ],
)
def test_units(read, content, unit, first, warned):
    picks = read(content)
    assert (picks.velocity_unit, bool(picks.warnings)) == (unit, warned)
    assert (picks.times[0], picks.velocity[0]) == pytest.approx(first)


def test_unusable_picks_are_left_out_and_counted(read):
    picks = read(TABLE + "250,-1,2000\n250,2.5,\n250,2.6,-999.25\n250,NaN,2000\n,3,2500\n")
    assert_the_sample(picks)
    assert "5 of 10 picks were left out" in picks.warnings[0]
    assert "lines 7, 8, 9, 10, 11" in picks.warnings[0]


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("header", ["", "cdp;t (ms);v (m/s)\n"])
def test_thousands_separators(read, mark, header):
    picks = read(
        header + "1.100;400;980\n1.100;1.250;1.820\n1.100;2.000;2.400\n".replace(".", mark)
    )
    assert (picks.cdp[0], picks.times.tolist()) == (1100, [0.4, 1.25, 2])
    assert picks.velocity.tolist() == [980, 1820, 2400]


def test_three_decimals_are_not_thousands(read):
    picks = read("100.000 1.250 1.820\n100.000 2.000 2.400\n")
    assert (picks.cdp[0], picks.times[0], picks.velocity_unit) == (100, 1.25, "km/s")


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 100"])
def test_a_damaged_first_row_is_reported(read, cell):
    picks = read(f"{cell},0.1,1500\n" + rows("{c},{t},{v}"))
    assert_the_sample(picks)
    assert "line 1" in picks.warnings[0].lower()


def test_a_misspelt_key_is_reported(read):
    assert "Line 6 was ignored" in read(KEYED.replace("CDP= 100", "CPD= 100")).warnings[0]


def test_a_time_out_of_order_is_reported(read):
    (warning,) = read(CARDS.replace("2000 2400", "200 2400")).warnings
    assert "CDP 100, 0.2 s (line 3)" in warning


def test_locations_of_a_3d_survey_stay_apart(read):
    picks = read("".join(f"VFUNC {i} {x}\n500 1{i}{x}0\n" for i in (5, 6) for x in (1, 2)))
    assert picks.velocity.tolist() == [1510, 1520, 1610, 1620]
    assert picks.inline_crossline == {1: (5, 1), 2: (5, 2), 3: (6, 1), 4: (6, 2)}
    assert "numbered 1 to 4" in picks.warnings[0]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Picked in 2020"])
    page = book.create_sheet("Line 1")
    for row in [["Line 1"], [], [None, "CDP", "TWT (s)", "Vrms"], *([None, *r] for r in ROWS)]:
        page.append(row)
    book.save(path := tmp_path / "picks.xlsx")
    assert_the_sample(read_rms_picks(path))
    book.copy_worksheet(page).title = "Line 2"
    book.save(path)
    with pytest.raises(InputError, match="several worksheets.*`sheet"):
        read_rms_picks(path)
    assert_the_sample(read_rms_picks(path, sheet="Line 2"))


def test_a_file_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="limit"):
        read("1 1 1\n" * (text_layer.MAX_LINES + 1))


@pytest.mark.parametrize(
    ("name", "cdps", "count", "low", "high", "mean"),
    [
        ("velsorig.txt", 10, 76, 1442.1, 6312.7, 2490.08),
        ("handvels.txt", 97, 738, 1403.0, 5535.7, 2575.37),
    ],
)
@pytest.mark.parametrize("method", ["dix", "svd", "mre"])
def test_field_picks(shared_data, method, name, cdps, count, low, high, mean):
    picks = read_rms_picks(shared_data / "rms_picks" / name)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The standard deviation exceeds", TomolibWarning)
        velocity = interval.convert(picks, method).velocity
    assert (len(picks.locations), len(velocity), picks.warnings) == (cdps, count, ())
    assert (velocity.min(), velocity.max()) == pytest.approx((low, high), abs=0.05)
    assert velocity.mean() == pytest.approx(mean, abs=0.005)


@pytest.mark.parametrize("method", ["dix", "svd", "mre"])
def test_a_long_line_of_cards_gives_back_its_layers(tmp_path, method):
    random, cards, layers = np.random.default_rng(0), [], []
    for cdp in range(100, 900, 20):
        ms = np.cumsum(random.integers(150, 500, random.integers(3, 12)))
        velocity = 1500 + 0.8 * ms + random.uniform(-200, 200, len(ms))
        rms = np.sqrt(np.cumsum(velocity**2 * np.diff(ms, prepend=0)) / ms)
        fields = [f"{t:<8}{v:<8.2f}" for t, v in zip(ms, rms, strict=True)]
        cards += [f"HANDVEL {cdp}", *("".join(fields[i : i + 4]) for i in range(0, len(ms), 4))]
        layers += velocity.tolist()
    (tmp_path / "line.txt").write_text("\n".join(cards), encoding="utf-8")
    picks = read_rms_picks(tmp_path / "line.txt")
    assert (len(picks.locations), picks.warnings) == (40, ())
    assert interval.convert(picks, method).velocity == pytest.approx(layers, abs=0.5)


PIECES = st.sampled_from(
    [*'\n\n\n  ,;=\\#"\t', "cdp", "CDP=", "tnmo=", "vnmo=", "HANDVEL", "VFUNC", "TIME=", "VEL="]
    + ["time", "vrms", "(ms)", "nan", "0", "-1", "1", "2.5", "1500", "1e300", "1e-300", "1,5"]
)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(sorted(SAME.values())))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(PIECES) + content[start + draw(st.integers(0, 12)) :]
    return content


@settings(max_examples=150)
@example(TABLE)
@given(st.text() | st.binary() | st.lists(PIECES, max_size=40).map("".join) | damaged())
def test_any_text_gives_a_result_or_our_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TomolibWarning)
        try:
            picks = read_rms_picks(path)
            results = [interval.convert(picks, method) for method in ("dix", "svd", "mre")]
        except InputError:
            assert content not in SAME.values()
            return
    for result in results:
        assert np.isfinite(result.z_base).all()
        assert result.impossible.any() == any("Impossible" in line for line in result.warnings)


@given(
    st.dictionaries(
        st.integers(1, 99999),
        st.dictionaries(st.integers(100, 9000), st.integers(1400, 4000), min_size=1, max_size=9),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(sorted(CLEAN)),
)
def test_any_picks_survive_each_format(tmp_path_factory, line, kind):
    functions = {cdp: sorted(picks.items()) for cdp, picks in line.items()}
    lines = {"par": [f"cdp={','.join(map(str, functions))}"], "table": ["cdp,t (ms),v"]}.get(
        kind, []
    )
    for cdp, picks in functions.items():
        lines += {
            "par": [
                "tnmo=" + ",".join(str(t / 1000) for t, _ in picks),
                "vnmo=" + ",".join(str(v) for _, v in picks),
            ],
            "cards": [f"HANDVEL {cdp}", " ".join(f"{t} {v}" for t, v in picks)],
            "keyed": [f"CDP= {cdp}", *(f"TIME= {t} VEL= {v}" for t, v in picks)],
            "table": [f"{cdp},{t},{v}" for t, v in picks],
        }[kind]
    path = tmp_path_factory.getbasetemp() / "line.txt"
    path.write_text("\n".join(lines), encoding="utf-8")
    found = read_rms_picks(path)
    expected = sorted((c, t / 1000, v) for c, picks in functions.items() for t, v in picks)
    assert list(zip(found.cdp, found.times, found.velocity, strict=True)) == expected


def test_naming_two_columns_by_number_keeps_the_headers_cdp(read):
    content = "twt,vrms,vnmo,cdp\n" + rows("{t},{v},1,{c}")
    assert_the_sample(read(content, columns="time=1,velocity=2"))


def test_a_misspelt_worksheet_is_refused_even_if_there_is_only_one(tmp_path):
    book = openpyxl.Workbook()
    for row in [("cdp", "time", "vrms"), *ROWS]:
        book.active.append(row)
    book.save(tmp_path / "v.xlsx")
    assert_the_sample(read_rms_picks(tmp_path / "v.xlsx", sheet="sheet"))
    with pytest.raises(InputError, match="no worksheet 'Line 2'.*'Sheet'"):
        read_rms_picks(tmp_path / "v.xlsx", sheet="Line 2")


def test_radar_is_held_to_the_speed_of_light(read):
    header = "time (ns),vrms (m/ns)\n"
    assert not interval.convert(read(header + "20,0.1\n60,0.11\n")).warnings
    with pytest.warns(TomolibWarning, match="faster than light"):
        interval.convert(read(header + "20,0.1\n60,0.29\n"))
