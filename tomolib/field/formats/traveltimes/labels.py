"""The vocabulary of tables of first arrivals."""

import re
from collections.abc import Iterable

from ..headings import Label, plain, read_label, words

AXES = ("x", "y", "north", "z", "depth", "elev")
VERTICALS = AXES[3:]
COORDINATES = tuple(end + axis for end in "sr" for axis in AXES)
# "s" and "r" are a shot and a geophone that may be given by number or by position.
NAMES = ("s", "r", "sid", "rid")
ROLES = (*COORDINATES, *NAMES, *AXES, "offset", "distance", "t", "err", "panel")

_ENDS = {
    "s": "s|src|sou|sources?|shots?|shotpoint|sht|sp|t|tx|trn|trans|transmitter|emitter|f|fonte"
    "|tiro|disparo|transmissor|emissor|fuente|sparo|sorgente|tir|schuss|sender|quelle|from|1",
    "r": "r|rx|rec|rcv|rcvr|recv|receivers?|g|geo|geoph|geophones?|phone|group|hydrophone|sensor"
    "|detector|station|receptor|geofone|geofono|hidrofone|recepteur|ricevitore|empfanger|geophon(?!e)"
    "|to|2",
}
_AXES = {
    "x": "x|e|east|easting|leste|este|pos|position|posicao|posicion|loc|location|chainage",
    "y": "y",
    "north": "n|north|northing|norte",
    "z": "z",
    "depth": "z?(?:depth|dep|tvd|md|prof|profundidade|profundidad|profondeur|profondita|tiefe)z?|d",
    "elev": "z?(?:elev|elevation|altitude|alt|height|cota|elevacao|elevacion|hohe|quota|rl|topo)z?",
    "id": "id|no|nr|num|number|numero|index|idx|station|stn|name",
    "distance": "dist|distance|distancia",
    "offset": "offset|afastamento|separation",
    "well": "well|borehole|hole|bh|poco|furo|pozo",
    "degrees": "lat|latitude|lon|long|longitude",
}
_PLACE = re.compile("|".join([*_ENDS.values(), *_AXES.values()]))
_POSITION = re.compile("pos|position|posicao|loc|location|coord|coordinate|coordenada|point|utm")
_UP = re.compile("asl|a?msl|aod|od|ahd|snm|slm|nh?n|ngf|nap|navd|ngvd|above|up|upwards?")
_DOWN = re.compile("bg[ls]|bs|bsl|tvdss|below|down|downwards?")
_HARMLESS = re.compile(
    "sea|level|ground|surface|datum|mean|collar|positive|vertical|horizontal|along|line|local"
    "|wgs|nad|etrs|sirgas|epsg|zone|grid|true|measured|corrected|final|raw|manual|auto|value"
    "|u|uber|surveyed|gps|coords|profile|edited|adjusted|field|input|approx|axis|test"
)
_TIME = re.compile(
    "t|tt|ttime|times?|traveltimes?|t?obs|observed|tpick|picktime|fb|fbt|fbpick|firstbreaks?"
    "|breaks?|(?:first)?arrivals?|arrivaltime|onset|toa|tof|tempos?|tiempos?|chegada|quebra|tp|ts"
    "|temps|zeit|laufzeit|ersteinsatz|arrivee|arrivo"
)
_OF_TIME = re.compile(
    "travel|transit[o]?|flight|first|primeira|primera|llegada|percurso|viaje|pick(?:s|ed)?|[ps]|sh"
    "|wave|onda|one|way|owt|absolute|abs|standard|dev|estimated|est|observado"
    "|trajet|parcours|premiere|d|primo|arribo|after|trigger|direct|refracted|seismic|radar"
    "|medido|corrigido|compressional|shear|total"
)
_ERROR = re.compile(
    "t?err|errors?|erros?|t?std|stdev|stddev|sd|t?sigma|sig|unc|uncert|uncertainty|deviation"
    "|incerteza|incertidumbre|desvio"
)
_OTHER = re.compile(
    "t?pred|predicted|t?calc|calculated|calculado|computed|mod|modell?e?d?|syn|synthetic|true"
    "|res|residuals?|fit|date|stamp|clock|utc|shift|delay|static|uphole|zero|id|no|nr|number"
    "|index|quality|v|vel|velocity|velocidade|amp|amplitude|angle|window|snr|length"
)
_DELAY = (
    "delay|pre.?trigger|trigger (?:lag|offset|shift)|time (?:zero|shift)|zero time|t0"
    "|atraso|retardo|retard|verzogerung"
)
_WHOLE = {
    "err": "dt|e",
    "pick": "picks?|picked|d|data",
    "earliest": "tmin|earliest|tlow(?:er)?",
    "latest": "tmax|latest|t(?:high|upper)",
    "sid": "ffid|fldr|record",
    "rid": "chan(?:nel)?(?:no|number)?|canal|trace(?:no|number)?|tracf",
    "distance": "(?:sourcereceiver|shotgeophone|shotreceiver|sr|horizontal|well)distance",
    "offset": "(?:sourcereceiver|shotgeophone|shotreceiver|sr|signed)offset",
    "panel": "(?:panel|painel|profile|perfil|line|linha|section|secao|survey|wellpair)"
    "(?:id|no|name|number)?",
}


