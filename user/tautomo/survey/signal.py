"""Moved to `tautomo.signal`."""

from tautomo.signal.amplitudes import envelope, running_mean  # noqa: F401
from tautomo.signal.filters import analytic  # noqa: F401
from tautomo.signal.filters import upsampled as refined  # noqa: F401
from tautomo.signal.robust import row_quantiles  # noqa: F401
from tautomo.signal.tracking import best_path  # noqa: F401
from tautomo.signal.wavelets import as_signature  # noqa: F401
