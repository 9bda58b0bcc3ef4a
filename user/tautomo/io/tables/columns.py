"""What the columns of a table hold, from their titles and from the remarks around them."""

import re
from dataclasses import replace
from pathlib import Path

from tautomo.core.errors import naming
from tautomo.core.units import METRES, symbol
from tautomo.io.names import Name
from tautomo.io.tables import remarks
from tautomo.io.tables.las import parse_las
from tautomo.io.tables.table import Column, Table, parse_table, plain
from tautomo.io.tables.titles import UNITS
from tautomo.io.tables.velocity_cards import parse_cards, with_places
from tautomo.io.text import read_lines

_NUMBER = "(no|nr|num|number|id)?"
_DEPTH = "(depth|dept|dep|z)"
_TVD = "(tvd|tvdepth|tvddepth|depthtvd|ztvd|trueverticaldepth|verticaldepth)"
_BELOW = "(below|from|ref|b)?"
_SEA = "(ss|subsea|sl|a?msl|(mean)?sealevel)"
_RIG = "(r?kb|kelly(bushing)?|rt|rotarytable|df|(drill|derrick|rig)floor)"
_SRD = "(srd|sd|(seismic)?(reference)?datum)"
_HEIGHT = "(elevation|elev|height|level|e)"
_TIME = "(travel)?(time|t)?"
_SPEED = "(velocity|velocities|vel|v|vp)"
_WELL_DATUM = "welldatum(value)?|eref|(depth)?ref(erence)?(elevation|elev)"
_MAP = "(cdp|cmp|utm|surface|surf|map|world|well(head)?|coord(inate)?)?"
_COORDINATE = "(utm|coord(inate)?|pos(ition)?|loc(ation)?)?"

# Each meaning's titles, without case, spaces, punctuation or unit.
_TITLES = {
    "cdp": f"(cdp|cmp|crp|ens|ensemble){_NUMBER}",
    "trace": f"(trace|trc|tr){_NUMBER}",
    "crossline": f"(crossline|xline|xl|crl){_NUMBER}",
    "shot": f"(shot|source){_NUMBER}",
    "record": f"(ffid|fldr|(field)?record){_NUMBER}",
    "shotpoint": f"(sp|shotpoint|shotpt|shotpnt){_NUMBER}",
    "spnt": "spnt",
    "station": f"(station|stn|sta|peg|flag|location|loc|gather){_NUMBER}",
    "line": f"(seismic|2d)?line(name|{_NUMBER})",
    "inline": f"(inline|iline|il|inl){_NUMBER}",
    "distance": "dist(ance)?(along(the)?line)?|chainage",
    "midpoint": "midpoint|position",
    "x": f"{_MAP}(x|east(ing)?){_COORDINATE}",
    "y": f"{_MAP}(y|north(ing)?){_COORDINATE}",
    "latitude": "lati?(tude)?",
    "longitude": "long?(itude)?",
    "depth": "depth|dept|dep",
    "z": "z(value)?",
    "top": "(layer)?top(depth)?|depth(to)?top",
    "md": f"{_DEPTH}?(md|measureddepth|alonghole(depth)?|ahd)({_BELOW}{_RIG})?|mdepth",
    "tvd": f"{_TVD}({_BELOW}{_RIG})?|{_DEPTH}{_BELOW}{_RIG}",
    "tvdss": f"({_TVD}|{_DEPTH}){_BELOW}{_SEA}|{_SEA}({_TVD}|{_DEPTH})|subsea",
    "tvdsrd": f"({_TVD}|{_DEPTH}){_BELOW}{_SRD}",
    "tvdgl": f"({_TVD}|{_DEPTH}){_BELOW}(gl|ground(level)?)",
    "elevation": f"z?(elevation|elev)((above)?{_SEA})?",
    "kb": f"{_HEIGHT}?(of)?{_RIG}{_HEIGHT}?((above)?{_SEA})?|{_WELL_DATUM}",
    "ground": f"{_HEIGHT}?(gl|ground(level)?){_HEIGHT}?|(surface|well(head)?)(elevation|elev)",
    "srd": f"(srd|seismic(reference)?datum){_HEIGHT}?",
    "datum": f"datum{_HEIGHT}?",
    "inclination": "inc|incl|inclination|devi|deviation",
    "twt": f"(time|t|z|vertical)?(twtt?|(two|2)way){_TIME}(picked|vertical|{_SRD})?",
    "twt auto": "twtauto",
    "owt": f"(time|t|z|vertical)?(owtt?|(one|1)way){_TIME}(picked|vertical|{_SRD})?",
    "time": "(vertical|travel)?times?|t|t0|tzero|tnmo|tau",
    "vrms": f"{_SPEED}?(rms|nmo|stack(ing)?|stk){_SPEED}?",
    "vint": f"{_SPEED}(int|interval|dix)|(int|interval|dix){_SPEED}|interval",
    "vavg": f"{_SPEED}(avg|ave|av|average)|(avg|ave|average){_SPEED}",
    "velocity": f"(p|pwave)?{_SPEED}",
    "sonic": "sonic(log|dt|slowness)?|dt(co|c|p|4p)?|ac|slowness|(interval)?transittime",
    "well": "(well(bore)?|borehole)(name)?",
    "well id": "well(id|no|number|identifier)|uwi|api",
    "horizon": f"(horizon|hor|hrz|surface|marker|reflector)(name|{_NUMBER})",
    "formation": f"(formation|event|interface|layer)(name|{_NUMBER})|(top|pick)name",
    "name": "name",
}
_MEANING = re.compile("|".join(f"(?P<g{n}>{titles})" for n, titles in enumerate(_TITLES.values())))
_JOINED_UNIT = re.compile(r"\b(m|ft)(?=(tvd\w*|md|r?kb|ss|msl|b?rt)\b)")  # as in mTVDSS and ftKB
_DEPTHS = ("depth", "z", "top", "md", "tvd", "tvdss", "tvdsrd", "tvdgl", "elevation")
_SUBJECTS = {
    "map": ("x", "y"),
    "distance": ("distance", "midpoint", "x"),
    "depth": (*_DEPTHS, "kb", "ground"),
    "time": ("twt", "twt auto", "owt", "time"),
    "velocity": ("vrms", "vint", "vavg", "velocity"),
    "sonic": ("sonic",),
}


