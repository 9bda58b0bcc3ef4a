"""IBM floats that a SEG-Y file calls IEEE, and the reverse."""

from dataclasses import replace

import numpy as np

from tautomo.core.remarks import Remarks
from tautomo.io.traces.segy import SegyFile, TraceFile
from tautomo.io.traces.segy_layout import IBM, IEEE

_CODES = {"ibm": IBM, "ieee": IEEE}
_TRACES, _FEWEST_VALUES = 32, 500  # 500 IEEE words all pass for IBM once in 1e19
_UNNORMALIZED_IN_IEEE = (0.03, 0.2)  # around the one word in twelve that chance gives


def settle_floats(files: list[TraceFile], given: str | None, remarks: Remarks) -> list[TraceFile]:
    """The files of a seismic line, with the kind of float that is `given` or that they hold."""
    settled, changed = list(files), []
    for number, file in enumerate(files):
        if isinstance(file, SegyFile) and file.format in _CODES.values() and not file.is_su:
            kind = _CODES[given] if given else _kind_held(file)
            settled[number] = replace(file, format=kind)
            changed += [kind] * (kind != file.format)
    if changed and not given:
        held, stated = ("IBM", "IEEE") if changed[0] == IBM else ("IEEE", "IBM")
        remarks.warnings.append(
            f"The samples are {held} floats by their bits, though the header says {stated}; "
            f"they are read as {held} (floats=)."
        )
    return settled


def _kind_held(file: SegyFile) -> int:
    """The first hexadecimal digit of an IBM fraction is never zero, unless the number is."""
    numbers = np.linspace(0, file.count - 1, _TRACES).astype(int)
    words = np.unique(replace(file, format=IEEE).traces(numbers).view(np.uint32))
    words = words[words & 0xFFFFFF != 0]
    if words.size < _FEWEST_VALUES or not 0.25 < np.mean(words >> 31) < 0.75:
        return file.format
    share = np.mean(words & 0xF00000 == 0)
    if share == 0:
        return IBM
    return IEEE if _UNNORMALIZED_IN_IEEE[0] < share < _UNNORMALIZED_IN_IEEE[1] else file.format
