import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose

from tomolib import InputError, interval, read_rms_picks
from tomolib.field.formats import read_segy, segy, write_segy

TIMES = 0.04 * np.arange(26)
TRUE = np.where(TIMES <= 0.4, 2000.0, 3000.0)[:, None] + [0, 100, 200]
RMS = np.column_stack([interval.rms_velocity(TIMES[1:], v[1:], TIMES) for v in TRUE.T])
FIELD = segyio.TraceField


def foreign(path, data=RMS, step=40_000, cdp=(30, 20, 10), code=5, endian="big", **fields):
    """Write a section with segyio alone."""
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples, spec.endian = code, 3, range(len(data)), endian
    with segyio.create(str(path), spec) as file:
        file.bin.update(hdt=step)
        for i in range(3):
            more = {getattr(FIELD, name): values[i] for name, values in fields.items()}
            file.header[i] = {FIELD.CDP: cdp[i], FIELD.CDP_X: 500 + i} | more
            file.trace[i] = np.ascontiguousarray(data[:, i], dtype=file.dtype)
    return path


@pytest.mark.parametrize(("code", "endian"), [(1, "big"), (5, "big"), (5, "little"), (3, "big")])
def test_a_section_converts(tmp_path, code, endian):
    picks = read_rms_picks(foreign(tmp_path / "v.bin", code=code, endian=endian))
    found = interval.convert(picks, relative_error=0).section(0.04)
    assert found.cdp.tolist() == [10, 20, 30]
    assert_allclose(found.velocity, TRUE[:, ::-1], rtol=1e-2 if code == 3 else 1e-4)


def test_what_we_write_is_read_by_segyio_and_by_us(tmp_path):
    values = np.where(TIMES[:, None] > 0.9, np.nan, TRUE)
    section = interval.VelocitySection([10, 20, 30], TIMES / 2 + 0.1, values, "interval", "ft/s")
    write_segy(path := tmp_path / "seção 1.sgy", section, like=foreign(tmp_path / "in.sgy"))
    with segyio.open(str(path), ignore_geometry=True) as file:
        assert_allclose(file.samples, 500 * TIMES + 100)
        assert file.bin[segyio.BinField.AuxTraces] == 0
        assert_allclose(file.trace.raw[:].T, np.nan_to_num(values))
        assert file.attributes(FIELD.CDP_X)[:].tolist() == [502, 501, 500]
    back = read_segy(path)
    assert (back.kind, back.velocity_unit, back.cdp.tolist()) == ("interval", "ft/s", [10, 20, 30])
    assert_allclose(back.times, TIMES / 2 + 0.1)
    assert_allclose(back.velocity, values)
    with pytest.raises(InputError, match="interval velocities already"):
        read_rms_picks(path)
    with pytest.raises(InputError, match="exists"):
        write_segy(path, section)


def test_a_time_axis_that_segy_cannot_hold_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot hold"):  # 40,000 µs overflow a signed field
        write_segy(tmp_path / "v.sgy", interval.VelocitySection([1, 2, 3], TIMES, RMS))
    assert not list(tmp_path.iterdir())


def test_traces_without_cdp_numbers(tmp_path):
    path = tmp_path / "v.sgy"
    picks = read_rms_picks(foreign(path, cdp=(0, 0, 0)))
    assert picks.locations.tolist() == [1, 2, 3] and "numbered from 1" in picks.warnings[0]
    picks = read_rms_picks(foreign(path, cdp=(0, 0, 0), CROSSLINE_3D=(5, 6, 7)))
    assert picks.locations.tolist() == [5, 6, 7]


def test_muted_samples_are_left_out_and_thinning_applies(tmp_path):
    path = foreign(tmp_path / "v.sgy", np.where(TIMES[:, None] < 0.1, 0, RMS))
    assert "9 samples were left out" in read_rms_picks(path).warnings[0]
    assert_allclose(read_rms_picks(path, thin=0.2).at(10).times, [0.2, 0.4, 0.6, 0.8, 1.0])


def test_a_missing_sample_interval_is_not_guessed(tmp_path):
    path = foreign(tmp_path / "v.sgy", step=0)
    with pytest.raises(InputError, match="no sample interval.*`sample_interval"):
        read_rms_picks(path)
    assert_allclose(read_rms_picks(path, sample_interval=0.1).times.max(), 2.5)


def test_other_files_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "v.sgy"
    with pytest.raises(InputError, match="does not hold velocities"):
        read_rms_picks(foreign(path, np.sin(RMS)))
    with pytest.raises(InputError, match="start at different times"):
        read_rms_picks(foreign(path, DelayRecordingTime=(0, 0, 100)))
    path.write_bytes(foreign(path).read_bytes()[:-10])
    with pytest.raises(InputError, match="cut-off"):
        read_rms_picks(path)
    monkeypatch.setattr(segy, "MAX_SAMPLES", 50)
    with pytest.raises(InputError, match="limits"):
        read_rms_picks(foreign(path))


def titled(path, title):
    with segyio.open(str(foreign(path)), "r+", ignore_geometry=True) as file:
        file.text[0] = segyio.tools.create_text_header(dict(enumerate(title.split("\n"), 1)))
    return path


@pytest.mark.parametrize("rest", ["FROM RMS", "FOR PRESTACK MIGRATION", "IN TERMS OF TIME"])
def test_interval_velocities_are_known_whatever_their_origin_or_use(tmp_path, rest):
    with pytest.raises(InputError, match="interval velocities already"):
        read_rms_picks(titled(tmp_path / "v.sgy", f"INTERVAL VELOCITY {rest}"))


def test_a_header_that_names_both_kinds_is_doubted(tmp_path):
    picks = read_rms_picks(titled(tmp_path / "v.sgy", "STACKING AND INTERVAL VELOCITY"))
    assert "names both" in " ".join(picks.warnings)


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("VELOCITY TYPE: INTERVAL", "interval velocities"),
        ("AVERAGE VELOCITY IN M/S", "average velocities"),
        ("VELOCITY, DEPTH DOMAIN", "against depth"),
        ("THIS FILE HOLDS THE FINAL INTERVAL\nVELOCITY FIELD", "interval velocities"),
        ("VELOCITY TYPE:\nAVERAGE", "average velocities"),
        ("VELOCITY IN THE DEPTH\nDOMAIN", "against depth"),
        ("RMS VELOCITY\nUNITS: KNOTS", "knots.*`velocity_unit`"),
    ],
)
def test_other_kinds_of_section_are_refused_by_name(tmp_path, title, cause):
    with pytest.raises(InputError, match=cause):
        read_rms_picks(titled(tmp_path / "v.sgy", title))


@pytest.mark.parametrize("title", ["4 MS SAMPLE INTERVAL\nVELOCITY IN M/S", "UNITS: M/S"])
def test_ordinary_cards_raise_no_doubt(tmp_path, title):
    assert read_rms_picks(titled(tmp_path / "v.sgy", title)).warnings == ()


def test_one_way_times_are_doubled_and_a_sample_interval_is_no_kind(tmp_path):
    picks = read_rms_picks(titled(tmp_path / "v.sgy", "ONE-WAY TIME. VELOCITY SAMPLE INTERVAL 40"))
    assert picks.times.max() == pytest.approx(2)


def test_an_axis_too_coarse_to_write_is_subdivided(tmp_path):
    path = foreign(tmp_path / "v.sgy")
    section = segy.on_axis_of(path, interval.convert(read_rms_picks(path)), None)
    assert_allclose(section.times, 0.02 * np.arange(51))
    assert_allclose(section.velocity[::2], TRUE[:, ::-1], rtol=1e-4)
