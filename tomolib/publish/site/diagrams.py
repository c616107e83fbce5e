"""The pictures of the first page and the theory page: small, real experiments."""

import numpy as np

from ... import plots, synthetic
from ..._checks import Array
from ...grid import Grid
from ...inverse import Posterior, Tikhonov, TruncatedSVD, difference_operator
from ...rays import Rays, trace, traveltime_fields
from ...survey import Survey
from .illustrations import Illustration

SIDE = 200.0  # Metres between the wells, and down them.
NOISE = 0.003
SEED = 0
CELL = 210  # A cell in the middle of the 20 by 20.
VELOCITY = "Velocity (m/s)"


def crosswell(cells: int, sensors: int) -> tuple[Grid, Survey, Array, Rays]:
    """Return a square between two wells, with a fast and a slow body, and its straight rays."""
    grid = Grid(nx=cells, nz=cells, dx=SIDE / cells, dz=SIDE / cells)
    depths = (np.arange(sensors) + 0.5) * SIDE / sensors
    wells = Survey.all_pairs([(0, z) for z in depths], [(SIDE, z) for z in depths])
    x, z = np.meshgrid(grid.x_centres, grid.z_centres)
    velocity = np.full(grid.shape, 2000.0)
    velocity[np.hypot(x - 70, z - 65) < 35] = 2200.0
    velocity[np.hypot(x - 130, z - 135) < 35] = 1800.0
    return grid, wells, velocity, trace(grid, velocity, wells, method="straight")


def survey() -> Illustration:
    """Draw a model, the times measured across it, and the image made from them."""
    grid, wells, velocity, rays = crosswell(20, 20)
    times = synthetic.add_noise(rays.times, NOISE, seed=SEED)
    family = Tikhonov(rays.matrix, times, difference_operator(grid, order=1))
    image = 1 / family.solve(family.choose().lam)
    delays = 1000 * (times - rays.matrix @ np.full(velocity.size, 1 / 2000))

    figure, (left, middle, right) = plots.subplots(1, 3, height=3.3)
    for ax, values in ((left, velocity), (right, image)):
        shown = plots.draw_cells(ax, grid, values, limits=(1750, 2250))
        figure.colorbar(shown, ax=ax, label=VELOCITY, location="bottom")
        plots.draw_sensors(ax, wells)
    plots.draw_rays(left, [*rays.paths[60:80], *rays.paths[320:340]], alpha=0.7)
    shown = plots.draw_cells(middle, grid, delays, kind="difference")
    figure.colorbar(shown, ax=middle, label="Delay (ms)", location="bottom")
    left.set_title("The true model")
    middle.set(title="What we measure", xlabel="Receiver depth (m)", ylabel="Source depth (m)")
    right.set_title("What we estimate")
    return (
        figure,
        "Tomography in one picture. Left: sources (stars) in one well and receivers (triangles) in "
        "another, with the rays of two sources. Middle: each pair of a source and a receiver gives "
        "one noisy time. The colour shows how much later it is than in uniform rock. Right: the "
        "image made from those times alone. It shows both bodies, but they are blurred.",
        "Three squares: a model with a fast and a slow disc crossed by rays, a table of delays "
        "with two diagonal bands, and a blurred image of the two discs.",
    )


def four_cells() -> Illustration:
    """Draw the five rays of the example that is solved by hand."""
    ends = [
        ((0, 0.7), (2, 0.7)),
        ((0, 1.7), (2, 1.7)),
        ((0.3, 0), (0.3, 2)),
        ((1.3, 0), (1.3, 2)),
        ((0, 0), (2, 2)),
    ]
    figure, ax = plots.subplots(height=3.3, width=4.0)
    for cell, (row, column) in enumerate(np.ndindex(2, 2), 1):
        ax.fill_between([column, column + 1], row, row + 1, color="0.95", edgecolor="0.4")
        ax.text(column + 0.72, row + 0.3, f"$m_{cell}$", size=14, ha="center", va="center")
    for ray, (start, end) in enumerate(ends, 1):
        color = plots.COLORS[1 if ray == 5 else 0]
        ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": color, "lw": 2})
        beyond = np.add(end, 0.14 * np.sign(np.subtract(end, start)))
        ax.text(*beyond, str(ray), color=color, weight="bold", ha="center", va="center")
    ax.set(xlabel="x (km)", ylabel="Depth (km)", xlim=(0, 2.3), ylim=(2.3, 0), aspect=1)
    ax.set(xticks=[0, 1, 2], yticks=[0, 1, 2])
    return (
        figure,
        "Four cells and five numbered rays. Rays 1 to 4 travel 1 km in each of two cells. Ray 5 "
        "travels $\\sqrt2$ km in each of two cells.",
        "A square of four cells, crossed by two horizontal rays, two vertical rays and a diagonal.",
    )


