"""The files of an inversion, and loading them back."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _files
from ..._checks import Array
from ...errors import InputError
from ...grid import Grid
from ...survey import Survey
from ..inversion.layers import Interface
from ..inversion.terms import DELAYS, Delays, Estimate
from ..picks import Picks
from . import files
from .inversion_page import inversion_page

if TYPE_CHECKING:
    from ..inversion import Tomogram

FILES = ("model.csv", "picks.csv", "summary.json", "report.html")
OPTIONAL_FILES = ("delays.csv", "interfaces.csv")
_DELAYS = ("role", "x", "z", "delay", "std")
_INTERFACES = ("interface", "x", "z", "std")
_MODEL = ("x", "z", "velocity", "std", "coverage")
_PICKS = ("sx", "sz", "rx", "rz", "observed", "predicted")


@dataclass(frozen=True, eq=False)
class SavedInversion:
    """A result loaded from its folder. It can be the ``start`` of another inversion.

    As in a `Tomogram`, velocities are in the picks' length unit per their time unit. Multiply by
    ``picks.velocity_scale`` for the values in model.csv.

    Attributes
    ----------
    picks : Picks
        The picks that were inverted, without their stated errors.
    predicted : ndarray, shape (n_picks,)
        In the time unit.
    grid : Grid
    velocity, std, coverage : ndarray, shape (nz, nx)
        NaN above the ground. Coverage is in the length unit.
    summary : dict
        The content of summary.json.
    model, terms, interfaces
        As in a `Tomogram`.
    """

    picks: Picks
    predicted: Array
    grid: Grid
    velocity: Array
    std: Array
    coverage: Array
    summary: dict[str, Any]
    model: str = "smooth"
    terms: dict[str, Any] = field(default_factory=dict)
    interfaces: tuple[Interface, ...] = ()


def save_inversion(
    tomogram: "Tomogram", folder: str | os.PathLike[str], *, name: str = "", overwrite: bool = False
) -> None:
    """Write model.csv, picks.csv, summary.json and report.html: all of them, or none.

    Delays that were adopted go in delays.csv, and a layered model's interfaces in interfaces.csv.

    Parameters
    ----------
    tomogram : Tomogram
    folder : str or path
        Made if it is absent. An earlier result in it is replaced, unless it has been edited.
    name : str
        What the report calls the picks, such as the name of their file.
    overwrite : bool
        Also replace files of those names that were edited, or that tomolib did not write.
    """
    picks, scale = tomogram.picks, tomogram.picks.velocity_scale
    model = (*tomogram.grid.centres(), tomogram.velocity * scale, tomogram.std * scale)
    rays = (*picks.survey.sources.T, *picks.survey.receivers.T, picks.times, tomogram.predicted)
    with _files.output_folder(folder, overwrite=overwrite, replaces=OPTIONAL_FILES) as stage:
        files.check_command(Path(folder), "invert")
        cells = dict(zip(_MODEL, (*model, tomogram.coverage), strict=True))
        files.write_columns(stage / "model.csv", cells)
        files.write_columns(stage / "picks.csv", dict(zip(_PICKS, rays, strict=True)))
        delays = [
            (name.removesuffix("_delays"), *row)
            for name, term in tomogram.terms.items()
            if name in DELAYS
            for row in zip(*term.points.T, term.value, term.std, strict=True)
        ]
        interfaces = [
            (number, *row)
            for number, interface in enumerate(tomogram.interfaces, 1)
            for row in zip(*interface, strict=True)
        ]
        _write_rows(stage / "delays.csv", _DELAYS, delays)
        _write_rows(stage / "interfaces.csv", _INTERFACES, interfaces)
        files.write_summary(stage, "invert", _summary(tomogram, name))
        (stage / "report.html").write_bytes(inversion_page(tomogram, name).encode(errors="replace"))


def _write_rows(path: Path, names: tuple[str, ...], rows: list[Any]) -> None:
    if rows:
        files.write_columns(path, dict(zip(names, zip(*rows, strict=True), strict=True)))


def _in_brief(term: Estimate | Delays) -> dict[str, Any]:
    if isinstance(term, Estimate):
        return term._asdict()
    return {"count": len(term.value), "rms": np.sqrt(np.mean(term.value**2))}


def _summary(tomogram: "Tomogram", name: str) -> dict[str, Any]:
    picks = tomogram.picks
    return {
        "input": name,
        "findings": tomogram.findings,
        "model": tomogram.model,
        "terms": {name: _in_brief(term) for name, term in tomogram.terms.items()},
        "robust": tomogram.robust,
        "n_picks": len(picks),
        "rms": tomogram.rms,
        "scatter": tomogram.scatter,
        "n_outliers": tomogram.outliers.sum(),
        "lambda": tomogram.lam,
        "rule": tomogram.rule,
        "stop_reason": tomogram.stop_reason,
        "length_unit": picks.length_unit,
        "time_unit": picks.time_unit,
        "velocity_unit": picks.velocity_unit,
        "warnings": tomogram.warnings,
        "notes": picks.notes,
        "choices": tomogram.choices,
        "caveats": tomogram.caveats,
        "evidence": tomogram.evidence,
        "grid": asdict(tomogram.grid),
        "iterations": [{"lambda": step.lam, "rms": step.rms} for step in tomogram.history],
        "surface": tomogram.surface,
    }


def load_inversion(folder: str | os.PathLike[str]) -> SavedInversion:
    """Load what ``tomolib invert`` or `save_inversion` wrote.

    Parameters
    ----------
    folder : str or path
        The output folder, or one of the files in it.

    Returns
    -------
    SavedInversion
    """
    folder = Path(folder).parent if Path(folder).is_file() else Path(folder)
    summary = files.read_summary(folder, "invert")
    model = files.read_columns(folder / "model.csv", _MODEL)
    sx, sz, rx, rz, observed, predicted = files.read_columns(folder / "picks.csv", _PICKS).values()
    try:
        grid, n_picks = Grid(**summary["grid"]), summary["n_picks"]
        units = summary["length_unit"], summary["time_unit"]
        surface, kind = summary["surface"], summary.get("model", "smooth")
        terms = {
            name: _read_delays(folder, name, term["count"]) if name in DELAYS else Estimate(**term)
            for name, term in summary.get("terms", {}).items()
        }
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / 'summary.json'} is damaged: {error}") from None
    if len(observed) != n_picks or not _has_cells(grid, model["x"], model["z"]):
        raise InputError(
            f"the files in {folder} do not belong together: summary.json describes {n_picks} "
            f"picks and {grid.nz} rows of {grid.nx} cells, and the tables differ from that"
        )
    survey = Survey(np.column_stack([sx, sz]), np.column_stack([rx, rz]))
    picks = Picks(survey, observed, None, *units, surface)
    velocity, std, coverage = (model[name].reshape(grid.shape) for name in _MODEL[2:])
    scale = picks.velocity_scale
    interfaces = _read_interfaces(folder) if kind == "layers" else ()
    image = (velocity / scale, std / scale, coverage)
    return SavedInversion(picks, predicted, grid, *image, summary, kind, terms, interfaces)


def _read_delays(folder: Path, name: str, count: int) -> Delays:
    table = files.read_columns(folder / "delays.csv", _DELAYS, text="role")
    role, x, z, delay, std = table.values()
    rows = role == name.removesuffix("_delays")
    if rows.sum() != count:
        raise InputError(
            f"the files in {folder} do not belong together: summary.json describes {count} "
            f"{name.replace('_', ' ')}, and delays.csv holds {rows.sum()}"
        )
    return Delays(np.column_stack([x, z])[rows], delay[rows], std[rows])


def _read_interfaces(folder: Path) -> tuple[Interface, ...]:
    number, *columns = files.read_columns(folder / "interfaces.csv", _INTERFACES).values()
    return tuple(Interface(*(c[number == k] for c in columns)) for k in np.unique(number))


def _has_cells(grid: Grid, x: Array, z: Array) -> bool:
    near = 0.1 * min(grid.dx, grid.dz)
    return len(x) == grid.size and all(
        np.allclose(read, centres.ravel(), rtol=0, atol=near)
        for read, centres in zip((x, z), grid.centres(), strict=True)
    )
