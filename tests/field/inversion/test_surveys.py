"""Surveys of other shapes, and faults of a survey. All the times come from closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from tomolib import Picks, Survey, invert, read_picks
from tomolib.rays import gradient_times

X = np.arange(0.0, 46, 3)


def line(shots=(0, 12, 24, 36, 45)):
    survey = Survey.all_pairs([(x, 0) for x in shots], np.c_[X, 0 * X])
    return survey.subset(survey.distances > 0)


def refracted(offsets, slow=0.5, fast=2.0, depth=4.0):
    return np.minimum(offsets / slow, offsets / fast + 2 * depth * np.sqrt(slow**-2 - fast**-2))


def noisy(survey, times, noise=0.1, **options):
    errors = np.random.default_rng(0).normal(0, noise, len(times))
    return Picks(survey, times + errors, **{"time_unit": "ms"} | options)


def says(result, words):
    return any(words in text for text in result.warnings)


def test_receivers_on_a_seabed_see_the_rock_below_them():
    x = np.arange(5.0, 116, 10)
    survey = Survey.all_pairs([(s, 1) for s in range(0, 121, 20)], np.c_[x, 0 * x + 10])
    offsets = np.abs(survey.sources - survey.receivers)[:, 0]
    # The rock lies 15 m below the sources and 6 m below the receivers.
    vertical = np.sqrt(1.5**-2 - 3.2**-2)
    has_head_wave = offsets > 21 / (3.2 * vertical)
    head = np.where(has_head_wave, offsets / 3.2 + 21 * vertical, np.inf)
    result = invert(noisy(survey, np.minimum(survey.distances / 1.5, head)))
    z = result.grid.centres()[1]
    assert result.rms < 0.13 and not result.terms
    assert np.median(result.velocity[z < 10]) == pytest.approx(1.5, rel=0.05)
    assert np.median(result.velocity[(z > 20) & (z < 25)]) == pytest.approx(3.2, rel=0.05)


def test_a_downhole_test(tmp_path):
    depths = np.arange(1.0, 25)
    survey = Survey.all_pairs([(0, 0)], np.c_[0 * depths + 2, depths])
    picks = noisy(survey, gradient_times(survey, 0.2, 0.02))
    table = np.c_[depths, picks.times]
    np.savetxt(tmp_path / "hole.csv", table, "%.3f", ",", header="Depth (m),Time (ms)", comments="")
    result = invert(read_picks(tmp_path / "hole.csv", well_distance=2.0))
    ratio = result.velocity / (0.2 + 0.02 * result.grid.centres()[1])
    assert "downhole" in result.choices["survey"]
    np.testing.assert_allclose(ratio[result.coverage > 0], 1, atol=0.05)


def test_a_misplaced_shot_is_named_and_left_out():
    true = line()
    sources = np.where(true.sources == (12, 0), (31, 0), true.sources)
    sources[:, 1] = 0
    result = invert(noisy(Survey(sources, true.receivers), refracted(true.distances)), interfaces=1)
    place = result.warnings[-1].partition("a shot at 31 m, but its times put it near ")[2]
    assert float(place.split()[0]) == pytest.approx(12, abs=1)
    assert not result.outliers.any() and not result.terms
    _, z, std = result.interfaces[0]
    assert np.all(np.abs(z - 4) < 2 * std) and std.max() < 0.6


def test_a_crooked_line_is_inverted_with_a_warning(tmp_path):
    turn = np.radians(30)
    beyond = np.maximum(X - 24, 0)
    points = np.c_[X - beyond * (1 - np.cos(turn)), beyond * np.sin(turn), 0 * X + 100]
    pairs = np.array([[*a, *b] for a in points[::3] for b in points if (a != b).any()])
    offsets = np.linalg.norm(pairs[:, :3] - pairs[:, 3:], axis=1)
    times = refracted(offsets) + np.random.default_rng(0).normal(0, 0.15, len(offsets))
    heading = "sx (m),sy (m),source elevation,rx (m),ry (m),receiver elevation,t (ms)"
    np.savetxt(tmp_path / "a.csv", np.c_[pairs, times], "%.3f", ",", header=heading, comments="")
    result = invert(read_picks(tmp_path / "a.csv"), interfaces=1)
    assert says(result, "crooked")
    np.testing.assert_allclose(result.interfaces[0].z, -96, atol=0.5)


def test_a_hollow_in_a_ring_has_only_an_upper_bound():
    angles = np.radians(np.arange(0, 360, 30))
    sensors = 0.25 * np.c_[np.cos(angles), np.sin(angles)]
    survey = Survey.all_pairs(sensors, sensors)
    survey = survey.subset(survey.distances > 0)
    # A ray that would cross the hollow follows two tangents and the arc between them.
    radius = 0.1
    arc = 2 * np.arcsin(np.minimum(survey.distances / 0.5, 1)) - 2 * np.arccos(radius / 0.25)
    around = 2 * np.sqrt(0.25**2 - radius**2) + radius * arc
    result = invert(noisy(survey, np.where(arc > 0, around, survey.distances) / 1.5, 0.002))
    assert "ring" in result.choices["survey"]
    assert says(result, "only an upper bound")
    centre = np.hypot(*result.grid.centres()) < 0.03
    assert np.all(result.std[centre] > 0.2 * result.velocity[centre])


def test_picks_at_zero_offset_tell_slow_soil_from_a_time_zero():
    picks = noisy(line(), refracted(line().distances) + 6)
    late, on_time = (
        invert(replace(picks, zero_offset_times=np.full(5, time)), model="smooth")
        for time in (6.0, 0.0)
    )
    assert late.terms["time_zero"].value == pytest.approx(6, abs=0.3)
    assert "time_zero" not in on_time.terms
    assert np.nanmin(on_time.velocity) < 0.7 * np.nanmin(late.velocity)


@pytest.mark.parametrize(("rock", "is_impossible"), [(5.0, False), (15.0, True)])
def test_a_velocity_that_no_rock_has_earns_a_warning(rock, is_impossible):
    result = invert(noisy(line(), refracted(line().distances, fast=rock)), interfaces=1)
    assert says(result, "faster than almost any rock") == is_impossible
    assert np.nanmax(result.velocity) <= 7.001


def test_the_errors_of_our_own_rays_make_no_term_in_exact_times():
    exact = Picks(line(), gradient_times(line(), 0.6, 0.05), time_unit="ms")
    assert invert(exact, model="smooth").terms == {}


def wells(count):
    depths = np.linspace(0, 90, count)
    return Survey.all_pairs([(0, z) for z in depths], [(50, z) for z in depths])


def test_exact_curved_times_between_wells_are_not_taken_for_straight_ones():
    result = invert(Picks(wells(18), gradient_times(wells(18), 2000, 12)))
    assert result.findings == ()
    np.testing.assert_allclose(result.velocity, 2000 + 12 * result.grid.centres()[1], rtol=0.01)


def test_a_slight_time_zero_between_wells_is_only_possible():
    survey = wells(18)
    # This rough formula has no time zero, but its error resembles one.
    midway = (survey.sources[:, 1] + survey.receivers[:, 1]) / 2
    result = invert(Picks(survey, survey.distances / (2000 + 6 * midway)))
    assert "time_zero" in result.terms
    assert not any("The picks show" in finding for finding in result.findings)
    truth = 2000 + 6 * result.grid.centres()[1]
    assert np.mean(abs(result.velocity - truth) < 2 * result.std) > 0.85


def test_a_misfit_far_above_the_noise_earns_a_warning():
    # No ground makes the times fall with offset.
    times = refracted(line().distances) + 4 * np.sin(line().distances / 5)
    result = invert(noisy(line(), times, 0.02), model="smooth", cell_size=1.5)
    assert says(result, "The misfit")
