"""What is measured, and against whom."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from . import contenders as c
from . import problems as p


@dataclass(frozen=True)
class Case:
    """One job, in the table of its kind of work. The first contender is ours."""

    table: str
    title: str
    problem: Callable[[], Any]
    contenders: dict[str, Callable[..., c.Call]]
    error: str  # A format for the error, with its unit.
    needs: Path | None = None
    slow: tuple[str, ...] = ()  # Contenders that take a minute or more: timed once, on one thread.


SINGLE = partial(c.tomolib_fields, precision="single")
AVX2 = "tomolib, single precision, AVX2 only"
ENVIRONMENTS = {AVX2: {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}}

FIELDS = {"tomolib": c.tomolib_fields, "fteikpy": c.fteikpy_fields}
OURS_TOO = {
    "tomolib, single precision": SINGLE,
    AVX2: SINGLE,
    "tomolib, Podvin-Lecomte": partial(c.tomolib_fields, scheme="podvin-lecomte"),
}
EIKONALFM = {"eikonalfm": c.eikonalfm_fields}
PYGIMLI = {f"pyGIMLi, λ = {n}": partial(c.pygimli_inversion, lam=n) for n in (500, 100, 20)}
MS, PER_CENT = "{:.2g} ms", "{:.2f}%"


def _fields(medium: str, count: int, between: bool, others: dict[str, Any]) -> Case:
    title = f"{medium.capitalize()}, {count} source{'s' * (count > 1)}"
    title += "" if between else " on nodes" if count > 1 else " on a node"
    problem = partial(p.Fields, medium, between, count)
    needs = p.MARMOUSI if medium == "marmousi" else None
    return Case("fields", title, problem, FIELDS | others, MS, needs)


CASES = {
    "marmousi": _fields("marmousi", 32, True, OURS_TOO),
    "marmousi-one": _fields("marmousi", 1, True, {}),
    "gradient": _fields("gradient", 32, False, EIKONALFM),
    "gradient-one": _fields("gradient", 1, False, EIKONALFM),
    "between": _fields("gradient", 16, True, {}),
    "layers": _fields("two layers", 4, True, {}),
    "stack": Case(
        "stacks",
        "64 models, 70×30 cells, 7 sources",
        p.Stack,
        {
            "tomolib": c.tomolib_stack,
            "fteikpy": c.fteikpy_one_by_one,
            AVX2: c.tomolib_stack,
            "tomolib, double precision": partial(c.tomolib_stack, precision="double"),
            "tomolib, double precision, one by one": c.tomolib_one_by_one,
        },
        MS,
    ),
    "straight": Case(
        "rays",
        "40,000 straight rays, 200×200 cells",
        p.Straight,
        {"tomolib": c.tomolib_straight, "ttcrpy": c.ttcrpy_straight},
        "{:.0e} of a length",
    ),
    "curved": Case(
        "rays",
        "3,600 curved rays, 100×200 cells",
        p.Curved,
        {"tomolib": c.tomolib_curved, "ttcrpy": c.ttcrpy_curved},
        MS,
    ),
    "gcv": Case(
        "inversion",
        "Tikhonov and GCV, 2025×704",
        p.Factorization,
        {"tomolib": c.tomolib_gcv, "pytikhonov": c.pytikhonov_gcv},
        "λ = {:.6g}",
    ),
    "radar": Case(
        "inversion",
        "900 crosshole radar picks",
        p.LayeredRadar,
        {"tomolib": c.tomolib_inversion} | PYGIMLI,
        PER_CENT,
        needs=p.LAYERED_RADAR,
        slow=tuple(PYGIMLI),
    ),
    "line": Case(
        "inversion",
        "6,000 refraction picks",
        p.Line,
        {"tomolib": c.tomolib_inversion},
        PER_CENT,
    ),
}

# The third paper has 800 cells and 900 rays.
SIZES = {"1x": (20, 40, 30), "10x": (63, 126, 95), "60x": (155, 310, 233)}
for _rays, _call in (("straight", c.tomolib_linear), ("curved", c.tomolib_nonlinear)):
    for _name, (_nx, _nz, _n) in SIZES.items():
        CASES[f"{_rays}-{_name}"] = Case(
            "sizes",
            f"{_nx * _nz:,} cells, {_n**2:,} {_rays} rays",
            partial(p.Scaling, _nx, _nz, _n, _rays == "curved"),
            {"tomolib": _call},
            PER_CENT,
            slow=() if _name == "1x" else ("tomolib",),
        )
