"""Picks at zero offset, downhole tests and crooked lines."""

import numpy as np
import pytest

from tomolib import InputError, read_picks


def write(folder, header, rows):
    np.savetxt(folder / "picks.csv", rows, delimiter=",", header=header, comments="")
    return folder / "picks.csv"


def test_picks_at_zero_offset_are_kept_to_measure_the_time_zero(tmp_path):
    at_source = {0: -0.1, 4: 0.0, 8: 0.2, 12: -1, 16: 90}
    rows = [
        (s, r, 2 * abs(s - r) or at_source[s]) for s in at_source for r in np.arange(0.0, 20, 2)
    ]
    picks = read_picks(write(tmp_path, "shot x (m),geophone x (m),time (ms)", rows))
    assert len(picks) == 45
    assert picks.subset([0, 1]).zero_offset_times == (-0.1, 0.0, 0.2)


@pytest.mark.parametrize("columns", [None, "rdepth,t"])
def test_a_downhole_test_needs_the_distance_of_its_source(tmp_path, columns):
    depths = np.arange(1.0, 21)
    path = write(tmp_path, "Depth (m),Time (ms)", np.c_[depths, np.hypot(depths, 2) / 0.3])
    with pytest.raises(InputError, match="downhole test.*`well_distance`"):
        read_picks(path, columns=columns)
    for option in ({"well_distance": 2}, {"sources": [2]}):
        picks = read_picks(path, columns=columns, **option)
        np.testing.assert_allclose(picks.apparent_velocities, 0.3)
        np.testing.assert_allclose(picks.survey.receivers[:, 1], depths)


def bent_line(folder, degrees):
    along, angle = np.arange(-60.0, 61, 5), np.radians(degrees)
    points = along[:, None] * np.where(along[:, None] < 0, [1, 0], [np.cos(angle), np.sin(angle)])
    rows = [
        (*s, 10, *r, 10, np.hypot(*(s - r))) for s in points[::6] for r in points if any(s != r)
    ]
    ends = [f"{end} {axis} (m)" for end in ("shot", "geophone") for axis in ("x", "north", "elev")]
    return write(folder, ",".join([*ends, "time (ms)"]), rows)


def test_a_crooked_line_is_read_with_a_warning_or_refused(tmp_path):
    picks = read_picks(bent_line(tmp_path, 30))
    assert "crooked" in picks.warnings[0] and "3% too short" in picks.warnings[0]
    assert picks.apparent_velocities.min() == pytest.approx(np.cos(np.radians(15)), abs=1e-3)
    with pytest.raises(InputError, match="too crooked"):
        read_picks(bent_line(tmp_path, 80))
