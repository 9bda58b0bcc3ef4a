"""The lateral axes of a field that a user gives: one on a line, and two in a cube."""

from collections.abc import Sequence
from dataclasses import replace

from tautomo.core.checks import length_axis
from tautomo.core.field import Axis, Field

LATERAL_LABELS = ("Distance", "Crossline distance")


def lateral_rank(field: Field) -> int:
    """How many lateral axes a field has, beside the one of its depths or its horizons."""
    return 2 if any(axis.n > 1 for axis in field.axes[2:]) else 1


def lateral_names(rank: int) -> str:
    """The names of `rank` lateral axes, for a message."""
    return ", ".join(LATERAL_LABELS[:rank]).lower()


def lateral_axes(axes: Sequence[Axis], unit: str) -> list[Axis]:
    """The axes labelled, and in `unit` where they state none."""
    checked = []
    for axis, label in zip(axes, LATERAL_LABELS, strict=False):
        if axis.n == 1 and not axis.unit:
            axis = replace(axis, unit=unit)
        checked.append(length_axis(axis, label, unit))
    return checked
