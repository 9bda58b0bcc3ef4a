"""A well log in the Log ASCII Standard (CWLS LAS 1.2, 2.0 and 3.0), as a table.

lasio parses the file. Only the curves and header entries that tie a well are kept, under titles
that mean the same in any table: a log's own SP and RT are no shotpoint and no rotary table.
"""

import io
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import METRES, symbol
from tautomo.io.tables.numerals import without_nulls
from tautomo.io.tables.table import LINES_TRIED, Column, Table

log = logging.getLogger(__name__)

# The mnemonics of each curve, the best first.
_CURVES = {
    "MD": "MD DEPT DEPTH DEP",
    "TVD": "TVD TVDKB TVDRT TVDRKB",
    "TVDSS": "TVDSS SSTVD TVDMSL",
    "Sonic": "DTCO DTC DT DTP AC DT4P DTCOMP DTLF DTL DTLN DT24 DT35 SONIC SON DTED DTEDIT ACOU",
    "Vint": "VP VELP PVEL VINT VEL VELOCITY",
    "TWT": "TWT TWTT TWOWAYTIME",
    "OWT": "OWT OWTT ONEWAYTIME",
    "Inclination": "INC INCL DEVI DEV",
}
_COORDINATES = {
    "X": "X XCOORD XCOO XWELL XLOC SURFX EAST EASTING UTME UTMX",
    "Y": "Y YCOORD YCOO YWELL YLOC SURFY NORTH NORTHING UTMN UTMY",
}
# What depths may be measured from, and the entries that give its elevation.
_REFERENCES = {
    r"R?KB|KELLY.*": "EKB KB KBE ELKB KBEL RKB",
    r"DF|RT|R?DRILL.*|DERRICK.*|ROTARY.*|RIG.*": "EDF DF DFE ERT RT RTE",
    r"GL|GR|GROUND.*": "EGL GL GLE ELGL GLEL",
}
_SEA_LEVEL = r"A?MSL|SL|SS|LAT|(MEAN)?SEALEVEL"
_DATA = re.compile(r"\s*~(A(?![a-z]*_)|Log_Data)", re.IGNORECASE)
# LAS 3.0 has two names for each section of the log, and others such as ~Core_Definition.
_SECTIONS = {
    "~Version": r"V",
    "~Well": r"W",
    "~Parameter": r"Log_Par|P(?![a-z]*_(def|par|dat))",
    "~Curve": r"Log_Def|C(?![a-z]*_(def|par|dat))",
}
_AGREEING = 1.0  # m: a kelly bushing stands about this far above the drill floor, at most


def parse_las(lines: Sequence[str]) -> Table | None:
    """The log in these lines, or None if they are not LAS."""
    if not any(re.match(r"\s*~[VWC]", line, re.IGNORECASE) for line in lines[:LINES_TRIED]):
        return None
    las, rows = _parsed(lines)
    entries = {_bare(item.original_mnemonic): item for item in [*las.params, *las.well]}
    entries = {name: item for name, item in entries.items() if str(item.value).strip()}
    unit = _index_unit(las.curves[0], entries)
    columns = []
    for title, mnemonics in (_CURVES | _COORDINATES).items():
        if (curve := _best_curve(las, title, mnemonics.split())) is not None:
            own = _unit(curve.unit) or (unit if title in ("MD", "TVD", "TVDSS") else "")
            columns.append(Column.of(_title(title, curve), own, _values(curve, rows)))
    for title, mnemonics in _COORDINATES.items():
        value, own = _quantity(entries, mnemonics)
        if value and not any(column.title == title for column in columns):  # 0 is a blank form's
            columns.append(Column.of(title, own, np.full(len(rows), value)))
    if (elevation := _reference_elevation(entries, unit)) is not None:
        columns.append(Column.of("KB", "m", np.full(len(rows), elevation)))
    name = next((str(entries[key].value) for key in ("WELL", "WN", "UWI") if key in entries), "")
    return Table([*columns, Column("Well", "", [name] * len(rows))], rows, " ", [], "las")