def unseen(grid: Grid) -> Array:
    """Return a change of slowness (s/m) that varies only with x, and sums to zero across."""
    return np.tile(4e-5 * np.cos(4 * np.pi * grid.x_centres / SIDE), (grid.nz, 1))


def null_space() -> Illustration:
    """Draw two models that give the same times."""
    grid, wells, velocity, rays = crosswell(20, 20)
    other = 1 / (1 / velocity + unseen(grid))
    figure, (left, middle, right) = plots.subplots(1, 3, height=3.1, width_ratios=[1, 1, 1.1])
    for ax, values, title in ((left, velocity, "Model A"), (middle, other, "Model B")):
        shown = plots.draw_cells(ax, grid, values, limits=(other.min(), other.max()))
        plots.draw_sensors(ax, wells)
        ax.set_title(title)
    figure.colorbar(shown, ax=[left, middle], label=VELOCITY, location="bottom", aspect=40)
    depths, source = wells.receivers[:20, 1], slice(120, 140)
    right.plot(1000 * rays.times[source], depths, label="A")
    right.plot(1000 * (rays.matrix @ (1 / other.ravel()))[source], depths, "o", label="B")
    right.set(xlabel="Time (ms)", ylabel="Receiver depth (m)", ylim=(SIDE, 0))
    right.set_title("Times from one source")
    right.legend()
    return (
        figure,
        "Model B is model A plus vertical stripes whose slownesses add up to zero. Every straight "
        "ray crosses every stripe, so the delays and the gains cancel. The two models give the "
        "same times, and no method can tell them apart.",
        "Two models, one with vertical stripes added, and their two traveltime curves, which "
        "coincide.",
    )


