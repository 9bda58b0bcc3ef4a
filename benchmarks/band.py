"""Fit the sizes of the error band's causes on the tuning earths, and print them.

    python benchmarks/band.py                  # every tuning earth that has no wells
    python benchmarks/band.py 'folded*' salt   # as in accuracy.py, but only tuning and shared runs

The sizes belong in `SIZES` of tautomo/tomography/uncertainty.py. A run's errors are mostly one
bias, so each run counts once: by how far its band must be scaled to hold `_HELD` of its patches.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from accuracy import HERE, select
from runs import Run
from scipy.optimize import differential_evolution
from scores.grids import Window, load, placed
from scores.ties import tie_patches

from tautomo import analyze, read, read_line
from tautomo.core.field import Array
from tautomo.tomography.uncertainty import SIZES

_HELD = 0.9  # of a run's patches: the verdict promises 85%
_RUNS = 0.98  # the share of the runs whose bands are to hold that many
_NARROWEST = 0.08  # wavelengths. Nobody ties a well more closely, so a narrower band gains nothing
_PRIOR = 1.0  # a size's standard deviation, in its logarithm, which keeps one that no earth tests


class Sample(NamedTuple):
    """A run's misties (m), and the variances (m²) there of the `fixed` and the `sized` causes.

    The latter are [cause, patch], in the order of `SIZES` and at today's sizes.
    """

    misties: Array
    fixed: Array
    sized: Array
    least: float  # the band (m) that is narrow enough

    def band(self, factors: Array) -> Array:
        """Two standard deviations (m), with each size multiplied by its factor."""
        return 2 * np.sqrt(self.fixed + factors**2 @ self.sized)


def sample_of(run: Run, cache: Path) -> Sample | None:
    """None for a run that has not converged, and so promises nothing."""
    case = run.folder(cache)
    result = analyze(read_line(next(case.glob("shots.sgy*"))), read(case / "start.rsf"))
    if not result.converged or result.errors is None:
        return None
    bounds = json.loads((case / "window.json").read_text())
    window = Window.around(bounds, -load(case / "true.rsf").axes[0].o)
    attrs = result.survey.frame.attrs()
    ties = tie_patches(placed(replace(result.image, attrs=attrs)), case, window)
    variances = {
        name: window.sample(placed(replace(cause, attrs=attrs)))[ties.centres] ** 2
        for name, cause in result.errors.causes.items()
    }
    sized = np.array([variances.pop(name, 0 * ties.misties) for name in SIZES])
    least = _NARROWEST * float(np.median(ties.wavelengths))
    return Sample(ties.misties, sum(variances.values()), sized, least)


def fitted_factors(samples: list[Sample]) -> Array:
    """By quantile regression, which finds the narrowest bands that hold in `_RUNS` of the runs."""

    def loss(logarithms: Array) -> float:
        ratios = (np.maximum(s.misties, s.least) / s.band(np.exp(logarithms)) for s in samples)
        short = np.log([np.quantile(ratio, _HELD) for ratio in ratios])
        pinball = np.maximum(_RUNS * short, (_RUNS - 1) * short) / (1 - _RUNS)
        return float(pinball.sum() + np.sum((logarithms / _PRIOR) ** 2) / 2)

    # The loss has corners, at which a local search sticks.
    return np.exp(differential_evolution(loss, [(-2, 2)] * len(SIZES), seed=0).x)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("patterns", nargs="*", default=["tuning"])
    parser.add_argument("--cases", type=Path, default=HERE / "cases", help="keeps modelled data")
    given = parser.parse_args()
    samples = {}
    for run in select(given.patterns):
        if run.variant != "default" or run.role == "reporting" or run.group == "vti":
            continue
        if (sample := sample_of(run, given.cases)) is None:
            print(f"{run.case:12} has not converged", flush=True)
        else:
            samples[run.case] = sample
    factors = fitted_factors(list(samples.values()))
    print(f"{'':12} 90% mistie, then the band and the share within it: today, and as fitted")
    for name, sample in samples.items():
        bands = (sample.band(each) for each in (np.ones(len(SIZES)), factors))
        held = (f"{np.median(b):4.0f} m {np.mean(sample.misties <= b):5.0%}" for b in bands)
        print(f"{name:12} {np.quantile(sample.misties, 0.9):4.0f} m", *held, sep="   ")
    for (cause, size), factor in zip(SIZES.items(), factors, strict=True):
        print(f"{cause:20} {size:.2g} today, {size * factor:.2g} fitted")


if __name__ == "__main__":
    main()
