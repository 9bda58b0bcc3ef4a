"""quote.py shift= wide=: the filter's length, and what it costs, as TeX definitions."""

import sys

import numpy as np

from tautomo import read
from tautomo.imaging.pspi.convolution import REACH

HARMLESS = 2  # m; about the depth error that the tomography leaves on the anticline

given = dict(word.split("=", 1) for word in sys.argv[1:])
shift, wide = read(given["shift"]), read(given["wide"])
angles, errors = shift.axes[0].values, np.abs(shift.data)
last = np.sum(np.maximum.accumulate(errors) < HARMLESS) - 1
results = {
    "points": 2 * REACH + 1,
    "harmless": HARMLESS,
    "angle": angles[last],
    "steepest": angles[-1],
    "steepest.error": round(errors[-1]),
    "wide.error": round(float(np.abs(wide.data).max()), 1),
}
for name, number in results.items():
    print(rf"\setresult{{filter.{name}}}{{{number:g}}}")
