"""A well log in the Log ASCII Standard (CWLS LAS 1.2, 2.0 and 3.0), as a table.

Only the curves and header entries that tie a well are kept, under titles that mean the same in
any table: a log's own SP and RT are no shotpoint and no rotary table. lasio parses the header.
The rows are counted out here: in lasio a row that lacks a value shifts all that follow, and the
comma-separated rows of LAS 3.0 become one curve.
"""

import io
import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import METRES, symbol
from tautomo.io.tables.layout import LINES_TRIED
from tautomo.io.tables.numerals import is_numeral, without_nulls
from tautomo.io.tables.table import Column, Table
from tautomo.io.tables.titles import plain
from tautomo.io.text import require_decoded

log = logging.getLogger(__name__)

# The mnemonics of each curve, the best first.
_MNEMONICS = {
    "TVDSS": "tvdss sstvd tvdmsl",
    "TVD": "tvd tvdkb tvdrt tvdrkb",
    "MD": "md dept depth dep",
    "Sonic": "dtco dtc dt dtp ac dt4p dtcomp dtlf dtl dtln dt24 dt35 sonic son dted dtedit acou",
    "Vint": "vp velp pvel vint vel velocity",
    "TWT": "twt twtt twowaytime",
    "OWT": "owt owtt onewaytime",
    "Time": "time",
    "Inclination": "inc incl devi dev",
    "X": "x xcoord xcoo xwell xloc surfx east easting utme utmx",
    "Y": "y ycoord ycoo ywell yloc surfy north northing utmn utmy",
}
# The standard fixes few mnemonics, so a unit and a description tell a curve too.
_P_WAVE = r"compress|\bp[- ]?(wave|sonic|slowness|vel)"
_DESCRIPTIONS = {
    "Sonic": ("us/(m|ft)", _P_WAVE),
    "Vint": ("(k?m|ft)/s", _P_WAVE),
    "TWT": ("m?s|", r"^(?!.*integrated).*((two|2)[- ]?way|\btwt)"),
    "OWT": ("m?s|", r"^(?!.*integrated).*((one|1)[- ]?way|\bowt)"),
}
_OTHER_WAVES = r"shear|\bs[- ]wave|stoneley"
_VERTICAL = r"^(?!.*(measured depth|\bmd\b)).*(tvd|vertical|sub-?sea|sea level|\bmsl\b)"
# What depths and times may start at: the words for it, and the entries that give its elevation.
_REFERENCES = {
    "kb": (r"(tvd)?r?kb|k\.b|kelly\w*", "ekb kb kbe elkb kbel rkb"),
    "floor": (r"df|d\.f|rt|(r?drill|derrick|rig) ?floor|rotary\w*", "edf df dfe ert rt rte"),
    "ground": (r"gl|g\.l|gr|ground\w*", "egl gl gle elgl glel"),
    "srd": (r"srd|seismic (reference )?datum", "srd esrd"),
    "other": (r"sea ?(bed|floor)|mud ?line|datum", ""),
    "sea": (r"(a|b|tvd)?msl|m\.s\.l|sl|ss|lat|(sub-?)?sea(level)?|tvdss|sstvd", ""),
}
_DATA = re.compile(r"\s*~(A(?![a-z]*_)|Log_Data)", re.IGNORECASE)
# LAS 3.0 has two names for each section of the log, and others such as ~Core_Definition.
_SECTIONS = {
    "~Version": r"V",
    "~Well": r"W",
    "~Parameter": r"Log_Par|P(?![a-z]*_(def|par|dat))",
    "~Curve": r"Log_Def|C(?![a-z]*_(def|par|dat))",
}
_AGREEING = 1.0  # m: a kelly bushing stands about this far above the drill floor, at most
_LONGEST_TRAVELTIME = 30_000  # in ms or in s

Entries = dict[str, Any]  # lasio's header items that have a value, by their plain mnemonics
Rows = dict[int, list[str]]  # the cells of each depth step, by the line that it begins on


