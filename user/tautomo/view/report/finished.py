"""Reading the folder of a finished run, of any format."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.core.field import Field
from tautomo.core.units import from_si, metres_per, to_si
from tautomo.earth.picks import Picks
from tautomo.earth.tau import map_horizons
from tautomo.io import rsf
from tautomo.io.horizons import read_horizons
from tautomo.io.tables.picks import read_picks
from tautomo.survey.frame import Frame

# What the summaries of earlier releases lack.
_LATER_KEYS = {
    "depths": {"anisotropy": "none", "source": "isotropy", "wells": []},
    "processing": [],
}


class FinishedRun:
    """A run's files. Fields are in the run's `unit`, and picks in m and s.

    Iterations count from 0. The `last` is shown as the run ends: after the tie in depth, and any
    Radon filter.
    """

    def __init__(self, path: Path, summary: dict[str, Any]) -> None:
        self.path = path
        self.summary: dict[str, Any] = _LATER_KEYS | summary
        self.unit: str = summary["unit"]
        self.last: int = summary["updates"]
        self.metres = metres_per(self.unit)
        self._fields: dict[Path, Field] = {}
        self._results: dict[str, Field | None] = {}
        self._picks: dict[int, Picks] = {}

    def has(self, name: str) -> bool:
        """Whether the run wrote that result. In an old folder a newer name may be the user's."""
        return name in self.summary.get("files", [name]) and (self.path / name).is_file()

    def result(self, name: str) -> Field | None:
        """NAME.rsf, if the run wrote it."""
        if name not in self._results:
            path = self.path / f"{name}.rsf"
            self._results[name] = self._read(path) if self.has(path.name) else None
        return self._results[name]

    def stored(self, name: str, iteration: int) -> Field:
        """NAME.rsf of an iteration, before any tie."""
        return self._read(self.iteration(iteration) / f"{name}.rsf")

    def field(self, name: str, iteration: int) -> Field:
        """The vel, image or gathers of an iteration."""
        return (iteration == self.last and self.result(name)) or self.stored(name, iteration)

    def iteration(self, number: int) -> Path:
        """The folder of an iteration."""
        return self.path / f"iter{number:02d}"

    def picks(self, iteration: int) -> Picks:
        """The picks made with an iteration's velocity."""
        if iteration not in self._picks:
            final = iteration == self.last and self.has("picks.csv")
            folder = self.path if final else self.iteration(iteration)
            self._picks[iteration] = read_picks(folder / "picks.csv")
        return self._picks[iteration]

    def horizons(self, iteration: int) -> Field:
        """The reflectors' depths [horizon, distance]."""
        horizons = self.stored("horizons", iteration)
        if iteration < self.last or not self.is_tied:
            return horizons
        in_tau = map_horizons(horizons, self.stored("vel", iteration))
        return from_si(map_horizons(in_tau, self.velocity), self.unit)

    @property
    def velocity(self) -> Field:
        """The final one."""
        return self.field("vel", self.last)

    @cached_property
    def is_tied(self) -> bool:
        """Whether the tie in depth has stretched the last iteration."""
        untied = self.stored("vel", self.last).data
        return bool(abs(self.velocity.data / untied - 1).max() > 1e-5)  # more than rounding

    @cached_property
    def frame(self) -> Frame:
        """Where the line lies on the map."""
        return Frame.of(self.velocity.attrs, self.unit)

    @cached_property
    def surfaces(self) -> dict[str, Field]:
        """The depths [distance] of those that the run has of sea-floor, salt-top and salt-base."""
        found = {"sea-floor": floor} if (floor := self.result("sea-floor")) else {}
        distance = to_si(self.velocity).axes[1]
        for name in ("salt-top", "salt-base"):
            if self.has(f"{name}.csv"):
                rows = read_horizons(self.path / f"{name}.csv", distance, self.frame, self.unit)
                depths = np.fmin.reduce(rows.data)  # each body has a row
                found[name] = from_si(Field(depths, (distance,), unit="m"), self.unit)
        return found

    @cached_property
    def measured(self) -> Field:
        """1 where the picks measure the velocity. An older run has only its rays to tell by."""
        if measured := self.result("measured"):
            return measured
        if coverage := self.result("coverage"):
            reached = np.logical_or.accumulate(coverage.data[:, ::-1] > 0, axis=1)[:, ::-1]
            return coverage.with_data(reached.astype(np.float32))
        picks, (depth, distance) = self.picks(self.last).measured(), self.velocity.axes
        x, z = distance.values[:, None] * self.metres, depth.values * self.metres
        among = (x >= picks.x.min(initial=np.inf)) & (x <= picks.x.max(initial=-np.inf))
        return self.velocity.with_data((among & (z <= picks.z.max(initial=0))).astype(np.float32))

    def _read(self, path: Path) -> Field:
        if path not in self._fields:
            self._fields[path] = rsf.read(path)
        return self._fields[path]
