"""The vocabulary of files of velocities."""

import re
from collections.abc import Collection, Iterable

from ..headings import Label, plain, read_label, stated_units, unit_named, words

SPEEDS = ("rms", "velocity")
OTHER_KINDS = ("interval", "average")

# The first role that a label's words hold wins: "CDP X" is a coordinate, "NMO time" a time.
_WORDS = {
    "other": "err error erro std sigma uncertainty max semblance date data quality delta residual "
    "static unit units first last count",
    "interval": "int vint vi interval intervalar intervalo intervalica intervall intervalle "
    "tranche dix vdix instantaneous vinst",
    "time": "t time times twt twtt owt tnmo trms tims tempo tiempo temps zeit laufzeit traveltime",
    "rms": "rms vrms vnmo nmo vstack vstk stack stk stacking empilhamento velrms rmsvel "
    "apilamiento stapel sommation",
    "average": "avg vavg vave vav ave av average mean media moyenne mittlere vmed vmean "
    "durchschnitts",
    "velocity": "v vp vel vels velo velocity velocities velocidade velocidad vitesse speed "
    "velocita geschwindigkeit",
    "depth": "z depth prof profundidade profundidad profondeur tiefe",
    "x": "x cdpx cmpx easting position posicao distance distancia",
    "y": "y cdpy cmpy northing",
    "cdp": "cdp cdps cmp cmps crp cip ensemble cdpno cdpnum cmpno",
    "crossline": "xline crossline xl xln",
    "inline": "inline iline il iln",
    "station": "station stn sp spnt shotpoint shot trace gather location loc estacao",
    "line": "line linha linea profile",
}
_ROLE_OF = {word: role for role, names in _WORDS.items() for word in names.split()}
_GOES_WITH = {
    "time": "rms",
    "rms": "velocity average",
    "average": "velocity",
    "interval": "velocity time",
    "x": "cdp",
    "y": "cdp",
}
_HARMLESS = re.compile(
    "two|one|way|[012]|duplo|doble|travel|zero|offset|vertical|pick(s|ed)?|final|raw|value"
    "|smooth(ed)?|edited|p|wave|below|from|datum|sea|level|msl|srd|no|nr|number|num|root|square|dmo"
    "|migration|seismic|reflection|doubles?|simples?|(ein|zwei)weg|d|p(re|ost)|pstm|corrected|best"
    "|input|after|processing|manual|auto|horizon|top|base|id|measured|observed|estimated|quadratique|quadratica"
)
_FOREIGN_UNIT = re.compile(
    r"\b(?:units?|unidades?|vel\w*|vrms|vnmo)\W+(?:(?:is|are|in|em)\W+)*"
    r"(knots?|kts?|mph|kph|us(?:ec)?/(?:ft|m)|s/km"
    r"|(?:[kcdm]?m|ft|in|yds?|mi|miles?)(?:/| per )(?:h|hr|hour|min|minute|[mun]?s|sec|second))\b"
)


def label(text: str) -> Label:
    """Read a heading such as ``Vrms (ft/s)``, ``TWT_ms`` or ``CDP no.``."""
    joined = re.sub(r"(?i)\b(x|cross|in)[ _-]?line", r"\1line", text.partition("\\")[0])
    joined = re.sub(
        r"(?i)root.mean.square\w*", "rms", re.sub(r"(?i)layer (?=vel)", "interval ", joined)
    )
    return read_label(joined, _meaning)._replace(text=text)


def _meaning(parts: list[str]) -> tuple[str, list[str]]:
    roles = [_ROLE_OF.get(word) for word in parts]
    role = next((role for role in _WORDS if role in roles), "")
    fitting = [role, *_GOES_WITH.get(role, "").split()]
    rest = [w for w in parts if _ROLE_OF.get(w) not in fitting and not _HARMLESS.fullmatch(w)]
    if role == "interval" and "time" in roles:
        role = "other"
    # The 10 of "t10" numbers a pair, and is no scale.
    return role, [] if role == "other" or (len(parts) == 2 and parts[1].isdecimal()) else rest


def speed_among(roles: Collection[str]) -> str | None:
    """Return the kind of velocity to read, of those in ``roles``: RMS before any other."""
    return next((role for role in (*SPEEDS, *OTHER_KINDS) if role in roles), None)


def running_text(lines: Iterable[str]) -> str:
    """Return the words of some lines, with ";" between lines unless a phrase runs on."""
    text = ";".join(" ".join(words(line)) for line in lines)
    text = re.sub(r"\b(type|kind|are|is|in|against|versus|from|for|to);+", r"\1 ", text)
    # The interval of a sample, a time or a shot is no kind of velocity.
    text = re.sub(r"\b(sampl\w+|time|trace|shot|cmp|cdp|\d+|m?s) interval;", r"\1;", text)
    return re.sub(r";(?=(velocit\w+|way|domain|axis)\b)", " ", text)


def ways_named(texts: Iterable[str]) -> set[int]:
    """Return the ways of time that the texts speak of: 1 for one-way, and 2 for two-way."""
    text = running_text(texts)
    text = re.sub(r"\b(not|from) (one|two|[12]) ?way", "", text)
    patterns = {
        1: r"(one|single|1) ?way|owt|einweg|(tempo|tiempo|temp)s? simples?",
        2: r"(two|2) ?way|twtt?|zweiweg|(tempo|tiempo|temp)s? do?u?[pb]l\w+",
    }
    return {way for way, pattern in patterns.items() if re.search(rf"\b({pattern})\b", text)}


def stated_velocity_unit(titles: list[str]) -> str | None:
    """Return the velocity unit that titles state, if just one. It may be one that is not known."""
    texts = (text for text in map(plain, titles) if not re.search("coord|offset|distan", text))
    in_feet = any(re.search(r"unit.*\b(feet|ft|english|imperial)\b", text) for text in texts)
    if unit := stated_units(titles).get("velocity"):
        return unit
    foreign = _FOREIGN_UNIT.search(";".join(map(plain, titles)))
    if foreign and not unit_named(foreign[1]):
        return foreign[1]
    return "ft/s" if in_feet else None


def kinds_named(titles: Iterable[str]) -> set[str]:
    """Return the kinds of velocity, of "rms", "interval" and "average", that titles announce."""
    text = running_text(titles)
    text = re.sub(r"\b(vitesse|geschwindigkeit|velocida)\w*( de?\b)?", "velocity", text)
    # These tell where the velocities came from, or what they are for.
    text = re.sub(
        r"\b((from|for|to) (the )?(rms|stack|nmo|interval|average)|p(re|ost) ?stack)", "", text
    )
    found = {"rms"} if re.search(r"\bv?(rms|stack|nmo|empilh)", text) else set()
    for kind, names, short in (
        ("interval", "interval(?:[aiol][a-z]*)?|int|instantaneous|tranche|dix", "vint|vdix|intvel"),
        ("average", "average|avg|ave|mean|medias?|moyennes?", "vavg|vave|avgvel"),
    ):
        # Neither "sample interval" nor "average velocity 2000" says what the file holds.
        pattern = (
            rf"(?<!sample )(?<!cdp )\b({names})( (and|or) \w+)?( p| p wave)? vel\w*\b(?! \d{{3}})"
            rf"|\b({short})\b|\b(type|kind|tipo|vel\w* are|vel\w* is) ({names})\b"
            rf"|\bvel\w* ({names})(?=$|;| \w+/s| in | units)"
        )
        found |= {kind} if re.search(pattern, text) else set()
    return found
