"""What headings and titles say, in several languages: units, and words left over."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from ..picks import METRES

_PER = r"(?:\s*/\s*|[ _]per[ _]|_)"
_SECOND = rf"(?:{_PER}(?:segundos?|seconds?|se[cg]|s)|ps|[ .]?s\^?-1)"
_COMPOUND = {
    "km/s": f"km{_SECOND}",
    "kft/s": rf"kft{_SECOND}|ft{_PER}ms(?:ec)?",
    "ft/s": f"(?:feet|pes|ft|f){_SECOND}",
    "m/s": f"(?:met(?:er|re|ro)s?|m){_SECOND}",
    "m/ms": rf"m{_PER}ms(?:ec)?",
    "m/us": rf"m{_PER}us|mm{_PER}ns",
    "m/ns": rf"m{_PER}ns",
    "cm/ns": rf"cm{_PER}ns",
    "ftUS": r"ft[ _-]?us|(?:us[ _-]?)?survey[ _-]?(?:feet|foot|ft)|us[ _-]?(?:feet|foot|ft)",
}
_UNITS = _COMPOUND | {
    "m": "m|meters?|metres?|metros?|metri|м|米",
    "km": "km|kilomet(?:er|re|ro)s?",
    "cm": "cm|centimet(?:er|re|ro)s?",
    "mm": "mm|mill?imet(?:er|re|ro)s?",
    "ft": "ft|feet|foot|pes|pies|pieds|piedi|fuss",
    "in": "inch|inches|polegadas?|pulgadas?",
    "yd": "yds?|yards?",
    "s": "s|secs?|seconds?|seg|segundos?",
    "ms": "ms|msecs?|millis|millisecs?|milliseconds?|mseg|mili?s?segundos?|мс|毫秒",
    "us": "us|usecs?|mus|microsecs?|microseconds?|micros?segundos?",
    "ns": "ns|nsecs?|nanoseconds?|nanos?segundos?",
    "%": "percent|pct",
}
_PREFIXES = {"3": "m", "6": "u", "9": "n"}
LENGTHS = METRES | {"ftUS": 1200 / 3937}
SPEEDS = tuple(unit for unit in _COMPOUND if "/" in unit)

# Units that are not converted, datums, and kinds of time or velocity. Wherever one of these
# words stands, it changes what the numbers mean.
_FOREIGN = re.compile(
    "samples?|amostras?|ticks?|counts|deg|degrees?|graus|min|mins|minutes?|hr|hours?|cs|ps|dm"
    "|(?:centi|deci|pico)seconds?|decimet(?:er|re)s?|fathoms?|furlongs?|chains?|rods|miles?"
    "|cubits|kft|knots?|kts?|mph|kph|tenths|hundredths|10+"
    "|r?kb|kelly|dhhn|dvr"
    "|twt|reduced|reduzido|squared|log|normali[sz]ed|half|intercept|apparent|replacement|uphole"
)
_FILLER = re.compile("of|the|in|at|are|is|all|and|for|by|de|da|do|del|la|em|en|du|di|der")
# A heading or a remark may reject a row with one of these.
REJECTS = (
    "(?:rej|reject|exclude?|bad|skip|skipp|ignore?|omit|omitt|dead|outlier|discard|invalid[oa]?"
    "|delete?|remove?|kill|dropp|disable?|unuse|unusable|fail)(?:e?d)?|ruim|mal[oa]|mauvais"
    "|(?:rejeit|descart|rechaz)ad[oa]|exclui(?:r|d[oa])|rejetee?|scartato|verworfen|schlecht|ungultig"
)
_MARKS = {
    "valid": "(?:is|qc)?(?:pass|valid[oa]?|used?|usar|usable|active|ok|good|keep|include|accept"
    "|enable|select|weight|peso|valide|gultig)(?:e?d)?(?:flag)?",
    "reject": f"(?:is)?(?:{REJECTS}|drop|mask|masked)(?:flag)?",
    "flag": "(?:qc|quality)?(?:flag|status|qc|quality|estado|statut)",
}
_WORD = r"[a-z]+|[^\W\d_a-z]+|\d+"
_TOKEN = re.compile(rf"(?<![a-z])(?:{'|'.join(_COMPOUND.values())})(?![a-z])|{_WORD}|[][()/:=;]")
_SYMBOLS = {"μ": "u", "Μ": "U", "σ": " sigma ", "%": " percent ", "(')": "(ft)", "ß": "ss"}
_SYMBOLS |= dict.fromkeys("✓✔", " yes ") | dict.fromkeys("✗✘", " no ")
_SUBJECTS = {
    "time": "t|tt|twt|times?|traveltimes?|tempos?|tiempos?|arrivals?|breaks?",
    "error": "errors?|erros?|uncertaint(?:y|ies)",
    "vertical": "z|depths?|elevations?|heights?|profundidades?|cotas?",
    "length": "x|coordinates?|coordenadas|distances?|distancias?|lengths?|positions?|offsets?",
    "other": "sampling|interval|rate|record|window|delay|period|diameter",
}

Meaning = Callable[[list[str]], tuple[str, list[str]]]


class Label(NamedTuple):
    """What a heading says.

    ``role`` is empty if unknown, and "other" if known to be of no use. ``unknown`` holds the words
    not understood that stand where a unit or datum would, and ``unread`` any others. Of these,
    ``qualifiers`` are the ones that change what the numbers mean. A table adds the ``column``,
    from 1, and whether the user named it.
    """

    role: str = ""
    unit: str | None = None
    text: str = ""
    unknown: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    column: int = 0
    is_named: bool = False
    qualifiers: tuple[str, ...] = ()


def plain(text: str) -> str:
    """Return text in lower case without accents, and with the words of camelCase apart."""
    text = unicodedata.normalize("NFKD", text[:300])
    for symbol, spelling in _SYMBOLS.items():
        text = text.replace(symbol, spelling)
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{3})", " ", text).lower()
    text = re.sub(r"\b([a-z]\.){2,}[a-z]\b", lambda m: m[0].replace(".", ""), text)  # a.s.l.
    text = re.sub(r"\bby [a-z]+|(?<=[a-z]{3})(?=geschwindigkeit|laufzeit|tiefe)", " ", text)
    text = re.sub(r"(?<=[(\[])(?:10\^?|1e)-0?([369]) ?s", lambda m: _PREFIXES[m[1]] + "s", text)
    text = re.sub(r"\b([mun]|milli|micro|nano)[ -](?=sec)", r"\1", text)
    text = re.sub(r"(?<=[(\[/_])in\b(?! *\w)|\bin$|(?<=\()\"(?=\))", "inch", text)
    text = re.sub(r"(?<![a-z])(m|ft)(a?msl|asl|aod|ahd|bsl|bg[ls]|bs|snm|slm)\b", r"\1 \2", text)
    return re.sub(r"(?<![a-z])(t|tt|time|twt|err)([mnu]s)\b", r"\1 \2", text)


def words(text: str) -> list[str]:
    """Cut text into plain words and whole numbers. A unit such as m/s is one word."""
    return [token for token in _TOKEN.findall(plain(text)) if token[0].isalnum()]


@lru_cache(maxsize=4096)
def unit_named(word: str) -> str | None:
    """Return the symbol of the unit that ``word`` spells, if it spells one."""
    return next((unit for unit, names in _UNITS.items() if re.fullmatch(names, word)), None)


@lru_cache(maxsize=8192)
def read_label(text: str, meaning: Meaning) -> Label:
    """Read a heading. ``meaning`` gives the role of its words, and those it had no use for."""
    parts, placed, inside = [], set(), False
    for token in _TOKEN.findall(plain(text)):
        inside = token in ("(", "[", "/", "in") or (inside and token not in ")]")
        if token[0].isalnum() and not _FILLER.fullmatch(token):
            parts.append(token)
            placed |= {token} if inside else set()
    unit = None
    for i in range(len(parts) - 1, -1, -1):
        # The s of x_s is the source, and that of "time of S wave" no unit.
        is_word = parts[i] == "s" and "s" not in placed
        if is_word and (i < len(parts) - 1 or meaning(parts)[0].startswith("s")):
            continue
        if (i or parts[i] in placed or len(parts[i]) > 1) and (unit := unit_named(parts[i])):
            del parts[i]
            break
    mark = "".join(word for word in parts if word not in (*placed, "pick", "picks", "row"))
    for role, names in _MARKS.items():
        if re.fullmatch(names, mark) and unit in (None, "%"):
            return Label(role, None, text)
    role, rest = meaning(parts)
    qualifiers = _qualifiers(text, rest, unit)
    if not unit and re.search(r"_[^\W\d]+$", text):
        placed.update(parts[-1:] if role else [])
    unknown = [word for word in rest if word in placed or _FOREIGN.fullmatch(word)]
    unread = [word for word in rest if word not in unknown and not word.isdecimal()]
    unread = [word for word in unread if role or len(word) > 3]
    return Label(role, unit, text, tuple(unknown), tuple(unread), qualifiers=qualifiers)


def _qualifiers(text: str, rest: list[str], unit: str | None) -> tuple[str, ...]:
    """Return those of a heading's left-over words that are a unit, a scale, a datum or a kind."""
    found = [word for word in rest if _FOREIGN.fullmatch(word)]
    if unit:  # Then these two are a minimum and a well log.
        found = [word for word in found if word not in ("min", "log")]
    else:
        # An unknown unit stands alone in brackets, in the plural or in another alphabet.
        bracketed = re.findall(r"[(\[]([a-z]{3,}[^s\W]s|[^\x00-\u024f]+)[)\]]", text)
        found += [word for word in bracketed if word in rest]
    # A datum, as in "below mudline".
    datums = re.findall(r"(?:below|above)[ _](?:the[ _])?([a-z]+)", plain(text))
    found += [word for word in datums if word in rest]
    # A scale, as in "(0.1 ms)", "(x 2)" or "t/2".
    for number, after in re.findall(r"[(\[/] ?x? ?(\d[\d.,/]*) ?([a-z]*)", plain(text)):
        is_factor = re.search(rf"[/x] ?{re.escape(number)}", plain(text))
        if set(words(number)) & set(rest) and (is_factor or unit_named(after) or number[0] == "0"):
            found.append(number)
    return tuple(dict.fromkeys(found))


