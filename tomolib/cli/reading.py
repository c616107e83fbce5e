"""The flags that tell how to read a file of traveltime picks."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..field.picks import Picks


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that :func:`read_picks` takes."""
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--columns",
        metavar="ROLES",
        help="name the columns, as in _,sx,sz,rx,rz,t,err (_ skips one) or t=LABEL",
    )
    add(
        "--length-unit",
        metavar="UNIT",
        help="the unit of the coordinates: m, km, cm, mm, ft, in or yd",
    )
    add("--time-unit", metavar="UNIT", help="the unit of the times: s, ms, us or ns")
    add("--vertical", choices=("depth", "elevation"), help="whether z is positive down or up")
    add("--sheet", metavar="NAME", help="the worksheet or panel to read, or all")
    add(
        "--panel", metavar="NAME", help="the panel to read, within the worksheet that --sheet names"
    )
    add(
        "--sources",
        metavar="FILE",
        help="the positions of numbered shots: a file, or a list such as 0,12,24",
    )
    add("--receivers", metavar="FILE", help="the positions of numbered receivers, in the same way")
    add(
        "--well-distance",
        metavar="D",
        type=float,
        help="for a file of depths only: the distance between wells, or from source to hole",
    )


def read_picks(args: argparse.Namespace) -> "Picks":
    """Read the file ``args.picks`` as the flags say."""
    from ..field import formats

    return formats.read_picks(
        args.picks,
        columns=args.columns,
        length_unit=args.length_unit,
        time_unit=args.time_unit,
        vertical=args.vertical,
        sheet=args.sheet,
        panel=args.panel,
        sources=args.sources,
        receivers=args.receivers,
        well_distance=args.well_distance,
    )
