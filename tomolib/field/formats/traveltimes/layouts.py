"""Tables with a pick on each row, and the choice between those and the wide ones."""

import re

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ..headings import LENGTHS, words
from ..records import Records
from ..sheets import Sheet
from ..table import MARKS, Columns, Layout, Table, fill_down, find_table
from . import guess_columns, wide
from .labels import AXES, COORDINATES, NAMES, ROLES, VERTICALS, is_downhole, label, stated_delay
from .stations import Geometry

_ALONG = ("rx", "r", "rid", "x", "offset", "distance")
_NO_GUESS = ("other", "distance", "offset", *MARKS)
_TOM = {"t": 0, "sx": 2, "sz": 3, "rx": 4, "rz": 5}
_USUAL = {2: "rx,t", 3: "sx,rx,t", 4: "sx,rx,t,err", 5: "sx,sz,rx,rz,t", 7: "sx,sy,sz,rx,ry,rz,t"}
_OUR_OWN = ["sx", "sz", "rx", "rz", "observed", "predicted"]


def read_table(sheet: Sheet, columns: Columns, geometry: Geometry) -> Records:
    """Take the picks out of a table in any layout. Their ends may be yet to be placed."""
    table = find_table(sheet, label)
    if table is None and re.search(r"(?i)shot|source", " ".join(r.text for r in sheet.rows[:20])):
        table = find_table(sheet, label, least=1)  # stations may be named, as S1 and G12
    if table is None:
        raise InputError(
            f"{sheet.name} holds no picks in a known format: a table or GEO-EAS file of "
            "positions and times, a pyGIMLi .sgt, a SeisImager .vs or a Reflexw .tom"
        )
    claims = _claims(table, columns)
    is_long = {"sx", "rx", "t"} <= set(claims) or table.chosen & set(claims.get("t", ()))
    if not is_long and (raw := wide.read_wide(table, claims, geometry)):
        return raw
    used = (*ROLES, "earliest", "latest")
    layout = {role: table.only(role, found) for role, found in claims.items() if role in used}
    if columns is None:
        layout = _checked(table, layout, geometry)
    elif lacking := _lacking(layout):
        raise table.error(f"`columns` gives no column for {', '.join(lacking)}")
    raw = _records(table, layout | {role: claims[role] for role in MARKS if role in claims})
    is_flat = table.has_header and not columns and not any(r.endswith(VERTICALS) for r in layout)
    rest = {i + 1: table.labels[i] for i in table.numeric if [i] not in layout.values()}
    odd = [i for i, item in rest.items() if item.unit in LENGTHS and item.role in ("", "s", "r")]
    if is_flat and len(odd) == 2 and any(rest[i].unread or not rest[i].role for i in odd):
        raise table.error(
            f"{' and '.join(table.name(i - 1) for i in odd)} are not understood. If they are the "
            f"depths or elevations, use `columns='sz={odd[0]},rz={odd[1]}'`. If they are not "
            f"needed, use `columns='skip={odd[0]}'`."
        )
    raw.warnings += table.unread(layout, ["t", ""] if is_flat else ["t"])
    raw.titles += _delay_columns(table, layout)
    if (panels := _panels(table, claims, raw)) is not None:
        raw.values["panel"] = panels
    if not {"sx", "s", "sid", "sz", "sdepth", "selev"} & set(layout):
        wide.shots_from_captions(table, raw)
    return raw


def _delay_columns(table: Table, layout: Layout) -> list[str]:
    """Return each unused column that is headed as a delay, as if it were a title."""
    unused = [i for i in table.numeric if [i] not in layout.values()]
    stated = [f"{table.headings[i]}: {np.nanmax(np.abs(table.numbers[:, i])):g}" for i in unused]
    return [text for text in stated if stated_delay([text])]