def noise_amplified() -> Illustration:
    """Draw the singular values, and the images from some of them and from all."""
    grid, _, velocity, rays = crosswell(20, 20)
    times = synthetic.add_noise(rays.times, NOISE, seed=SEED)
    start = np.full(velocity.size, 1 / 2000)
    svd = TruncatedSVD(rays.matrix, times - rays.matrix @ start)
    gains = 1 / svd.singular_values[: svd.rank]
    figure, (left, *maps) = plots.subplots(1, 3, height=3.1, width_ratios=[1.1, 1, 1])
    left.semilogy(np.arange(1, svd.rank + 1), gains, color=plots.COLORS[6])
    left.set(xlabel="Pattern $i$", ylabel="$1/s_i$ (1/m)", title="Amplification of noise")
    for ax, k, color in zip(maps, (svd.rank // 3, svd.rank), plots.COLORS, strict=False):
        slowness = 1e6 * (start + svd.solve(k))
        shown = plots.draw_cells(ax, grid, slowness, limits=(440, 560))
        shown.set_cmap("viridis_r")
        ax.set_title(f"{k} patterns", color=color)
        left.plot(k, gains[k - 1], "o", color=color, markersize=7)
    label = "Slowness (µs/m)"
    figure.colorbar(shown, ax=maps, label=label, location="bottom", aspect=40, extend="both")
    return (
        figure,
        f"We add {NOISE:.1%} of noise to the times of model A. The image from the first third of "
        "the patterns shows both bodies. The image from all the patterns fits the times better, "
        "but the noise hides the bodies.",
        "A rising curve of one over the singular values, a recognizable image from a third of the "
        "patterns, and a speckled one from all of them.",
    )


def rays_bending() -> Illustration:
    """Draw wavefronts and rays round a slow body and through a fast one."""
    grid = Grid(nx=80, nz=60, dx=2.5, dz=2.5)
    x, z = np.meshgrid(grid.x_centres, grid.z_centres)
    body = np.exp(-((np.hypot(x - 100, z - 75) / 35) ** 2))
    fan = Survey.all_pairs([(0, 75)], [(SIDE, z) for z in np.linspace(5, 145, 14)])
    figure, axes = plots.subplots(1, 2, height=2.9, sharey=True)
    for ax, sign, title in zip(axes, (-1, 1), ("A slow body", "A fast body"), strict=True):
        velocity = 2000 + sign * 700 * body
        shown = plots.draw_cells(ax, grid, velocity, limits=(1300, 2700))
        (field,) = traveltime_fields(grid, velocity, fan.sources[:1])
        ax.contour(field, 12, extent=(0, SIDE, 0, 150), colors="black", linewidths=0.5)
        plots.draw_rays(ax, trace(grid, velocity, fan, method="eikonal"), linewidth=1.0)
        plots.draw_sensors(ax, fan)
        ax.set_title(title)
        ax.label_outer()
    figure.colorbar(shown, ax=axes, label=VELOCITY)
    return (
        figure,
        "Rays (white) cross the wavefronts (black) at right angles. Few rays pass through a slow "
        "body, and many pass through a fast body. A slow body is therefore harder to image.",
        "Rays from one source part round a slow disc, and bend towards a fast disc.",
    )


def smoothing() -> tuple[Grid, Array, Tikhonov, float]:
    """Return the grid, the true velocities, the problem of order 1, and its best λ."""
    grid, _, velocity, rays = crosswell(20, 20)
    times = synthetic.add_noise(rays.times, NOISE, seed=SEED)
    family = Tikhonov(rays.matrix, times, difference_operator(grid, order=1))
    candidates = 10.0 ** np.arange(-2, 8)
    errors = [synthetic.percent_error(1 / family.solve(lam), velocity) for lam in candidates]
    return grid, velocity, family, float(candidates[np.argmin(errors)])


def three_lambdas() -> Illustration:
    """Draw the images from too small a λ, a good one, and too large a one."""
    grid, velocity, family, best = smoothing()
    images = {}
    for name, lam in {"Too small": best / 100, "Good": best, "Too large": best * 1000}.items():
        image = 1 / family.solve(lam)
        error = synthetic.percent_error(image, velocity)
        images[f"{name}: λ = {lam:,g}\nerror {error:.1f}%"] = image
    return (
        plots.cell_maps(grid, images, VELOCITY, limits=(1750, 2250)),
        "Three images of model A from the same noisy times, with regularization of order 1. A "
        "small $\\lambda$ lets the noise into the image. A large $\\lambda$ smooths the two bodies "
        "away.",
        "A speckled image, an image of two discs, and a very smooth image.",
    )


def resolution() -> Illustration:
    """Draw a change in one cell, and its images with two values of λ."""
    grid, _, family, best = smoothing()
    spike = np.zeros(grid.size)
    spike[CELL] = 1
    images = {"The true change": spike}
    for lam in (best, 100 * best):
        column = Posterior(family, lam).model_resolution(CELL)
        images[f"Its image, λ = {lam:,g}\npeak {column.max():.2f}"] = column / column.max()
    return (
        plots.cell_maps(grid, images, "Change, relative to its peak", kind="difference"),
        "A change of size 1 in one cell, and its image, which is a column of $R$. The image is "
        "weaker and wider than the true change. A larger $\\lambda$ blurs it more.",
        "One red cell, and two blurred red spots at the same place.",
    )


def covariance() -> Illustration:
    """Draw the standard deviation of every cell, and the correlations with one cell."""
    grid, _, family, best = smoothing()
    matrix = Posterior(family, best).covariance()
    std = np.sqrt(np.diag(matrix))
    correlation = matrix[CELL] / (std * std[CELL])
    figure, (left, right) = plots.subplots(1, 2, height=3.2)
    plots.draw_cells(left, grid, 1e6 * std, kind="deviation", label="Slowness (µs/m)")
    plots.draw_cells(right, grid, correlation, kind="difference", label="Correlation")
    left.set_title("Standard deviation of each cell")
    right.set_title("Correlation with the central cell")
    return (
        figure,
        "Two views of the covariance matrix. Left: the cells in the centre are the best "
        "known. Right: if our estimate of the slowness of the central cell is too "
        "high, that of the red cells is probably too high as well, and that of the blue cells is "
        "probably too low.",
        "A map of standard deviations that is lowest in the centre, and a map of "
        "correlations with a central cell.",
    )