def take_unit(text: str, known: Collection[str]) -> tuple[str | None, str]:
    """Return the first of the ``known`` units that ``text`` names, and the plain text left."""
    text = plain(text)
    for match in re.finditer(f"{_COMPOUND['ftUS']}|[a-z]+", text):
        if (unit := unit_named(match[0])) in known:
            return unit, text[: match.start()] + text[match.end() :]
    return None, text


def stated_units(titles: Iterable[str]) -> dict[str, str]:
    """Return the unit that titles give "time", "error", "length", "vertical" and "velocity".

    Titles that contradict one another count as silent, and a unit is then assumed aloud.
    """
    found: dict[str, set[str]] = {}
    for title in titles:
        for clause in title.split(";") if "unit" not in title.lower() else [title]:
            for subject, unit in _statements(_TOKEN.findall(plain(clause))):
                found.setdefault(subject, set()).add(unit)
    return {subject: min(units) for subject, units in found.items() if len(units) == 1}


def _statements(tokens: list[str]) -> Iterable[tuple[str, str]]:
    """Yield each subject with its unit, as in "times in ms", "Depths (ft)" or "Units: m, s"."""
    subjects: list[str] = []
    listing = False
    for i, token in enumerate(tokens):
        unit, before = unit_named(token), tokens[i - 1] if i else ""
        after = next((word for word in tokens[i + 1 :] if word not in ")]:="), "")
        introduced = before in ("in", "em", "en", "(", "[", ":", "=") or unit_named(before)
        subject = next((s for s, names in _SUBJECTS.items() if re.fullmatch(names, token)), None)
        if unit in SPEEDS:
            yield "velocity", str(unit)
        elif re.fullmatch("units?|unidades?", token):
            listing = True
        elif subject:
            subjects.append(subject)
        elif before.isdecimal() or (after.isdecimal() and unit) or subjects[-1:] == ["other"]:
            subjects = []  # a quantity, such as "spacing 3 m", is no statement about the columns
        elif unit and (subjects or listing or (introduced and token not in ("s", "us"))):
            own = ("length", "vertical") if unit in LENGTHS else ("time", "error")
            if named := [s for s in own if s in subjects] or (own[:1] if unit != "%" else []):
                yield from ((s, unit) for s in named)
            subjects = []
        elif subjects and introduced and token.isalpha():
            spelled_out = listing and tokens[i - 2].startswith("uni") and not after
            if spelled_out or _FOREIGN.fullmatch(token):
                yield subjects.pop(), token
