"""``tomolib grade``."""

import argparse
from pathlib import Path
from typing import Any

from .. import publish
from .options import add_output


def add_parser(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "grade",
        help="mark the labs that students handed in",
        description="Mark the labs of 'tomolib handout --graded' with otter-grader. This runs the "
        "students' code, with your rights: the book's page on handouts says how to isolate it.",
    )
    parser.add_argument("submissions", metavar="SUBMISSIONS", help="a folder, a zip or a notebook")
    parser.add_argument(
        "--key", required=True, metavar="HANDOUT_DIR", help="the folder that the handout wrote"
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=60,
        metavar="SECONDS",
        help="stop a cell that runs for longer (default: 60)",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks at once (default: one a core, at most 4)"
    )
    add_output(parser, "grades")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Mark the submissions and say where the grades are. It fails if otter itself did."""
    rows = publish.grade(
        args.submissions,
        args.key,
        args.out,
        timeout=args.timeout,
        jobs=args.jobs,
        overwrite=args.force,
        quiet=args.quiet,
    )
    irregular = sum(row["status"] != "ok" for row in rows)
    print(f"Wrote {Path(args.out, 'grades.csv').absolute()}")
    files = sum(bool(row["file"]) for row in rows)
    absent = f" Missing: {len(rows) - files}." if files < len(rows) else ""
    print(f"Submissions: {files}.{absent} With a remark in the column 'status': {irregular}.")
    return int(any("not marked: " in row["status"] for row in rows))