def _parsed(lines: Sequence[str]) -> tuple[Any, list[int]]:
    """The log, and the line that each of its rows begins on.

    lasio lets a row that lacks a value shift all that follow, so the rows are counted out here.
    """
    start = next((n for n, line in enumerate(lines, 1) if _DATA.match(line)), len(lines))
    head = [*_log_header(lines[: start - 1]), "~ASCII"]
    header = _read(head, ignore_data=True)
    count, rows = len(header.curves), {}
    settings = {item.mnemonic: str(item.value).upper() for item in header.version}
    for number, line in enumerate(lines[start:], start + 1):
        if line.lstrip().startswith("~"):
            break
        if line.strip()[:1] not in "#":
            rows[number] = _cells(line, settings.get("DLM", ""))
    if settings.get("WRAP") == "YES" and count:
        cells = [(number, cell) for number, row in rows.items() for cell in row]
        steps = (cells[first : first + count] for first in range(0, len(cells), count))
        rows = {step[0][0]: [cell for _, cell in step] for step in steps}
    if not count or len(rows) < 2:
        raise InputError("the log has no data; it needs a ~Curve section and rows under ~ASCII")
    for number, row in rows.items():
        if len(row) != count:
            raise InputError(
                f"line {number} has {len(row)} values for {count} curves; correct it or ~Curve"
            )
    head = [line for line in head if not re.match(r"\s*(WRAP|DLM)\s*\.", line, re.I)]
    las, numbers = _read([*head, *map(" ".join, rows.values())]), list(rows)
    if len(las.curves) != count or len(las.index) != len(numbers):
        raise InputError("its values run into one another; export it again with wider columns")
    index = _values(las.curves[0], numbers)
    wrong = ~(np.diff(index) * np.sign(index[-1] - index[0]) >= 0)
    if wrong.any():
        raise InputError(f"line {numbers[wrong.argmax() + 1]}: the depths turn back or are null")
    return las, numbers


def _log_header(lines: Sequence[str]) -> Iterator[str]:
    """The sections that describe the log, under the names of LAS 2.0."""
    name = ""
    for line in lines:
        if line.lstrip().startswith("~"):
            title = line.lstrip()[1:]
            name = next((n for n, own in _SECTIONS.items() if re.match(own, title, re.I)), "")
            line = name
        if name:
            yield line


def _read(lines: Sequence[str], *, ignore_data: bool = False) -> Any:
    import lasio

    logging.getLogger("lasio").setLevel(logging.CRITICAL)  # what matters is checked here
    stream = io.StringIO("\n".join(lines))  # lasio would take a string for a name or an address
    try:
        with warnings.catch_warnings(action="ignore"):
            return lasio.read(stream, ignore_header_errors=True, ignore_data=ignore_data)
    except Exception as error:  # lasio raises many types
        fault = str(error).strip().rpartition("\n")[2][:100]
        raise InputError(f"not readable as LAS ({fault}); export it again as LAS 2.0") from None


def _cells(line: str, delimiter: str) -> list[str]:
    """A row's values, none empty or with a space. A minus sign may touch the value before it."""
    line = re.sub(r'"[^"]*"', "text", line)
    if delimiter in ("COMMA", "TAB"):
        cells = line.split("," if delimiter == "COMMA" else "\t")
        return ["".join(cell.split()) or "NaN" for cell in cells]
    return re.sub(r"(\.\d+)-(?=\d)", r"\1 -", line).split()


def _index_unit(index: Any, entries: dict[str, Any]) -> str:
    """The standard has STRT, STOP, STEP and the first curve state the same unit."""
    stated = {_unit(item.unit) for item in (index, entries.get("STRT")) if item is not None} - {""}
    if len(stated) != 1:
        fault = f"both {' and '.join(sorted(stated))}" if stated else "no unit"
        raise InputError(
            f"STRT and {index.mnemonic} give the depths {fault}; write M or FT in both"
        )
    return stated.pop()


