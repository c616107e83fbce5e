"""``tomolib dix``: from a file of RMS velocities to interval velocities and depths."""

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, TomolibWarning
from . import messages

if TYPE_CHECKING:
    from ..field.lines import RmsPicks, SonicLog
    from ..interval import Intervals


def add_parser(subparsers: Any) -> None:
    """Describe the command's arguments."""
    parser = subparsers.add_parser(
        "dix",
        help="turn RMS velocity picks into interval velocities and depths",
        description="Convert RMS (stacking) velocities at one CDP or along a line. Times are "
        "two-way, and in seconds in every option and output. Velocities keep the file's unit.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("picks", metavar="PICKS", type=Path, help="a file of RMS velocities: text, .xlsx or SEG-Y")
    add("--out", metavar="DIR", type=Path, help="where to write (default: NAME-intervals, here)")
    add("--force", action="store_true", help="replace output files that have been edited")
    add("--quiet", action="store_true", help="print only warnings and errors")
    add(
        "--segy",
        metavar="STEP",
        type=float,
        nargs="?",
        const=0.004,
        help="also write intervals.sgy, with this sample interval (default: 0.004 s)",
    )

    add = parser.add_argument_group("the conversion").add_argument
    add(
        "--method",
        type=str.lower,
        choices=("dix", "svd", "mre"),
        help="default: dix, or mre if there is a prior",
    )
    add(
        "--pick-error",
        metavar="E",
        help="standard deviation of a pick: a percentage (default: 1%%), or a velocity such as 20",
    )
    add("--cdp", metavar="N", type=float, help="convert this CDP only")
    add("--thin", metavar="T", type=float, help="keep one pick in every T seconds")
    add(
        "--layer-time",
        metavar="T",
        type=float,
        help="for svd and mre, the longest layer in seconds (default: 0.02 with a prior)",
    )

    add = parser.add_argument_group("a sonic log as the prior").add_argument
    add("--prior", metavar="LAS", type=Path, help="a LAS file")
    add("--prior-curve", metavar="NAME", help="its sonic curve (default: DT, or a similar name)")
    add("--prior-unit", metavar="UNIT", help="that curve's unit, such as us/ft, us/m or m/s")
    add("--prior-depth-unit", metavar="UNIT", help="the unit of its depths: m or ft")
    add("--prior-shift", metavar="M", type=float, help="metres to add to the log's depths")
    add("--prior-time", metavar="T", type=float, help="two-way time of the log's first sample")

    add = parser.add_argument_group("reading the picks").add_argument
    add(
        "--columns",
        metavar="ROLES",
        help="name the columns, as in cdp,_,time,velocity (_ skips one) or time=3",
    )
    add("--time-unit", metavar="UNIT", help="the unit of the file's times: s, ms, us or ns")
    add("--velocity-unit", metavar="UNIT", help="such as m/s, km/s, ft/s or m/ns")
    add("--sheet", metavar="NAME", help="the worksheet to read")
    add(
        "--sample-interval",
        metavar="T",
        type=float,
        help="for SEG-Y, use this interval in place of the one in the headers",
    )


def run(args: argparse.Namespace) -> None:
    """Read, convert and write."""
    import matplotlib

    from .. import _files, formats
    from ..field.formats import segy
    from ..field.reports.dix import FILES, SEGY, save_intervals
    from ..field.reports.files import check_command

    matplotlib.use("agg")
    out = args.out or Path(f"{args.picks.stem}-intervals")
    picks = formats.read_rms_picks(
        args.picks,
        columns=args.columns,
        time_unit=args.time_unit,
        velocity_unit=args.velocity_unit,
        sheet=args.sheet,
        sample_interval=args.sample_interval,
        thin=args.thin,
    )
    if args.cdp is not None:
        picks = picks.at(args.cdp)
    like = args.picks if segy.is_segy(args.picks) else None
    if any((out / name).exists() and args.picks.samefile(out / name) for name in (*FILES, SEGY)):
        raise InputError(f"writing in {out} would replace {args.picks}. Choose another --out.")
    names = [*FILES, SEGY] if like or args.segy is not None else FILES
    check_command(out, "dix")
    _files.check_output(out, names, overwrite=args.force)

    intervals = messages.reworded(_convert(picks, args), args)
    section = None
    if args.segy is not None:
        section = intervals.section(args.segy)
    elif like:
        section = segy.on_axis_of(like, intervals, args.sample_interval)
    save_intervals(
        picks,
        intervals,
        out,
        name=args.picks.name,
        section=section,
        like=like,
        overwrite=args.force,
    )
    if not args.quiet:
        _describe(intervals, out)
    messages.warn(intervals.warnings, args)


def _convert(picks: "RmsPicks", args: argparse.Namespace) -> "Intervals":
    from tqdm import tqdm

    from ..field.lines import convert

    error, prior = _pick_error(args.pick_error, picks.velocity_unit), _prior(args)
    bar = tqdm(total=len(picks.locations), unit=" CDPs", delay=2, leave=False, disable=args.quiet)
    # The result holds the warnings, which are printed once, at the end.
    with bar, warnings.catch_warnings(action="ignore", category=TomolibWarning):
        return convert(
            picks,
            args.method or ("dix" if prior is None else "mre"),
            prior=prior,
            prior_time=args.prior_time,
            layer_time=args.layer_time,
            progress=lambda stage: bar.update(),
            **error,
        )


def _pick_error(text: str | None, unit: str) -> dict[str, float]:
    if text is None:
        return {}
    number = text.strip().removesuffix("%").removesuffix(unit)
    try:
        value = float(number.replace(",", "."))
    except ValueError:
        raise InputError(
            f"--pick-error takes a percentage such as 1%, or a velocity in {unit}, not {text!r}"
        ) from None
    if "%" in text:
        return {"relative_error": value / 100}
    if 0 < value < 1 and unit != "km/s" and unit not in text:
        raise InputError(
            f"--pick-error {text} would be {value:g} {unit}. For a fraction, write {100 * value:g}%"
        )
    return {"error": value}


def _prior(args: argparse.Namespace) -> "SonicLog | None":
    from ..field.formats import read_sonic

    given = {
        option: value
        for option in ("curve", "unit", "depth_unit", "shift")
        if (value := getattr(args, f"prior_{option}")) is not None
    }
    if args.prior is None and given:
        raise InputError(f"--prior-{next(iter(given)).replace('_', '-')} needs a log: give --prior")
    return None if args.prior is None else read_sonic(args.prior, **given)


def _describe(intervals: "Intervals", out: Path) -> None:
    from ..field.reports.dix_page import findings

    for note in intervals.notes:
        print(note)
    for name, text in findings(intervals).items():
        print(f"{name}: {text}")
    print(f"Open {out / 'report.html'}")