def _claims(table: Table, columns: Columns) -> Layout:
    """Return the columns that claim each role, without those that a better one makes needless."""
    claims = table.layout(columns, ROLES)
    if "t" not in claims and "pick" in claims:
        claims["t"] = claims["pick"]
    for end in "sr":
        # Beside "Tx x", a bare "Tx" numbers the transmitters.
        found = claims.get(end + "x", [])
        if named := [i for i in found if words(table.labels[i].text) not in (["tx"], ["rx"])]:
            claims[end + "x"] = named
    # Of two x or two z, the first is the source's, unless "Geophone" stands before "Shot".
    first = min(((claims[role][0], role[0]) for role in NAMES if role in claims), default=(0, "s"))
    for axis in (*AXES, "offset"):
        if len(found := claims.get(axis, [])) == 2:
            roles = [
                end + axis.replace("offset", "x") for end in ("sr" if first[1] == "s" else "rs")
            ]
            claims = {role: [i] for role, i in zip(roles, found, strict=True)} | claims
    if "rx" in claims and "x" in claims and table.labels[claims["x"][0]].unread:  # as "Sparker x"
        claims = {"s" + axis: claims[axis] for axis in AXES if axis in claims} | claims
    needless = set()
    if "sx" in claims:
        needless |= {"s", "sid"}
    if "rx" in claims:
        needless |= {"r", "rid", "x", "y", "north", "distance"}
        needless |= {"offset"} if {"sx", "s", "sid"} & set(claims) else set()
    if any("r" + axis in claims for axis in ("y", *VERTICALS)):
        needless |= {"y", *VERTICALS}
    if "err" in claims or not {"earliest", "latest"} <= set(claims):
        needless |= {"earliest", "latest"}
    for role in {"err", "distance"} & set(claims):
        column = claims[role][0]
        if column not in table.numeric and not table.is_uncalculated(column):
            needless.add(role)
    return {role: found for role, found in claims.items() if role not in needless}


def _lacking(layout: Layout) -> list[str]:
    """Return the roles without which ``layout`` cannot place a ray and give its time."""
    has = {e: {a for a in AXES if e + a in layout} for e in "sr"}
    down = {e: bool(has[e] & set(VERTICALS)) for e in "sr"}
    lacking = [] if any(role in layout for role in _ALONG) or all(down.values()) else ["rx"]
    if is_downhole(layout):
        lacking = []
    if "sx" in layout and not any(role in layout for role in _ALONG):
        lacking = ["rx"]
    if bool(has["s"] & {"y", "north"}) != bool(has["r"] & {"y", "north"}):
        lacking.append("ry" if has["s"] & {"y", "north"} else "sy")
    if down["s"] and not down["r"] and not set(VERTICALS) & set(layout):
        lacking.append("rz")
    return lacking if "t" in layout else [*lacking, "t"]


def _checked(table: Table, layout: Layout, geometry: Geometry) -> Layout:
    """Return the layout that the headings give, or if they fall short, that of the numbers."""
    roles = {item.role for item in table.labels}
    if roles & {"sdegrees", "degrees"} and "sx" not in layout:
        raise table.error(
            "latitude and longitude are not lengths. Convert them to map coordinates, such as UTM."
        )
    if table.width == 2 and not layout and wide.captioned_shots(table):
        return {"distance": [0], "t": [1]}
    if "t" not in roles and set(layout) <= {"t", "err"}:  # as under the letters A, B, C, D, E
        layout = {}
    lacking = _lacking(layout)
    unknown = [i for i in table.numeric if not table.labels[i].role]
    single = {role: found[0] for role, found in layout.items()}
    # Labels that are complete are doubted only in GEO-EAS files, where wrong ones are common.
    doubted = table.kind == "GEO-EAS" and guess_columns.unexplained(table.numbers, single) >= 1
    if not lacking and not doubted and not (unknown and not {"sx", "s", "sid"} & set(layout)):
        return layout
    barred = {i for i, item in enumerate(table.labels) if item.role in _NO_GUESS and len(roles) > 1}
    numbers = table.numbers[:, : max(table.width, len(table.numeric))]
    guesses = guess_columns.from_numbers(numbers, barred, geometry.receivers is not None)
    if table.kind == "table":
        guesses = [guess for guess in guesses if _agrees(guess, single)]
    if not lacking and (len(guesses) != 1 or guess_columns.unexplained(numbers, guesses[0]) > 0.6):
        return layout
    if len(guesses) != 1:
        raise table.error(_unclear(table, layout, lacking, guesses))
    if guesses[0] != _TOM or table.has_header:
        cause = f"The labels ({table.listed()}) do not describe picks"
        table.warnings.append(
            f"{cause if table.has_header else 'The file has no labels'}, so the columns were "
            f"read as {_describe(guesses[0], table.width)}. In that order, time grows with "
            "distance. If that is wrong, use `columns`."
        )
    return {role: [i] for role, i in guesses[0].items()}


def _agrees(guess: guess_columns.Order, headed: guess_columns.Order) -> bool:
    """Whether a guess leaves the time, and each end's x, where the headings have them."""
    if "sz" not in guess and set(headed) & set(COORDINATES) - {"sx", "rx"}:
        return False
    if "t" not in headed:
        return True
    found = guess | {end + "x": guess[end] for end in "sr" if end in guess}
    return all(found.get(role) == headed[role] for role in ("sx", "rx", "t") if role in headed)