def _best_curve(las: Any, title: str, mnemonics: list[str]) -> Any:
    for mnemonic in mnemonics:
        for curve in las.curves:
            shear = re.search(r"shear|s-wave|stoneley", curve.descr, re.IGNORECASE)
            empty = curve.data.dtype.kind == "f" and np.isnan(curve.data).all()
            if _bare(curve.original_mnemonic) == mnemonic and not (shear or empty):
                if title in ("Sonic", "Vint"):
                    log.info("the log's curve %s is taken as P-wave sonic", curve.mnemonic)
                return curve
    return None


def _title(title: str, curve: Any) -> str:
    """The standard calls any depth DEPT, so only its description tells a vertical one."""
    if title == "MD" and not re.search(r"measured|\bMD\b", curve.descr, re.IGNORECASE):
        if re.search(r"TVD ?SS|SSTVD|sub-?sea|sea level|\bMSL\b", curve.descr, re.IGNORECASE):
            return "TVDSS"
        if re.search(r"\bTVD\b|true vertical", curve.descr, re.IGNORECASE):
            return "TVD"
    return title


def _values(curve: Any, rows: list[int]) -> Array:
    if curve.data.dtype.kind not in "fi":
        row = next((n for n, cell in enumerate(curve.data) if _number(str(cell)) is None), 0)
        raise InputError(
            f"line {rows[row]}: {str(curve.data[row])[:40]!r} is no number; correct it"
        )
    return without_nulls(np.array(curve.data, float))


def _reference_elevation(entries: dict[str, Any], unit: str) -> float | None:
    """Of depth 0, in m above sea level; None if the header does not say, or says two things."""

    def elevation(mnemonics: str) -> float | None:
        value, own = _quantity(entries, mnemonics)
        return None if value is None or (own or unit) not in METRES else value * METRES[own or unit]

    def text(*keys: str) -> str:
        return next((_bare(str(entries[key].value)) for key in keys if key in entries), "")

    reference, permanent = text("LMF", "DREF", "DMF"), text("PDAT", "PD")
    if re.fullmatch(_SEA_LEVEL, reference):
        return 0.0
    kelly, floor, ground = _REFERENCES.values()
    own = [entry for pattern, entry in _REFERENCES.items() if re.fullmatch(pattern, reference)]
    named = (
        elevation(own[0]) if own else None if reference else elevation(kelly) or elevation(floor)
    )
    base = elevation("EPD")
    if re.fullmatch(_SEA_LEVEL, permanent):
        base = 0.0
    elif not base and re.fullmatch(list(_REFERENCES)[-1], permanent):
        base = elevation(ground)
    above = elevation("APD")
    if named and above and base and abs(named - above) < _AGREEING:
        named += base  # some contractors give it above the permanent datum
    summed = above + base if above is not None and base is not None else None
    stated = [each for each in (elevation("EREF ELZ"), summed, named) if each is not None]
    stated = [each for each in stated if each]  # 0 is a blank form's
    return stated[0] if stated and np.ptp(stated) <= _AGREEING else None


def _quantity(entries: dict[str, Any], mnemonics: str) -> tuple[float | None, str]:
    """The first of these entries that holds a number, and its unit, which may follow the number."""
    for item in (entries[name] for name in mnemonics.split() if name in entries):
        parts = re.fullmatch(r"(\S*\d\.?)\s*([A-Za-z]*)", str(item.value).strip())
        if parts and (value := _number(parts[1].replace(",", "."))) is not None:
            null = "NULL" in entries and value == entries["NULL"].value
            if not null and np.isfinite(without_nulls(np.array([value]))[0]):
                return value, _unit(parts[2] or item.unit)
    return None, ""


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _unit(text: str) -> str:
    return symbol(re.sub(r"\bм(ет[ер]{1,2})?\b", "m", text.strip("[]() .").lower()))  # Cyrillic


def _bare(mnemonic: str) -> str:
    return re.sub(r"[\W_]", "", mnemonic.upper())
