"""What the title of a column says: the quantity, and its unit."""

import re

from tautomo.core.units import METRES, symbol

UNITS = {"m", "km", "ft", "s", "ms", "m/s", "km/s", "ft/s", "s/m", "s/km", "s/ft", "us/m", "us/ft"}

_LONGEST_TITLE = 200  # characters; anything longer is prose, and is not searched for a unit
_BRACKETED = re.compile(r"([^(\[]*+.*?)[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[\s_,/]+([a-zμ]+(?:[/_](?:s|sec|m|ft|f))?)", re.IGNORECASE)
_JOINED_UNIT = re.compile(r"\b(m|ft)(?=(tvd\w*|md|r?kb|ss|msl|b?rt)\b)")  # as in mTVDSS and ftKB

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
_WELL_DATUM = "welldatum(value|kb.*msl)?|eref|(depth)?ref(erence)?(elevation|elev)"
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
    "kb": f"(well)?{_HEIGHT}?(of)?{_RIG}{_HEIGHT}?((above)?{_SEA})?|{_WELL_DATUM}",
    "ground": f"{_HEIGHT}?(gl|ground(level)?|airgap){_HEIGHT}?|(surface|well(head)?)elev(ation)?",
    "srd": f"(srd|seismic(reference)?datum){_HEIGHT}?",
    "datum": f"(final|processing)?datum{_HEIGHT}?",
    "inclination": "inc|incl|inclination|dev|devi|deviation|drift",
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


def plain(title: str) -> str:
    """A title in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", title.lower())


def name_key(name: str) -> str:
    """What spellings of a well's or a horizon's name share: A-1 is a_1, but 1-12 is not 11-2."""
    name = re.sub(r"[\s_.,/-]+", " ", name.casefold())
    return re.sub(r"(?<!\d) | (?!\d)", "", name)


def split_unit(title: str, unit: str) -> tuple[str, str]:
    """A title less its unit, and that unit, or else `unit`."""
    title = title.strip(" '\"")[:_LONGEST_TITLE]
    if parts := _BRACKETED.fullmatch(title):
        title, unit = parts[1], symbol(parts[2])
    elif (parts := _SUFFIXED.fullmatch(title)) and symbol(parts[2].replace("_", "/")) in UNITS:
        title, unit = parts[1], symbol(parts[2].replace("_", "/"))
    return title.strip(" _"), unit


def title_words(title: str, brackets: str) -> tuple[list[str], str]:
    """The words of a title and of its brackets, and the unit that is among them."""
    text = _JOINED_UNIT.sub(r"\1 ", f"{title} {brackets}".lower().replace("_", " "))
    text = re.sub(r"\b(k?m|ft)[ .]?s(ec)?\^?-1\b|\b(k?m|ft) (?:per )?s(?:ec)?\b", r"\1\3/s", text)
    text = re.sub(r"\b([uμ]s(?:ec)?) (?:per )?(ft?|m)\b", r"\1/\2", text)
    words = re.findall(r"[^\W_]+(?:/[a-z]+)?", text)
    for place in range(len(words) - 1, 0, -1):
        if symbol(words[place]) in UNITS:
            return words[:place] + words[place + 1 :], symbol(words[place])
    return words, ""


def recognize(title: str, brackets: str) -> tuple[str, str]:
    """A title's meaning, or "", and its unit.

    Brackets that are not understood stay as the unit, so that using the column is refused.
    """
    words, own_unit = title_words(title, brackets)
    for name, unit in ((plain("".join(words)), own_unit), (plain(title), brackets)):
        for meaning, titles in _TITLES.items():
            if re.fullmatch(titles, name):
                if meaning in ("cdp", "trace", "shot", "station") and unit in METRES:
                    return "midpoint", unit  # a number would have no unit
                return meaning, unit
    return "", own_unit or brackets