def read_columns(path: Name) -> Table:
    """A table, a LAS log or velocity cards, whose columns are named by their meaning.

    What the remarks say is filled in: units, what depths and times are measured from, and
    further columns, such as the kelly bushing's elevation or the heading of each block of rows.
    """
    with naming(path):
        lines = read_lines(Path(path))
        table = parse_las(lines) or parse_cards(lines) or parse_table(with_places(lines))
        text = remarks.text_of(table)
        columns = [_recognized(column) for column in table.columns]
        units, renamed = remarks.stated_units(text), remarks.stated_meanings(text)
        columns = [_as_stated(column, units, renamed) for column in columns]
        held = {column.name for column in columns}
        columns += [column for column in remarks.stated_columns(table) if column.name not in held]
        return replace(table, columns=columns)


def words_of(column: Column) -> tuple[list[str], str]:
    """The words of a title and of its brackets, and the unit that is among them."""
    text = _JOINED_UNIT.sub(r"\1 ", f"{column.title} {column.unit}".lower().replace("_", " "))
    text = re.sub(r"\b(k?m|ft)[ .]?s(ec)?\^?-1\b|\b(k?m|ft) (?:per )?s(?:ec)?\b", r"\1\3/s", text)
    text = re.sub(r"\b([uμ]s(?:ec)?) (?:per )?(ft?|m)\b", r"\1/\2", text)
    words = re.findall(r"[^\W_]+(?:/[a-z]+)?", text)
    for place in range(len(words) - 1, 0, -1):
        if symbol(words[place]) in UNITS:
            return words[:place] + words[place + 1 :], symbol(words[place])
    return words, ""


def _recognized(column: Column) -> Column:
    """With its meaning. A title that holds only without its brackets keeps them as its unit."""
    words, unit = words_of(column)
    for name, own in ((plain("".join(words)), unit), (plain(column.title), column.unit)):
        if found := _MEANING.fullmatch(name):
            meaning = next(m for n, m in enumerate(_TITLES) if found[f"g{n}"] is not None)
            if meaning in ("cdp", "trace", "shot", "station") and own in METRES:
                meaning = "midpoint"  # a number has no unit
            return replace(column, unit=own, meaning=meaning)
    return replace(column, unit=unit or column.unit)


def _as_stated(column: Column, units: dict[str, str], renamed: dict[str, str]) -> Column:
    column = replace(column, meaning=renamed.get(column.meaning, column.meaning))
    subjects = [subject for subject, names in _SUBJECTS.items() if column.meaning in names]
    if column.title and column.meaning in ("", "top", "z", "depth") and "vertical" in units:
        subjects = ["vertical"]
    stated = next((units[subject] for subject in subjects if subject in units), "")
    return replace(column, unit=column.unit or stated)
