"""What a label, a text header or a remark says that a velocity is.

Such text also tells where the velocity came from, and of sample intervals, gun depths and RMS
errors. So only phrases count, and not those that name a source.
"""

import logging
import re
from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, symbol
from tautomo.earth.velocity import velocity_unit

log = logging.getLogger(__name__)

UNTOLD = "it does not say whether it is in depth or in time; give vtype=depth, rms or time"

_VEL = r"[ -]*(?:p[- ]?(?:wave )?)?vel(?:ocit(?:y|ies)|s)?\b"
# A word alone is a velocity's type as a whole label, or as the answer in "velocity type: rms".
_ALONE = r"(?:^|(?:type|function|vel\w*|data|content)[ ]*[:=(,-] *)(?:{0})(?= *(?:$|[,;.)(]|in\b))"
_QUANTITIES = {
    "rms": ("rms|stack(?:ing)?", "t?v ?rms|vstack|vstk"),
    "nmo": ("nmo", "vnmo"),
    "interval": ("interval|int\\.?|instantaneous|dix", "[td]?v ?int"),
    "average": ("average|avg", "[td]?vav[ge]"),
}
_DOMAINS = {"depth": "depth", "time": "time|twt"}
_STEP = (
    r"\b(?:sampl\w+(?: interval| rate)?|(?:depth|time|vertical|z) (?:step|interval|increment)|dz)"
    r"\W*?(?:of |is )?(\d+\.?\d*) ?(k?m|ft|feet|met(?:er|re)s?|[mu]?s(?:ecs?)?)\b(?!/)"
)
_SOURCE = re.compile(
    r"\b(?:from|using|based on|input|not|via|after|for|(?:inversion|conversion) of)\b"
    r".*?(?=$|[,;]|\. |\b(?:in)?to\b|\boutput\b)",
    re.MULTILINE,
)
_STRAY = re.compile(
    r"\b(?:water|sea ?\w+|source|gun|array|cable|streamer|receiver|shot|hole|charge|tow|total|"
    r"uphole|record(?:ing)?|date|delay|creation|export|run)[ /]*(?:and )?(?:depth|time)s?\b"
    r"|\b(?:depth|time)[ -](?:migrat|imag|conversion)\w*"
)


@dataclass(frozen=True)
class Description:
    """The `quantities` and `domains` that a text states, and the domains that it only mentions."""

    quantities: frozenset[str] = frozenset()
    domains: frozenset[str] = frozenset()
    mentioned: frozenset[str] = frozenset()

    def in_depth(self) -> str:
        """The vtype of a velocity that is known to be in depth."""
        if "interval" not in self.quantities and (other := self.quantities & {"rms", "average"}):
            raise InputError(
                f"it is described as {_spelled(other)} velocity but lies in depth; "
                "give vtype=depth if it is interval velocity, or vtype=rms if it is in time"
            )
        return "depth"

    def in_time(self) -> str | None:
        """The vtype of a velocity that is known to be in time; None if that is not said."""
        types = {
            "time" if each == "interval" else each.replace("nmo", "rms") for each in self.quantities
        }
        if "average" in types or len(types) > 1:
            raise InputError(
                f"it is described as {_spelled(self.quantities)} velocity; give vtype=rms if it "
                "is RMS velocity, or vtype=time if it is interval velocity in time"
            )
        return types.pop() if types else None

    def vtype(self) -> str | None:
        """The vtype of a velocity of which nothing else is known; None if that is not said."""
        stacking = self.quantities and self.quantities <= {"rms", "nmo"}
        domains = self.domains or ({"time"} if stacking else self.mentioned)
        if len(domains) != 1:
            return None
        return self.in_depth() if "depth" in domains else self.in_time()


def describe(text: str) -> Description:
    """What a text, with a statement to a line, says."""
    text = _STRAY.sub("", _tidy(text))
    made = re.findall(
        r"\b(?:convert|transform|stretch|map|invert)\w*[^\n,;]*?\b(?:in)?to ([^\n,;]*)", text
    )
    result = _SOURCE.sub("", "\n".join(made))
    text = _SOURCE.sub("", text)
    mentioned = {name for name, words in _DOMAINS.items() if re.search(rf"\b({words})\b", text)}
    made_in = {
        name for name, words in _DOMAINS.items() if re.search(rf"^({words})\b", result, re.M)
    }
    return Description(
        frozenset(_quantities(result) or _quantities(text)),
        frozenset(made_in or _domains(result) or _domains(text)),
        frozenset(mentioned),
    )


def stated_step(text: str) -> tuple[float, str] | None:
    """The one sample interval that a text states, and its unit."""
    steps = {(float(step), symbol(unit)) for step, unit in re.findall(_STEP, _tidy(text))}
    return steps.pop() if len(steps) == 1 else None


def stated_velocity_unit(text: str) -> str:
    """The length in the one unit of velocity that a text states without a number."""
    pattern = (
        r"(?<![\d.] )(?<![\w.])(k?m|ft|feet|(?:kilo)?met(?:er|re)s?)(?: ?/ ?| per )s(?:ec|econd)?\b"
    )
    units = {symbol(unit) for unit in re.findall(pattern, _tidy(text))}
    return units.pop() if len(units) == 1 else ""


def _tidy(text: str) -> str:
    lines = (" ".join(line.replace("_", " ").split()) for line in text.lower().splitlines())
    return "\n".join(re.sub(r"^(c ?\d+\b|\W)+", "", line) for line in lines)


def _spelled(quantities: frozenset[str]) -> str:
    return " and ".join(sorted(quantities)).replace("rms", "RMS").replace("nmo", "NMO")


def _quantities(text: str) -> set[str]:
    found = set()
    for name, (words, symbols) in _QUANTITIES.items():
        phrase = rf"\b(?:{words})\)?{_VEL}(?![ :=]*(?:error|misfit|residual|\d))"
        if re.search(rf"{phrase}|\b(?:{symbols})\b|{_ALONE.format(words)}", text, re.MULTILINE):
            found.add(name)
    return found


def _domains(text: str) -> set[str]:
    before = r"(?:domain|axis)\W+|(?:in|vs\.?|versus|against) (?:two[- ]way |vertical )?"
    after = "[ -](?:domain|axis|model|converted)"
    sampled = {"depth" if symbol(unit) in METRES else "time" for _, unit in re.findall(_STEP, text)}
    stated = {
        name
        for name, words in _DOMAINS.items()
        if re.search(rf"\b(?:(?:{before})(?:{words})|(?:{words}){after})\b", text)
    }
    return stated or sampled  # a depth step is often given in ms, as the headers hold it


def unit_by_size(values: Array, stated: str, hint: str = "") -> str:
    """The velocities' unit of length: as stated, or the one that their size and `hint` allow."""
    if not (values.size and np.isfinite(values).all() and values.min() > 0):
        raise InputError("some of its velocities are not positive numbers; correct them")
    if stated:
        return stated
    try:
        unit = velocity_unit(Field(values.ravel(), (Axis(values.size, unit=hint),)))
    except InputError:
        raise InputError(
            f"velocities around {np.median(values):g} do not tell their unit; give vunit="
        ) from None
    log.info("the velocity has no unit; taken as %s/s (vunit=)", unit)
    return unit
