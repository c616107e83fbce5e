"""Make random surveys over rough ground, with traveltimes from fteikpy.

    python benchmarks/random_surveys.py FOLDER FIRST_SEED COUNT

Each survey gets a folder with picks.csv and truth.csv. The name of the folder is the kind of ground
and the seed. Only the kinds in `FAULTS` have a timing error or anisotropy. Lengths are in metres,
times in milliseconds and velocities in m/s.
"""

import sys
from pathlib import Path

import numpy as np
from fteikpy import Eikonal2D
from scipy import fft, ndimage

WELLS = ("rough", "beds", "two_rocks", "narrow", "strayed", "void")
FAULTS = ("time_zero", "triggers", "anisotropy")
LINES = ("short_line", "graded_soil", "gradual", "contact", "pit", "trough")


def rough_field(rng, shape, down, across, power=1.3):
    """Draw a field of unit variance, with these correlation lengths in cells."""
    kz = 2 * np.pi * fft.fftfreq(2 * shape[0])[:, None]
    kx = 2 * np.pi * fft.fftfreq(2 * shape[1])
    amplitude = (1 + (kz * down) ** 2 + (kx * across) ** 2) ** (-power / 2)
    field = fft.ifft2(amplitude * fft.fft2(rng.standard_normal(amplitude.shape))).real
    field = field[: shape[0], : shape[1]]
    return (field - field.mean()) / field.std()


def first_arrivals(velocity, dz, dx, sources, receivers):
    """Return the times with a row for each source. The points are (x, z)."""
    solver = Eikonal2D(velocity / 1000, gridsize=(dz, dx))
    fields = [solver.solve(source[::-1], nsweep=3) for source in sources]
    return np.array([field(receivers[:, ::-1]) for field in fields])


def ground_between_wells(kind, rng, x, z, cell):
    """Return the velocity of each cell."""
    width = x.max()
    if kind in ("beds", "narrow", "strayed", *FAULTS):
        field = rough_field(rng, x.shape, rng.uniform(1.5, 4) / cell, rng.uniform(20, 60) / cell)
        dip = 0 if kind in ("narrow", "strayed") else rng.uniform(-0.35, 0.35)
        field = ndimage.map_coordinates(field, [(z + dip * x) / cell, x / cell], mode="mirror")
    else:
        length = rng.uniform(3, 9) / cell
        field = rough_field(rng, x.shape, length, length * rng.uniform(1, 2), 1.5)
    logs = rng.uniform(0.04, 0.08) * field
    if kind == "two_rocks":
        logs = rng.uniform(0.12, 0.22) * (ndimage.gaussian_filter(field, 1 / cell) > 0) + logs / 5
    if kind == "void":
        centre = rng.uniform(0.35, 0.65, 2) * (width, z.max())
        is_inside = np.hypot(x - centre[0], z - centre[1]) < rng.uniform(0.07, 0.12) * width
        logs = logs / 3 - 1.2 * is_inside
    return rng.uniform(1800, 4500) * np.exp(logs + rng.uniform(0, 0.15) * z / z.max())


def crosswell(kind, rng):
    """Return the rows of picks.csv and of truth.csv."""
    cell = 0.2
    width = rng.choice([24, 30, 40])
    depth = width * rng.choice([1.5, 2])
    count = rng.integers(20, 31)
    x, z = np.meshgrid(np.arange(cell / 2, width + 3, cell), np.arange(cell / 2, depth, cell))
    velocity = ground_between_wells(kind, rng, x, z, cell)
    levels = (np.arange(count) + 0.5) * depth / count
    sources = np.column_stack([np.zeros(count), levels])
    receivers = np.column_stack([np.full(count, width), levels])
    actual = receivers.copy()
    if kind == "strayed":
        actual[:, 0] += rng.choice([-1, 1]) * rng.uniform(1, 2) * (levels / depth) ** 2
    k = rng.uniform(1.08, 1.15) if kind == "anisotropy" else 1.0
    times = first_arrivals(velocity, k * cell, cell, sources * (1, k), actual * (1, k))
    typical = np.median(times)
    times *= 1 + rng.uniform(0.002, 0.006) * rng.standard_normal(times.shape)
    if kind == "time_zero":
        times += rng.uniform(0.05, 0.1) * typical
    if kind == "triggers":
        times += 0.02 * typical * rng.standard_normal((count, 1))
    picks = np.column_stack([sources.repeat(count, 0), np.tile(receivers, (count, 1)), times.flat])
    if kind == "narrow":
        picks = picks[np.abs(picks[:, 1] - picks[:, 3]) < 0.7 * width]
    is_scored = (x < width) & (np.abs(z / depth - 0.5) < 0.43)
    return picks, sampled(is_scored, 6, x, z, velocity)


