"""The inputs that every contender gets, with the answers against which it is judged."""

import gzip
from pathlib import Path

import numpy as np

import tomolib
from tomolib import Grid, Survey
from tomolib._checks import Array
from tomolib.rays import gradient_times, traveltimes, two_layer_times

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
LAYERED_RADAR = SHARED / "layered_radar" / "picks.csv"
MARMOUSI = SHARED / "marmousi" / "marmhard.dat.gz"
V0, GRADIENT, INTERFACE = 1500.0, 0.5, 1000.0


def rms(values: Array) -> float:
    """Return the root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def wells(grid: Grid, count: int, margin: float = 0.0) -> Survey:
    """Return a crosswell survey with ``count`` sensors in each well."""
    z = margin + (np.arange(count) + 0.5) * (grid.height - 2 * margin) / count
    return Survey.all_pairs(np.c_[0 * z, z], np.c_[0 * z + grid.width, z])


class Fields:
    """Time fields on 800 by 800 cells of 10 m, or on Marmousi, from sources near the surface."""

    def __init__(self, medium: str, between: bool, count: int) -> None:
        self.medium = medium
        self.grid = (
            Grid(384, 122, 24.0, 24.0) if medium == "marmousi" else Grid(800, 800, 10.0, 10.0)
        )
        columns = np.round((np.arange(count) + 0.5) * self.grid.nx / count)
        offsets = np.random.default_rng(0).uniform(0, 1, (count, 2)) * between
        self.sources = (np.c_[columns, 0 * columns] + offsets) * self.grid.dx
        if medium == "marmousi":
            with gzip.open(MARMOUSI) as file:
                self.velocity = np.loadtxt(file).reshape(384, 122).T.copy()
        else:
            self.velocity = self.at_depth(self.grid.centres()[1])

    def at_depth(self, z: Array) -> Array:
        """Return the velocity, in m/s."""
        if self.medium == "two layers":
            return np.where(z < INTERFACE, V0, 3 * V0)
        return V0 + GRADIENT * z

    def reference(self, source: Array) -> Array:
        """Return the exact field, or for Marmousi fteikpy's on cells eight times smaller."""
        if self.medium == "marmousi":
            from fteikpy import Eikonal2D

            fine = Eikonal2D(np.kron(self.velocity, np.ones((8, 8))) / 1e3, (0.003, 0.003))
            return fine.solve(source[::-1] / 1e3).grid[::8, ::8].ravel()
        x, z = np.meshgrid(self.grid.x_nodes, self.grid.z_nodes)
        nodes = Survey.all_pairs(source, np.c_[x.ravel(), z.ravel()])
        if self.medium == "two layers":
            return two_layer_times(nodes, (V0, 3 * V0), INTERFACE)
        return gradient_times(nodes, V0, GRADIENT)

    def error(self, fields: Array) -> float:
        """Return the RMS error in ms, over the fields of every fifth source."""
        pairs = zip(fields[::5], self.sources[::5], strict=True)
        return 1e3 * rms(np.array([rms(f.ravel() - self.reference(s)) for f, s in pairs]))


class Stack:
    """The times of a refraction line in 64 models of soil on uneven rock, as a sampler needs."""

    def __init__(self) -> None:
        self.grid = Grid(70, 30, 1.0, 1.0)
        self.sources = np.c_[np.linspace(2, 68, 7), np.zeros(7)]
        self.receivers = np.c_[np.linspace(0.7, 69.3, 48), np.zeros(48)]
        self.survey = Survey.all_pairs(self.sources, self.receivers)
        knots = np.linspace(0, self.grid.width, 15)
        models = []
        for depths in np.random.default_rng(0).normal(10, 3, (64, len(knots))):
            rock = np.interp(self.grid.x_centres, knots, depths)
            soil_share = np.clip(rock - self.grid.z_nodes[:-1, None], 0, 1)
            models.append(1 / (soil_share / 600 + (1 - soil_share) / 2500))
        self.velocities = np.array(models)

    def fteikpy_times(self, velocity: Array, refine: int = 1) -> Array:
        """Return fteikpy's times in one model. Lengths are in km, as for its fields."""
        from fteikpy import Eikonal2D

        cells = velocity.repeat(refine, axis=0).repeat(refine, axis=1)
        solver = Eikonal2D(cells / 1e3, (self.grid.dz / refine / 1e3, self.grid.dx / refine / 1e3))
        fields = solver.solve(self.sources[:, ::-1] / 1e3)
        receivers = self.receivers[:, ::-1] / 1e3
        return np.concatenate([field(receivers) for field in fields])

    def error(self, times: Array) -> float:
        """Return the RMS error in ms of two models, against fteikpy on cells 8 times smaller."""
        reference = [self.fteikpy_times(velocity, refine=8) for velocity in self.velocities[:2]]
        return 1e3 * rms(np.array(times[:2]) - reference)


