"""``tomolib invert``: from a file of picks to an image with error bars."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import messages, reading

if TYPE_CHECKING:
    from ..field.inversion import Tomogram
    from ..field.picks import Picks

_SWITCHES = {
    "time_zero": "a time added to every pick",
    "source_delays": "a time added by each source",
    "receiver_delays": "a time added by each receiver",
    "anisotropy": "a horizontal velocity that is a fixed multiple of the vertical one",
    "robust": "little weight for picks with very large residuals",
}


def add_parser(subparsers: Any) -> None:
    """Describe the command's arguments."""
    parser = subparsers.add_parser(
        "invert",
        help="turn traveltime picks into a velocity image with error bars",
        description="Invert crosswell, VSP or surface refraction picks. Every setting is chosen "
        "from the data unless an option overrules it. Lengths are in the file's unit; velocities "
        "are per second, or per nanosecond for radar.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("picks", metavar="PICKS", type=Path, help="a table, .xlsx, .sgt, GEO-EAS or .tom file")
    add("--out", metavar="DIR", type=Path, help="where to write (default: NAME-tomogram, here)")
    add("--force", action="store_true", help="replace output files that have been edited")
    add("--quiet", action="store_true", help="print only warnings and errors")

    reading.add_options(parser)

    group = parser.add_argument_group("the inversion")
    add = group.add_argument
    add("--cell-size", metavar="H", type=float, help="side of a cell")
    add(
        "--method",
        "--rays",
        choices=("eikonal", "shooting", "straight"),
        help="how rays are found (default: eikonal, which gives curved first arrivals)",
    )
    add("--order", type=int, choices=(0, 1, 2), help="penalize size (0), slope (1) or bending (2)")
    either = group.add_mutually_exclusive_group().add_argument
    either("--rule", help="the rule that chooses lambda, such as gcv, l-curve or evidence")
    either("--lambda", "--lam", dest="lam", metavar="VALUE", type=float, help="a fixed lambda")
    add("--bounds", nargs=2, metavar=("MIN", "MAX"), type=float, help="limits of the velocity")
    add(
        "--start",
        metavar="MODEL",
        help="starting model: a velocity, TOP:BOTTOM for a gradient, a table of depth and "
        "velocity, or an earlier result's folder",
    )
    add("--edges", action="store_true", help="keep sharp boundaries, in place of smoothing them")
    add("--seed", type=int, default=0, help="seed of the layers' error bars (default: 0)")

    add = parser.add_argument_group("what you already know").add_argument
    add(
        "--known",
        metavar="FILE",
        type=Path,
        help="a table of x, z and either velocity or interface (its number from the top), with an "
        "optional std, as from a borehole",
    )
    add("--topography", metavar="FILE", type=Path, help="a table of x and the ground's elevation")

    about = "Each is adopted if the picks support it. --NAME forces it, and --no-NAME forbids it."
    add = parser.add_argument_group("explanations", about).add_argument
    add("--model", choices=("smooth", "layers"), help="the kind of model, on a refraction line")
    add("--interfaces", type=int, choices=(1, 2, 3), help="a layered model with this many")
    for name, meaning in _SWITCHES.items():
        add(f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction, help=meaning)


def run(args: argparse.Namespace) -> None:
    """Read, invert and write."""
    import matplotlib

    from .. import _files
    from ..field import inversion
    from ..field.reports.files import check_command
    from ..field.reports.inversion import FILES, OPTIONAL_FILES, save_inversion

    matplotlib.use("agg")
    out = args.out or Path(f"{args.picks.stem}-tomogram")
    picks = reading.read_picks(args)
    start = None if args.start is None else _start(args.start, picks)
    inputs = (args.picks, args.known, args.topography, start)
    _protect(inputs, [out / name for name in FILES + OPTIONAL_FILES])
    check_command(out, "invert")
    _files.check_output(out, FILES, overwrite=args.force)
    bounds = args.bounds and _velocities(args.bounds, "--bounds", picks)
    if bounds and bounds[0] >= bounds[1]:
        raise InputError("--bounds takes the lowest velocity and then a higher one")
    tomogram = inversion.invert(
        picks,
        cell_size=args.cell_size,
        method=args.method,
        order=args.order,
        rule=args.rule,
        lam=args.lam,
        bounds=bounds,
        start=start,
        model=args.model,
        interfaces=args.interfaces,
        edges=args.edges,
        seed=args.seed,
        known=args.known,
        topography=args.topography,
        progress=None if args.quiet else _say,
        **{name: getattr(args, name) for name in _SWITCHES},
    )
    tomogram = messages.reworded(tomogram, args)
    save_inversion(tomogram, out, name=args.picks.name, overwrite=args.force)
    if not args.quiet:
        _describe(tomogram, out)
    for warning in tomogram.warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _protect(inputs: tuple[object, ...], outputs: list[Path]) -> None:
    """Refuse to write over a file that is being read, even with --force."""
    files = [path for path in inputs if isinstance(path, Path) and path.is_file()]
    for output in filter(Path.exists, outputs):
        for path in filter(output.samefile, files):
            raise InputError(
                f"writing in {output.parent} would replace {path}. Choose another --out."
            )


def _say(text: str) -> None:
    print(text, flush=True)


def _describe(tomogram: "Tomogram", out: Path) -> None:
    from ..field.reports.inversion_page import figures, what_was_found

    for note in (*what_was_found(tomogram), *tomogram.picks.notes):
        _say(note)
    for name, text in (tomogram.choices | figures(tomogram)).items():
        _say(f"{name[:1].upper()}{name[1:]}: {text}")
    _say(f"Open {out / 'report.html'}")


def _velocities(values: list[float], option: str, picks: "Picks") -> Any:
    """Turn velocities in the unit that is reported into length per time of the picks."""
    from .. import _checks

    return tuple(_checks.positive(value, option) / picks.velocity_scale for value in values)


def _start(text: str, picks: "Picks") -> Any:
    from ..field.reports import load_inversion
    from ..field.reports.inversion import FILES, OPTIONAL_FILES

    try:
        values = [float(part) for part in text.split(":")]
    except ValueError:
        values = []
    if len(values) in (1, 2):
        velocities = _velocities(values, "--start", picks)
        return velocities if len(values) == 2 else velocities[0]
    path = Path(text)
    if not path.exists():
        raise InputError(
            "--start takes a velocity, two as in 500:3000, a table of depth and velocity, or the "
            f"folder of an earlier result, but {text!r} is none of these"
        )
    is_in_a_result = path.name in FILES + OPTIONAL_FILES and path.with_name("summary.json").exists()
    return load_inversion(path) if path.is_dir() or is_in_a_result else path