def parse_las(lines: Sequence[str]) -> Table | None:
    """The log in these lines, or None if they are not LAS."""
    if not any(re.match(r"\s*~[VWC]", line, re.IGNORECASE) for line in lines[:LINES_TRIED]):
        return None
    start = next((n for n, line in enumerate(lines, 1) if _DATA.match(line)), len(lines))
    curves, entries = _read_header(lines[: start - 1])
    rows = _read_rows(lines, start, len(curves), entries)
    index = _values(rows, 0, entries)
    if (wrong := ~(np.diff(index) * np.sign(index[-1] - index[0]) >= 0)).any():
        raise InputError(f"line {list(rows)[wrong.argmax() + 1]}: the depths turn back or are null")
    unit = _depth_unit(curves[0], entries)
    columns, levels = {}, {}
    for title, place in _candidates(curves):
        if title in columns or (title == "Time" and not _may_be_traveltime(rows, place, index)):
            continue
        if np.isfinite(values := _values(rows, place, entries)).any():
            curve = curves[place]
            require_decoded(curve.unit, _header_line(lines, curve)[0])
            own_unit = _unit(curve.unit) or (unit if title.startswith(("MD", "TVD")) else "")
            columns[title] = Column(title, own_unit, values=values)
            levels[title] = _reference(curve.descr)
            if title in ("Sonic", "Vint"):
                log.info("the log's curve %s is taken as P-wave sonic", curve.mnemonic)
    constants = {name: _quantity(entries, _MNEMONICS[name]) for name in "XY"}
    constants["KB"] = _zero_elevation(levels.get("TVD", levels.get("MD", "")), entries, unit), "m"
    constants["SRD"] = _elevation(levels.get("TWT", levels.get("OWT", "")), entries, unit), "m"
    for title, (value, own_unit) in constants.items():
        if value is not None and title not in columns:
            columns[title] = Column(title, own_unit, values=np.full(len(rows), value))
    well = Column("Well", "", [_well_name(lines, entries)] * len(rows))
    return Table([*columns.values(), well], list(rows), dialect="las")


def _read_header(lines: Sequence[str]) -> tuple[list[Any], Entries]:
    """The curves and the entries. lasio is given the log's sections under the names of LAS 2.0."""
    import lasio

    section, kept = "", []
    for line in map(str.lstrip, lines):
        if line.startswith("~"):
            section = next((s for s, own in _SECTIONS.items() if re.match(own, line[1:], re.I)), "")
            line = section
        if section:
            kept.append(line)
    logging.getLogger("lasio").setLevel(logging.CRITICAL)  # what matters is checked here
    stream = io.StringIO("\n".join(kept))  # lasio would take a string for a name or an address
    try:
        las = lasio.read(stream, ignore_header_errors=True, ignore_data=True)
    except Exception as error:  # lasio raises many types
        fault = str(error).strip().rpartition("\n")[2][:100]
        raise InputError(f"not readable as LAS ({fault}); export it again as LAS 2.0") from None
    items = [item for item in [*las.version, *las.params, *las.well] if str(item.value).strip()]
    return list(las.curves), {plain(item.original_mnemonic): item for item in items}


def _read_rows(lines: Sequence[str], start: int, width: int, entries: Entries) -> Rows:
    delimiter = {"comma": ",", "tab": "\t"}.get(_text(entries, "dlm").lower())
    rows = {}
    for number, line in enumerate(lines[start:], start + 1):
        if line.lstrip().startswith("~"):
            break
        if line.strip()[:1] not in "#":
            line = re.sub(r'"[^"]*"', "text", line)
            # In narrow columns a minus sign touches the value before it.
            rows[number] = re.sub(r"(\.\d+)-(?=\d)", r"\1 -", line).split(delimiter)
    if _text(entries, "wrap").lower() == "yes" and width:
        cells = [(number, cell) for number, row in rows.items() for cell in row]
        steps = (cells[first : first + width] for first in range(0, len(cells), width))
        rows = {step[0][0]: [cell for _, cell in step] for step in steps}
    if not width or len(rows) < 2:
        raise InputError("the log has no data; it needs a ~Curve section and rows under ~ASCII")
    for number, row in rows.items():
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} values for {width} curves; correct it or ~Curve"
            )
    return rows


def _values(rows: Rows, place: int, entries: Entries) -> Array:
    values = np.empty(len(rows))
    for step, (line, row) in enumerate(rows.items()):
        try:
            values[step] = float(row[place].replace(",", ".").strip() or "nan")
        except ValueError:
            raise InputError(f"line {line}: {row[place][:40]!r} is no number; correct it") from None
    if "null" in entries:
        values[values == entries["null"].value] = np.nan
    return without_nulls(values)


def _candidates(curves: list[Any]) -> Iterator[tuple[str, int]]:
    """A title and a place for each curve that ties a well. The best for a title comes first."""
    usable = {n: c for n, c in enumerate(curves) if not re.search(_OTHER_WAVES, c.descr, re.I)}
    described = {
        place: title
        for title, (units, words) in _DESCRIPTIONS.items()
        for place, curve in usable.items()
        if re.fullmatch(units, _unit(curve.unit))
        and re.search(words, f"{curve.mnemonic} {curve.descr}".replace("_", " "), re.IGNORECASE)
    }
    for title, mnemonics in _MNEMONICS.items():
        for mnemonic in mnemonics.split():
            for place, curve in usable.items():
                if plain(curve.original_mnemonic) == mnemonic:
                    yield described.get(place) or _depth_title(title, curve), place
    yield from ((title, place) for place, title in described.items())