class Straight:
    """The matrix of 40,000 straight rays in 200 by 200 cells."""

    def __init__(self) -> None:
        self.grid = Grid(200, 200, 10.0, 10.0)
        self.survey = wells(self.grid, 200)

    def error(self, matrix: Array) -> float:
        """Return the largest relative error of a row's sum."""
        return float(np.abs(np.ravel(matrix.sum(axis=1)) / self.survey.distances - 1).max())


class Curved:
    """Times and matrix of 3,600 curved rays in 100 by 200 cells of a gradient."""

    def __init__(self) -> None:
        self.grid = Grid(100, 200, 10.0, 10.0)
        self.survey = wells(self.grid, 60, margin=30.0)  # So that no true ray leaves the grid.
        self.velocity = V0 + GRADIENT * self.grid.centres()[1]

    def error(self, times: Array) -> float:
        """Return the RMS error in ms."""
        return 1e3 * rms(times - gradient_times(self.survey, V0, GRADIENT))


class Factorization:
    """First-order Tikhonov with GCV, at the size of the L- and Θ-curve paper."""

    def __init__(self) -> None:
        grid = Grid(16, 44, 10.0, 10.0)
        rays = tomolib.trace(
            grid, tomolib.synthetic.blocky_model(grid, 0.06, 0.03), wells(grid, 45)
        )
        self.G, self.D = rays.matrix.toarray(), tomolib.difference_operator(grid, 1).toarray()
        self.d = tomolib.synthetic.add_noise(rays.times, 0.003)

    def error(self, lam: float) -> float:
        """Return λ itself, for the contenders' values to be compared."""
        return float(lam)


class LayeredRadar:
    """A whole curved-ray inversion of 900 radar picks through five layers."""

    def __init__(self) -> None:
        self.picks = tomolib.read_picks(LAYERED_RADAR)

    def error(self, image: tuple[Array, Array, Array]) -> float:
        """Return the RMS relative error of velocity in per cent, given x, z and velocity."""
        _, depth, velocity = image
        truth = np.array([0.15, 0.12, 0.18, 0.14, 0.2])[(depth // 4).astype(int)]
        return 100 * rms(velocity / truth - 1)


class Line:
    """A refraction line of 50 shots and 120 geophones over a smooth model, with 0.3 ms of noise."""

    def __init__(self) -> None:
        grid, geophones = Grid(480, 160, 0.5, 0.5), np.arange(120) * 2.0 + 1
        shots = np.round(np.linspace(0, 120, 50)) * 2
        survey = Survey.all_pairs(np.c_[shots, 0 * shots], np.c_[geophones, 0 * geophones])
        times = traveltimes(grid, self.truth(*grid.centres()), survey)
        noise = np.random.default_rng(0).normal(0, 3e-4, len(times))
        self.picks = tomolib.Picks(survey, times + noise)

    @staticmethod
    def truth(x: Array, z: Array) -> Array:
        """Return the velocity, in m/s."""
        return 500 + 2500 * np.tanh(z / (35 + 8 * np.sin(x / 25)))

    def error(self, image: tuple[Array, Array, Array]) -> float:
        """Return the RMS relative error of velocity in per cent, given x, z and velocity."""
        x, z, velocity = image
        return 100 * rms(velocity / self.truth(x, z) - 1)


class Scaling:
    """A crosswell survey of a smooth model, with 0.5% noise, at any size."""

    def __init__(self, nx: int, nz: int, sensors: int, curved: bool) -> None:
        self.grid = Grid(nx, nz, 1.0, 1.0)
        self.survey = wells(self.grid, sensors)
        self.velocity = tomolib.synthetic.smooth_model(self.grid, 2000.0)
        if curved:
            fine = self.grid.refined(3)
            times = traveltimes(fine, tomolib.synthetic.smooth_model(fine, 2000.0), self.survey)
        else:
            times = tomolib.trace(self.grid, self.velocity, self.survey).times
        self.times = tomolib.synthetic.add_noise(times, 0.005)

    def error(self, velocity: Array) -> float:
        """Return the error of velocity in per cent."""
        return tomolib.synthetic.percent_error(velocity, self.velocity)
