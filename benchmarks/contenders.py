"""How each package does each job. A function sets up, and returns the call that is timed."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

import tomolib
from tomolib.rays import traveltimes

Call = Callable[[], Any]


def tomolib_fields(problem: Any, threads: int, **options: str) -> Call:
    """Compute time fields."""
    return lambda: tomolib.traveltime_fields(
        problem.grid, problem.velocity, problem.sources, **options
    )


def fteikpy_fields(problem: Any, threads: int) -> Call:
    """Compute time fields with lengths in km, the unit in which the package is most accurate."""
    from fteikpy import Eikonal2D

    solver = Eikonal2D(problem.velocity / 1e3, (problem.grid.dz / 1e3, problem.grid.dx / 1e3))
    return lambda: [field.grid for field in solver.solve(problem.sources[:, ::-1] / 1e3)]


def eikonalfm_fields(problem: Any, threads: int) -> Call:
    """Compute time fields from velocities at the nodes. The package has no threads."""
    import eikonalfm

    grid = problem.grid
    velocity = np.repeat(problem.at_depth(grid.z_nodes)[:, None], grid.nx + 1, axis=1)
    spacing = (grid.dz, grid.dx)
    nodes = [(round(z / grid.dz), round(x / grid.dx)) for x, z in problem.sources]
    return lambda: [
        eikonalfm.factored_fast_marching(velocity, node, spacing, 2)
        * eikonalfm.distance(velocity.shape, spacing, node, indexing="ij")
        for node in nodes
    ]


def tomolib_stack(problem: Any, threads: int, precision: str = "single") -> Call:
    """Compute the times of all the models in one call."""
    return lambda: traveltimes(
        problem.grid, problem.velocities, problem.survey, precision=precision
    )


def tomolib_one_by_one(problem: Any, threads: int) -> Call:
    """Compute the times with a call for each model."""
    return lambda: [traveltimes(problem.grid, v, problem.survey) for v in problem.velocities]


def fteikpy_one_by_one(problem: Any, threads: int) -> Call:
    """Compute each model's fields, and read the times at the receivers."""
    return lambda: [problem.fteikpy_times(velocity) for velocity in problem.velocities]


def tomolib_straight(problem: Any, threads: int) -> Call:
    """Build the straight-ray matrix."""
    return lambda: tomolib.trace(problem.grid, 1.0, problem.survey).matrix


def ttcrpy_straight(problem: Any, threads: int) -> Call:
    """Build the straight-ray matrix. This routine has no threads."""
    from ttcrpy.rgrid import Grid2d_d

    grid, ends = problem.grid, (problem.survey.sources.copy(), problem.survey.receivers.copy())
    return lambda: Grid2d_d.data_kernel_straight_rays(*ends, grid.x_nodes, grid.z_nodes)


def tomolib_curved(problem: Any, threads: int) -> Call:
    """Compute curved-ray times and their matrix."""
    return lambda: tomolib.trace(problem.grid, problem.velocity, problem.survey, "eikonal").times


def ttcrpy_curved(problem: Any, threads: int) -> Call:
    """Compute times and matrix by shortest paths with three secondary nodes."""
    from ttcrpy.rgrid import Grid2d

    grid, ends = problem.grid, (problem.survey.sources.copy(), problem.survey.receivers.copy())
    tracer = Grid2d(grid.x_nodes, grid.z_nodes, n_threads=threads, method="SPM", nsnx=3, nsnz=3)
    return lambda: tracer.raytrace(*ends, (1 / problem.velocity).T.copy(), compute_L=True)[0]


def _pygimli_inputs(grid: tomolib.Grid, survey: tomolib.Survey, threads: int) -> tuple[Any, Any]:
    import pygimli

    pygimli.setThreadCount(threads)
    logging.getLogger("pyGIMLi").setLevel(logging.ERROR)
    sensors, index = np.unique(np.r_[survey.sources, survey.receivers], axis=0, return_inverse=True)
    data = pygimli.physics.traveltime.DataContainerTT()
    for x, z in sensors:
        data.createSensor([x, -z])
    data.resize(len(survey))
    data["s"], data["g"] = index.reshape(2, -1)
    data["valid"] = np.ones(len(survey))
    return pygimli.createGrid(x=grid.x_nodes, y=-grid.z_nodes[::-1]), data


def tomolib_gcv(problem: Any, threads: int) -> Call:
    """Factorize and choose λ."""
    return lambda: tomolib.Tikhonov(problem.G, problem.d, problem.D).choose("gcv").lam


def pytikhonov_gcv(problem: Any, threads: int) -> Call:
    """Factorize and choose λ."""
    from pytikhonov import TikhonovFamily, gcvmin

    return lambda: gcvmin(TikhonovFamily(problem.G, problem.D, problem.d))["opt_lambdah"]


def tomolib_inversion(problem: Any, threads: int) -> Call:
    """Invert with every default: the choice of λ and the error bars are included."""

    def call() -> Any:
        result = tomolib.invert(problem.picks)
        seen = result.coverage > 0
        return *(axis[seen] for axis in result.grid.centres()), result.velocity[seen]

    return call


def pygimli_inversion(problem: Any, threads: int, lam: float) -> Call:
    """Invert on cells of 0.5 m, at a given λ."""
    from pygimli.physics import traveltime

    picks = problem.picks
    mesh, data = _pygimli_inputs(tomolib.Grid(20, 40, 0.5, 0.5), picks.survey, threads)
    data["t"], data["err"] = picks.times, picks.errors
    start = 1 / np.median(picks.apparent_velocities)

    def call() -> Any:
        velocity = traveltime.TravelTimeManager().invert(
            data, mesh=mesh, secNodes=3, lam=lam, zWeight=1.0, useGradient=False, startModel=start
        )
        x, y, _ = np.array(mesh.cellCenters()).T
        return x, -y, np.array(velocity)

    return call


def tomolib_linear(problem: Any, threads: int) -> Call:
    """Trace straight rays, choose λ, solve, and estimate the standard deviations."""

    def call() -> Any:
        G = tomolib.trace(problem.grid, 1.0, problem.survey).matrix
        family = tomolib.Tikhonov(G, problem.times, tomolib.difference_operator(problem.grid, 1))
        posterior = tomolib.Posterior(family, family.choose().lam)
        assert np.isfinite(posterior.std).all()
        return 1 / posterior.mean

    return call


def tomolib_nonlinear(problem: Any, threads: int) -> Call:
    """Run the automatic inversion on the problem's own cells."""
    picks = tomolib.Picks(problem.survey, problem.times)

    def call() -> Any:
        result = tomolib.invert(picks, cell_size=1.0)
        margin = round(result.grid.z0), problem.grid.nz - round(result.grid.z0) - result.grid.nz
        return np.pad(result.velocity, (margin, (0, 0)), mode="edge")

    return call
