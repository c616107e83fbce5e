"""Real files of picks, and a made one with the same faults."""

import numpy as np
import pytest

from tomolib import read_picks


def test_field_files(shared_data):
    radar = read_picks(shared_data / "arrenaes" / "AM13_data.eas")
    assert (len(radar), radar.velocity_unit, radar.errors.max()) == (702, "m/ns", 0.8)
    distances = radar.survey.distances
    assert distances @ distances / (distances @ radar.times) == pytest.approx(0.1423, abs=5e-5)
    layers = read_picks(shared_data / "layered_radar" / "picks.csv")
    assert (len(layers), layers.time_unit, layers.warnings) == (900, "ns", ())
    for number, n, top in ((1, 120, 0), (2, 207, -606.7)):
        line = read_picks(shared_data / "refrapy" / f"field_example_0{number}.sgt")
        assert (len(line), line.survey.sensors[:, 1].min(), line.warnings) == (n, top, ())


def test_radar_picks_under_wrong_labels_and_without_units(tmp_path):
    depths = np.arange(1.0, 12, 0.5)
    rows = [(0, a, 4, b, np.hypot(4, a - b) / 0.12, 0.5) for a in depths for b in depths]
    header = "Two boreholes\n6\nSx\nSy\nSz\nRx\nRy\nRz"
    np.savetxt(tmp_path / "radar.eas", rows, "%18.4f", header=header, comments="")
    radar = read_picks(tmp_path / "radar.eas")
    assert (len(radar), radar.velocity_unit, radar.errors.max()) == (484, "m/ns", 0.5)
    assert radar.apparent_velocities == pytest.approx(0.12, rel=1e-5)
