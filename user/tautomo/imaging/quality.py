"""What a migration may leave out.

The loop's migrations keep the whole band: a narrower one changes how neighbouring reflections
interfere, and with that their moveout. What costs most and tells least is the steep part of the
highest frequencies in the slowest rock, which needs the finest grids and the shortest steps.
"""

from dataclasses import dataclass
from math import inf

from tautomo.signal.spectra import Band


@dataclass(frozen=True)
class Quality:
    """The grids hold waves at all angles up to `steep` times the dominant frequency, and higher
    frequencies only nearer the vertical. The band ends at the share `bandwidth` of its own end.

    Times are in units of that of a flat reflection from the bottom, at the largest offset. Samples
    later than `record` are left out, and the Fourier transform spans `period` at least: a shorter
    one would bring shallow events back at depth. `slack` is that of the `Cone`. `cost` is about
    that of an iteration with such a migration, as a share of one in full.

    The gathers of one that `is_draft` serve only to measure moveout.
    """

    name: str
    steep: float
    record: float
    period: float
    slack: float
    cost: float
    is_draft: bool = True
    bandwidth: float = 1.0

    def band(self, whole: Band) -> Band:
        """The frequencies to migrate: an octave at least."""
        highest = max(self.bandwidth * whole.fmax, 2 * whole.fmin)
        return whole._replace(fmax=min(highest, whole.fmax))

    def unaliased(self, band: Band) -> float:
        """The highest frequency (Hz) that keeps all its angles."""
        return min(self.steep * band.fpeak, band.fmax)

    def share_of_usual(self, band: Band) -> float:
        """How wide the band is, beside a usual one of twice its dominant frequency, in a draft."""
        return (band.fmax - band.fmin) / (2 * band.fpeak) if self.is_draft else 1.0


FULL = Quality("full", steep=inf, record=1.5, period=1.25, slack=inf, cost=1.0, is_draft=False)
# A band ends near twice its dominant frequency, and the filters near 60 degrees: 2 sin 60° = 1.73.
FINAL = Quality("final", steep=1.75, record=1.25, period=1.25, slack=0.2, cost=0.6, is_draft=False)
# The far picks that measure η need this. In slow rock a plain draft gives 0.02 too much of it.
WIDE = Quality("wide", steep=1.4, record=1.05, period=1.05, slack=0.2, cost=0.5)
# Chosen on the lens and overthrust lines: a draft moves picks by a tenth of their scatter.
DRAFT = Quality("draft", steep=1.1, record=1.05, period=1.05, slack=0.2, cost=0.4)
ROUGH = Quality("rough", steep=0.75, record=0.95, period=0.95, slack=0.4, cost=0.2)
QUALITIES = {quality.name: quality for quality in (ROUGH, DRAFT, WIDE, FINAL, FULL)}