def label(text: str) -> Label:
    r"""Read a heading such as ``src_x_m``, or the first part of ``a \ b``."""
    return read_label(text.partition("\\")[0].strip(), _meaning)._replace(text=text)


def _meaning(parts: list[str]) -> tuple[str, list[str]]:
    """Return the role that some words give a column, and the words that played no part."""
    if len(parts) > 2 and parts[-2] == "v" and parts[-1].isdecimal():
        parts = parts[:-2]  # a version, and no velocity
    for role, names in _WHOLE.items():
        if re.fullmatch(names, "".join(parts)):
            return role, []
    if any(map(_ERROR.fullmatch, parts)):
        if any(re.fullmatch("[sr]?[xyz]|depth|v|velocity", word) for word in parts):
            return "other", []
        return "err", _rest(parts, _ERROR, _TIME, _OF_TIME, re.compile("1|data|rel|relative"))
    # The numbers in "WGS 84" and "UTM 23 S" are no scale.
    kept = re.sub(
        r"\b(utm|wgs|nad|etrs|sirgas|epsg|zone|navd|ngvd) \d+( [ns]\b)?", r"\1", " ".join(parts)
    )
    if re.search(rf"\b({_AXES['depth']}|{_AXES['elev']}|[xz])\b", kept):  # as in "depth in BH 1"
        kept = re.sub(rf"\b({_AXES['well']})\b( \d+| [a-d]\b)*", "", kept)
    core = _rest(kept.split(), _HARMLESS, _UP, _DOWN)
    known = [word for word in core if _PLACE.fullmatch(word) or _place([word])]
    is_time = any(_TIME.fullmatch(word) for word in [*parts, "".join(parts)])
    if role := _place(core):
        return _with_sense(role, parts), []
    if any(map(_OTHER.fullmatch, parts)) or "".join(parts) in ("t0", "time0"):
        return "other", _rest(core, _OTHER, _TIME, _OF_TIME, _PLACE)
    if is_time:
        return "t", _rest(["twt" if word == "two" else word for word in core], _TIME, _OF_TIME)
    if not _place(known):  # A 1 or a 2 names an end in "x1", but not in "source x (pass 2)".
        known = [word for word in known if not word.isdecimal()]
    role = "t" if "twt" in parts else _with_sense(_place(known), parts)
    return role, [word for word in _rest(core, _POSITION) if word not in known]


def _rest(parts: list[str], *understood: re.Pattern[str]) -> list[str]:
    return [word for word in parts if not any(names.fullmatch(word) for names in understood)]