def _depth_title(title: str, curve: Any) -> str:
    """The standard calls any depth DEPT, so only a description tells what kind of depth it is."""
    named_md = plain(curve.original_mnemonic) == "md"
    if title == "MD" and not named_md and re.search(_VERTICAL, curve.descr, re.IGNORECASE):
        title = "TVD"
    if title == "TVD":
        return {"sea": "TVDSS", "srd": "TVDSRD"}.get(_reference(curve.descr), title)
    return title


def _may_be_traveltime(rows: Rows, place: int, depth: Array) -> bool:
    """Whether a curve TIME grows with depth as a traveltime does. Most are the logger's clock."""
    if not all(is_numeral(row[place].strip()) for row in rows.values()):
        return False
    time = _values(rows, place, {})
    known = np.isfinite(time)
    growing = np.diff(time[known]) * np.diff(depth[known]) > 0
    return bool(2 * growing.sum() > known.sum() and time[known].max() < _LONGEST_TRAVELTIME)


def _depth_unit(index: Any, entries: Entries) -> str:
    """The standard has STRT, STOP, STEP and the first curve state the same unit."""
    stated = {_unit(item.unit) for item in (index, entries.get("strt")) if item is not None} - {""}
    if len(stated) != 1:
        fault = f"both {' and '.join(sorted(stated))}" if stated else "no unit"
        raise InputError(
            f"STRT and {index.mnemonic} give the depths {fault}; write M or FT in both"
        )
    return stated.pop()


def _reference(text: str) -> str:
    """Which of `_REFERENCES` a text names first, or ""."""
    pattern = "|".join(rf"\b(?P<{name}>{words})\b" for name, (words, _) in _REFERENCES.items())
    found = re.search(pattern, text.replace("_", " "), re.IGNORECASE)
    return str(found.lastgroup) if found else ""


def _zero_elevation(described: str, entries: Entries, unit: str) -> float | None:
    """Of depth 0, in m above sea level; None if the header does not say, or says two things.

    The reference that the depth curve is `described` to have wins over the header's.
    """
    stated = _text(entries, "lmf dref dmf")
    reference = _reference(stated) or ("other" if stated else "")
    if reference == "sea" or described not in ("", reference or "kb"):
        return _elevation(described or reference, entries, unit)
    named = _elevation(reference or "kb", entries, unit)
    if named is None and not reference:
        named = _elevation("floor", entries, unit)
    permanent = _metres(entries, "epd", unit)
    if permanent is None:
        permanent = _elevation(_reference(_text(entries, "pdat pd")), entries, unit)
    above = _metres(entries, "apd", unit)
    summed = None if above is None or permanent is None else above + permanent
    found = [each for each in (_metres(entries, "eref elz", unit), summed, named) if each]
    return found[0] if found and np.ptp(found) <= _AGREEING else None


def _elevation(reference: str, entries: Entries, unit: str) -> float | None:
    if reference == "sea":
        return 0.0
    return _metres(entries, _REFERENCES[reference][1], unit) if reference else None


def _metres(entries: Entries, mnemonics: str, unit: str) -> float | None:
    value, own_unit = _quantity(entries, mnemonics)
    metres = METRES.get(own_unit or unit)
    return value * metres if value and metres else None


def _quantity(entries: Entries, mnemonics: str) -> tuple[float | None, str]:
    """The first of these entries that holds a number, and its unit. 0 is a blank form's."""
    null = entries["null"].value if "null" in entries else None
    for item in (entries[name] for name in mnemonics.split() if name in entries):
        if parts := re.fullmatch(r"([-+]?\d+[.,]?\d*)\s*([A-Za-z]*)", str(item.value).strip()):
            value = float(parts[1].replace(",", "."))
            if value not in (0, null) and np.isfinite(without_nulls(np.array(value))):
                return value, _unit(parts[2] or item.unit)
    return None, ""


def _well_name(lines: Sequence[str], entries: Entries) -> str:
    """As it is written. lasio makes a number of a name such as 007."""
    item = next((entries[key] for key in ("well", "wn", "uwi") if key in entries), None)
    if item is None:
        return ""
    line, text = _header_line(lines, item)
    written = [part.strip() for part in text.split(":") if part.strip() != item.descr]
    name = item.value if isinstance(item.value, str) or not written else written[0]
    require_decoded(str(name), line)
    return str(name)


def _header_line(lines: Sequence[str], item: Any) -> tuple[int, str]:
    """The number of an item's line, and what follows its mnemonic there."""
    start = re.compile(rf"\s*{re.escape(item.original_mnemonic)}\s*\.(.*)", re.IGNORECASE)
    return next(((n, hit[1]) for n, x in enumerate(lines, 1) if (hit := start.match(x))), (1, ""))


def _text(entries: Entries, mnemonics: str) -> str:
    return next((str(entries[name].value) for name in mnemonics.split() if name in entries), "")


def _unit(text: str) -> str:
    return symbol(re.sub(r"^м(етр)?$", "m", text.strip("[]() .").lower()))  # in Russian logs