def _unclear(
    table: Table, layout: Layout, lacking: list[str], guesses: list[guess_columns.Order]
) -> str:
    """Say what is missing, with advice that suits this table."""
    if whole := [g for g in guesses if not guess_columns.drops_data(table.numbers, g)]:
        ways = " or ".join(f"`columns={_describe(g, table.width)!r}`" for g in whole[:3])
        return f"the columns can be read in more than one way. Choose {ways}."
    if set(words(listed := table.listed())) & {"cdp", "cmp", "vrms", "vnmo", "rms"}:
        return f"the labels ({listed}) are those of RMS velocities, which tomolib dix reads."
    taken = {found[0] for found in layout.values()}
    free = [i + 1 for i in table.numeric if i not in taken]
    cause = f"the {table.width} columns have no labels"
    if table.has_header:
        cause = f"no column is labelled as {', '.join(lacking)} (the labels are {table.listed()})"
    if layout and len(free) < len(lacking):
        return f"{cause}. Add what is missing, or name the columns with `columns`."
    example = _USUAL.get(table.width, "sx,sz,rx,rz,t,err")
    if layout:
        example = ",".join(f"{role}={i}" for role, i in zip(lacking, free, strict=False))
    advice = f"Name the columns with `columns`, as in `columns={example!r}`."
    if wide.has_a_row_per_place(table) and table.width > 2:
        advice = (
            f"If each row is a geophone and the other {table.width - 1} columns are shots, list "
            f"their positions with `sources`. If each row is a pick, n{advice[1:]}"
        )
    if table.width == 3 and not table.has_header:
        advice += " If they are RMS velocities, use tomolib dix."
    return f"{cause}, and the numbers do not show which is which. {advice}"


def _describe(order: guess_columns.Order, width: int) -> str:
    """Write an order as `columns` takes it."""
    roles = {i: role + "x" * (role in ("s", "r")) for role, i in order.items()}
    return ",".join(roles.get(i, "_") for i in range(max(width, *(i + 1 for i in roles))))


def _records(table: Table, layout: Layout) -> Records:
    layout = {role: found for role, found in layout.items() if role != "panel"}
    sources = [found[0] for role, found in layout.items() if role[0] == "s"]
    table.numbers[:, sources] = fill_down(table.numbers[:, sources]) if sources else 0
    raw = table.records(layout, NAMES)
    if "earliest" in raw.values:
        raw.values["err"] = (raw.values.pop("latest") - raw.values.pop("earliest")) / 2
        raw.labels["err"] = raw.labels["latest"]
        raw.notes.append(
            "The error of a pick is half the difference of its latest and earliest times."
        )
    order = {role: found[0] for role, found in layout.items()}
    is_tom = order == _TOM and not table.has_header
    if is_tom or words(table.listed()) == _OUR_OWN:
        raw.implied["sense"] = "depth"
    named = {role: i for role, i in order.items() if role not in MARKS[2:]}
    shown = ",".join({i: r for r, i in named.items()}.get(i, "_") for i in range(len(table.labels)))
    raw.kind = f"{'Reflexw .tom' if is_tom else table.kind}, with the columns {shown}"
    return raw


def _panels(table: Table, claims: Layout, raw: Records) -> NDArray[np.str_] | None:
    """Return the name of each pick's panel, where the table tells panels apart."""
    rows = [table.rows[i] for i in raw.values["row"]]
    if "panel" in claims:
        names = [row.cell(claims["panel"][0])[:80] for row in rows]
        if len(set(names)) <= max(2, len(rows) // 4):  # else "line" only numbers the rows
            return np.array(names)
    if "swell" in claims and "rwell" in claims:
        pairs = [sorted(row.cell(claims[end + "well"][0])[:40] for end in "sr") for row in rows]
        return np.array(["-".join(pair) for pair in pairs])
    blocks = np.array([table.captions[i][0] for i in raw.values["row"]])
    if blocks[-1] > 1 and {"sx", "rx"} <= set(raw.values):
        # Blocks that repeat one another's rays are separate surveys, not pages or shots.
        rays = np.column_stack([raw.values[role] for role in COORDINATES if role in raw.values])
        apart = len(np.unique(np.column_stack([rays, blocks]), axis=0))
        if len(np.unique(rays, axis=0)) < 0.75 * apart:
            return blocks.astype(str)
    return None
