"""Statics renewed in the loop, once the velocity is nearly right."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tautomo.core.field import Field
from tautomo.imaging.pspi.migration import Pspi
from tautomo.mva.loop import Iterate, Keep, Loop
from tautomo.picking.migrated import MigratedLine

_AFTER = 2  # updates, which take out nearly all of a start's moveout

Renew = Callable[[Field], Field | None]  # a velocity -> better CMP gathers, if there are any


def renewing(loop: Loop, renew: Renew | None, done: Sequence[Iterate], keep: Keep) -> Keep:
    """`keep`, which also has the loop go on with renewed gathers when their time has come.

    They follow from a kept velocity alone, so a run that is resumed after `done` gets the same.
    """

    def offer(iterate: Iterate) -> Iterate:
        due = iterate.number == _AFTER
        if due and renew and isinstance(loop.migrator, Pspi) and (cmps := renew(iterate.velocity)):
            loop.migrator = replace(loop.migrator, cmps=cmps)
        return iterate

    def kept(iterate: Iterate, line: MigratedLine) -> Iterate:
        return offer(keep(iterate, line))

    loop.closes &= renew is None
    for iterate in done:
        offer(iterate)
    return kept
