"""Surveys over rough ground, whose times come from fteikpy and not from our own solver.

The archive holds some surveys of seed 1 from benchmarks/random_surveys.py.
"""

import functools
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from tomolib import invert, read_picks

scores = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "score_surveys.py"))[
    "scores"
]

TRUE_TERMS = {
    "narrow": [],
    "void": [],
    "triggers": ["source_delays"],
    "short_line": [],
    "trough": [],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    unpacked = tmp_path_factory.mktemp("surveys")
    shutil.unpack_archive(Path(__file__).with_name("rough_ground.zip"), unpacked)
    return unpacked


@pytest.fixture(scope="module")
def inverted(folder):
    @functools.cache
    def result(kind):
        # The other lines test the choice of the medium, which takes most of the time.
        interfaces = 1 if kind == "trough" else None
        return invert(read_picks(folder / f"{kind}_1" / "picks.csv"), interfaces=interfaces)

    return result


def columns(path):
    return np.loadtxt(path, delimiter=",", skiprows=1).T


@pytest.mark.parametrize("kind", TRUE_TERMS)
def test_no_term_is_false_and_the_error_bars_are_honest(folder, inverted, kind):
    result = inverted(kind)
    error, inside, width, _ = scores(result, folder / f"{kind}_1")
    truth = columns(folder / f"{kind}_1" / "truth.csv")[2]
    assert list(result.terms) == TRUE_TERMS[kind]
    assert inside >= 85
    assert width <= 2.5 * error
    assert error < 100 * np.std(np.log(truth))  # A uniform model would have this error.


def test_a_gradual_rise_gets_no_interface_and_no_term(folder):
    picks = read_picks(folder / "gradual_1" / "picks.csv")
    shots = np.unique(picks.survey.sources[:, 0])[::4]
    result = invert(picks.subset(np.isin(picks.survey.sources[:, 0], shots)))
    assert (result.interfaces, result.terms) == ((), {})


def test_the_band_of_an_interface_holds_a_trough(folder, inverted):
    x, z = columns(folder / "trough_1" / "interface.csv")
    found = inverted("trough").interfaces[-1]
    std = np.interp(x, found.x, found.std)
    inside = np.abs(np.interp(x, found.x, found.z) - z) < 2 * std
    is_deep = z > (z.min() + z.max()) / 2
    assert inside[is_deep].mean() >= 0.8
    assert np.median(std[is_deep]) > 2 * np.median(std[~is_deep])


def test_a_small_void_is_named_and_rough_beds_are_not(inverted):
    assert any("slow body" in text for text in inverted("void").warnings)
    assert not any("slow body" in text for text in inverted("narrow").warnings)
