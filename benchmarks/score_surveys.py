"""Invert surveys whose true model is known, with no options, and print a table of scores.

    python benchmarks/score_surveys.py FOLDER...

Each folder holds picks.csv and truth.csv, as random_surveys.py writes them. The scores are in per
cent. "error" is the RMS of ln(image / truth), "inside" is the share of the points that are within
two standard deviations of the truth, and "width" is the RMS of the standard deviation over the
velocity. "interface" is the share of the top of the rock that is within two standard deviations.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import tomolib


def columns(path):
    """Read a table of numbers that has one line of headings."""
    return np.loadtxt(path, delimiter=",", skiprows=1).T


def scores(result, folder):
    """Compare a result with the true model."""
    x, z, truth = columns(folder / "truth.csv")
    in_ground = np.isfinite(result.velocity)
    centres = np.column_stack([values[in_ground] for values in result.grid.centres()])
    cells = KDTree(centres).query(np.column_stack([x, z]))[1]
    velocity = result.velocity[in_ground][cells] * result.picks.velocity_scale
    std = result.std[in_ground][cells] * result.picks.velocity_scale
    error = np.sqrt(np.mean(np.log(velocity / truth) ** 2))
    inside = np.mean(np.abs(velocity - truth) < 2 * std)
    width = np.sqrt(np.mean((std / velocity) ** 2))

    interface = np.nan
    if result.interfaces and (folder / "interface.csv").exists():
        x, z = columns(folder / "interface.csv")
        found = result.interfaces[-1]
        miss = np.abs(np.interp(x, found.x, found.z) - z)
        interface = np.mean(miss < 2 * np.interp(x, found.x, found.std))
    return 100 * np.array([error, inside, width, interface])


def main(folders):
    """Print a line for each survey."""
    tomolib.invert(tomolib.datasets.load("sample_refraction"))  # This loads the compiled code.
    print("survey,error,inside,width,interface,cpu_seconds,interfaces,terms,stated_as_fact")
    for folder in folders:
        picks = tomolib.read_picks(folder / "picks.csv")
        start = time.process_time()
        result = tomolib.invert(picks)
        seconds = time.process_time() - start
        numbers = [f"{value:.2f}" for value in (*scores(result, folder), seconds)]
        is_fact = any("The image allows for this." in text for text in result.findings)
        terms = " ".join(result.terms)
        print(folder.name, *numbers, len(result.interfaces), terms, is_fact, sep=",", flush=True)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