def ground_under_line(kind, rng, x, z, cell):
    """Return the velocity of each cell, the depth to score to, and the top of any rock."""
    length = x.max()
    texture = rough_field(rng, x.shape, rng.uniform(1, 3) / cell, rng.uniform(5, 15) / cell, 1.5)
    wave = rough_field(rng, (1, x.shape[1]), 1, rng.uniform(0.06, 0.15) * length / cell, 2)
    if kind == "gradual":
        scale = rng.uniform(0.06, 0.11) * length * np.exp(rng.uniform(0.15, 0.35) * wave)
        top, base = rng.uniform(400, 800), rng.uniform(3000, 4500)
        velocity = top + (base - top) * (1 - np.exp(-((z / scale) ** rng.uniform(1, 1.6))))
        return velocity * np.exp(rng.uniform(0.08, 0.16) * texture), 0.14 * length, None
    if kind == "pit":
        velocity = rng.uniform(600, 1000) + rng.uniform(7000, 12000) * z / length
        across = (x / length - rng.uniform(0.4, 0.6)) / rng.uniform(0.1, 0.18)
        is_inside = across**2 + (z / length / rng.uniform(0.05, 0.08)) ** 2 < 1
        velocity = np.where(is_inside, rng.uniform(0.45, 0.6) * velocity, velocity)
        return velocity * np.exp(rng.uniform(0.04, 0.1) * texture), 0.14 * length, None

    rock_top = rng.uniform(0.05, 0.08) * length * np.exp(rng.uniform(0.1, 0.25) * wave)
    rock = rng.uniform(2200, 4200) * (1 + rng.uniform(0, 1.5) * z / length)
    rise = rng.uniform(0.4, 2)
    roughness = rng.uniform(0.05, 0.1)
    if kind == "contact":
        rock *= np.where(x > rng.uniform(0.35, 0.65) * length, rng.uniform(0.55, 0.75), 1)
        rise *= 0.2
    if kind == "trough":
        across = (x[:1] / length - rng.uniform(0.4, 0.6)) / rng.uniform(0.1, 0.16)
        rock_top += rng.uniform(0.07, 0.12) * length * np.clip(1.6 * (1 - np.abs(across)), 0, 1)
        rise *= rng.integers(2)
        roughness = 0.02
    soil = rng.uniform(300, 550) * (1 + rise * np.sqrt(z / rock_top.mean()))
    velocity = np.where(z < rock_top, np.minimum(soil, rock / 1.8), rock)
    return velocity * np.exp(roughness * texture), 2 * rock_top.mean(), rock_top[0]


def line(kind, rng):
    """Return the rows of picks.csv, of truth.csv, and of interface.csv if there is rock."""
    count, every = (24, 6) if kind == "short_line" else (48, 4)
    spacing = rng.choice([2, 3]) * 48 / count
    cell = spacing * count / 720
    stations = np.column_stack([spacing * np.arange(count), np.zeros(count)])
    shots = stations[np.r_[0 : count - 1 : every, count - 1]]
    length = stations[-1, 0]
    x, z = np.meshgrid(
        np.arange(cell / 2, length + cell, cell), np.arange(cell / 2, 0.4 * length, cell)
    )
    velocity, deepest, rock_top = ground_under_line(kind, rng, x, z, cell)
    times = first_arrivals(velocity, cell, cell, shots, stations)

    offsets = np.abs(shots[:, :1] - stations[:, 0])
    shared = ndimage.gaussian_filter1d(rng.standard_normal(times.shape), rng.uniform(1, 3), axis=1)
    share = rng.uniform(0.2, 0.6)
    errors = np.sqrt(share) * shared / shared.std()
    errors += np.sqrt(1 - share) * rng.standard_normal(times.shape)
    times += rng.uniform(0.15, 0.3) * (1 + 2.5 * offsets / length) * errors
    picks = np.column_stack(
        [shots.repeat(count, 0), np.tile(stations, (len(shots), 1)), times.flat]
    )
    is_central = np.abs(x / length - 0.5) < 0.35
    tables = [picks[offsets.ravel() > 0], sampled(is_central & (z < deepest), 5, x, z, velocity)]
    if rock_top is not None:
        tables.append(np.column_stack([x[0], rock_top])[is_central[0]])
    return tables


def sampled(is_scored, step, *arrays):
    """Return a row of values for every few cells."""
    some = np.s_[step // 2 :: step, step // 2 :: step]
    return np.column_stack([values[some][is_scored[some]] for values in arrays])


def main(folder, first_seed, count):
    """Write the surveys."""
    headings = {
        "picks": "sx (m),sz (m),rx (m),rz (m),t (ms)",
        "truth": "x,z,velocity",
        "interface": "x,z",
    }
    for seed in range(first_seed, first_seed + count):
        for number, kind in enumerate(WELLS + FAULTS + LINES):
            make = line if kind in LINES else crosswell
            tables = make(kind, np.random.default_rng([seed, number]))
            case = folder / f"{kind}_{seed}"
            case.mkdir(parents=True)
            for (name, heading), table in zip(headings.items(), tables, strict=False):
                np.savetxt(case / f"{name}.csv", table, "%.6g", ",", header=heading, comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