def _place(parts: list[str]) -> str:
    """Return the end and the axis that the words name, such as "sx", or one of the two."""
    for kept in (_rest(parts, _POSITION), parts):
        name = "".join(kept)
        # Neither sd, ns nor dt is a coordinate.
        if len(kept) == 1 and re.fullmatch("[edn].|.[edn]|[ednft12]", name):
            continue
        if name in ("tx", "rx"):
            return "sx" if name == "tx" else "rx"
        for end, ends in _ENDS.items():
            for axis, axes in _AXES.items():
                if re.fullmatch(f"(?:{ends})(?:{axes})|(?:{axes})(?:{ends})", name):
                    shared = axis == "offset" or (end, axis) == ("r", "distance")
                    return axis if shared else end + axis.replace("distance", "x")
            if re.fullmatch(ends, name):
                return end if kept == parts else end + "x"
        if axis := next((a for a, axes in _AXES.items() if re.fullmatch(axes, name)), ""):
            return "other" if axis in ("id", "well") else axis
    return ""


def _with_sense(role: str, parts: list[str]) -> str:
    """Let a datum, as in "z (masl)", say whether a vertical is an elevation or a depth."""
    match = re.fullmatch("([sr]?)(?:y|z|depth|elev)", role)
    if match and any(map(_DOWN.fullmatch, parts)):
        return match[1] + "depth"
    if match and any(map(_UP.fullmatch, parts)):
        return match[1] + "elev"
    return role


def is_downhole(roles: Iterable[str]) -> bool:
    """Tell whether the depth of the receivers is the only position that a table gives."""
    places = set(roles) & {*COORDINATES, *NAMES, *AXES, "offset", "distance"}
    return places in ({"depth"}, {"rdepth"}, {"rz"})


def stated_vertical(titles: Iterable[str]) -> str | None:
    """Return "depth" or "elevation" if titles say that z is the one, and not also the other."""
    clauses = [" ".join(words(part)) for title in titles for part in re.split("[;,]", title)]
    text = ";".join(clause for clause in clauses if not re.search(r"\d", clause))
    z = r"\b(?:[sr]?z|vertical|coordinates?)(?: values?| axis)?(?: is| are)?(?: an?| the)?"
    patterns = {
        "elevation": rf"positive up|up\w* positive|{z} (?:elev|height)|elevations? (?:are )?in\b"
        r"|above (?:mean )?sea|\b(?:asl|amsl)\b",
        "depth": rf"positive down|down\w* positive|{z} depth|depths? (?:are )?(?:in|below)\b",
    }
    found = [kind for kind, pattern in patterns.items() if re.search(pattern, text)]
    return found[0] if len(found) == 1 else None


def altered_times(titles: Iterable[str]) -> tuple[str, ...]:
    """Return the words with which titles say that the times are not plain first arrivals."""
    text = ";".join(" ".join(words(title)) for title in titles)
    kinds = r"(?<!not )\b(reduced|two way)(?: \w+){0,2} \w*times?|times? (?:are )?(reduced|two way)"
    return tuple({first or second for first, second in re.findall(kinds, text)})


def stated_delay(titles: Iterable[str]) -> str | None:
    """Return the title that gives a delay of the recording, if it is not zero or yet removed."""
    for title in titles:
        text = plain(title).replace("_", " ")
        if re.search(r"(?<!not )(?<!yet )(?<!be )\b(removed|subtracted|corrected|applied)", text):
            continue
        number = r"(?<![\w.,])(\d+(?:[.,]\d+)?)"
        after = re.search(rf"\b(?:{_DELAY})\b[^\d;]{{0,20}}{number}", text)
        before = re.search(rf"{number} ?[mun]?s(?:ec)?(?: \w+){{0,2}} (?:{_DELAY})\b", text)
        found = before or after
        if found and re.search("[1-9]", found[1]):
            return " ".join(title.strip("#%!/ \t,;").split())[:80]
    return None
