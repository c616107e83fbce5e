"""``tomolib sweep``."""

import argparse
from pathlib import Path
from typing import Any

from .. import publish
from ..errors import InputError
from .options import add_output, add_parameters, by_name, listed


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "sweep",
        help="run a chapter over combinations of parameters",
        description="Run a chapter for every combination of values, and gather the results in "
        "sweep.csv and sweep.png. The same command resumes an interrupted sweep.",
    )
    parser.add_argument("chapter", metavar="CHAPTER", help="a chapter's name, or a notebook's path")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=A,B,C",
        help="values of one parameter, such as noise=0,0.01 or seed=1..20; may be repeated",
    )
    parser.add_argument(
        "--readings",
        action="store_true",
        help="also vary every input that the paper leaves open (the default without --vary)",
    )
    add_parameters(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, metavar="N", help="runs at once (default: one a core, at most 4)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_output(parser, None, "CHAPTER-sweep")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Run the sweep, and say how it went."""
    for text in args.vary:
        if "=" not in text:
            raise InputError(f"--vary takes NAME=A,B,C, not {text!r}")
    vary = by_name(text.split("=", 1) for text in args.vary)
    out = Path(f"{Path(args.chapter).stem}-sweep" if args.out is None else args.out)
    rows = publish.sweep(
        args.chapter,
        {name.strip(): listed(values) for name, values in vary.items()},
        by_name(args.parameters),
        out,
        readings=args.readings or not args.vary,
        jobs=args.jobs,
        scheduler=args.scheduler,
        overwrite=args.force,
        quiet=args.quiet,
    )
    table = out.absolute() / "sweep.csv"
    if failed := sum(row["status"] != "ok" for row in rows):
        raise publish.BuildError(f"{failed} of {len(rows)} runs failed; {table} says why")
    print(f"Every run is done. The results are in {table}")
