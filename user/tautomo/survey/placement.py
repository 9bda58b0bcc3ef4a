"""How deep the sources and receivers of modelled shots lie, as their header records it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.survey.traces import DEEPEST_SOURCE, GREATEST_HEIGHT, Heights


@dataclass(frozen=True)
class Placement:
    """Depths (m) below the surface: depth zero, or the `ground`, a depth (m) by distance (m)."""

    source_depth: float = 0.0
    receiver_depth: float = 0.0
    ground: Field | None = None

    def surface(self, distance: Array) -> Array:
        """The surface's depth (m) at distances (m). It is level beyond the ground's ends."""
        if self.ground is None:
            return np.zeros(np.shape(distance))
        return np.interp(distance, self.ground.axes[0].values, self.ground.data)

    def heights(self, source: Array, receiver: Array, datum: float) -> Heights:
        """For traces at these distances (m), where depth zero is `datum` m above sea level."""
        return Heights(
            source=datum - self.surface(source),
            receiver=datum - self.surface(receiver) - self.receiver_depth,
            depth=np.full(source.size, self.source_depth),
            uphole=np.zeros(source.size),
        )

    def attrs(self) -> dict[str, str]:
        """Header entries, in m whatever the axes' unit; none if everything lies at depth zero."""
        depths = {"source_depth": self.source_depth, "receiver_depth": self.receiver_depth}
        entries = {key: f"{depth:.6g}" for key, depth in depths.items() if depth}
        if self.ground is not None:
            distance = self.ground.axes[0]
            entries["ground_x0"], entries["ground_dx"] = f"{distance.o:.10g}", f"{distance.d:.10g}"
            entries["ground_depths"] = ",".join(f"{depth:.5g}" for depth in self.ground.data)
        return entries

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> "Placement | None":
        """The placement in a header, if it has one."""
        if not {"source_depth", "receiver_depth", "ground_depths"} & attrs.keys():
            return None
        try:
            source = float(attrs.get("source_depth", 0))
            receiver = float(attrs.get("receiver_depth", 0))
            depths = np.array(attrs.get("ground_depths", "0").split(","), float)
            if not abs(source) <= DEEPEST_SOURCE:
                raise ValueError(f"no source is {source:g} m deep")
            if not np.abs(np.r_[receiver, depths]).max() <= GREATEST_HEIGHT:
                raise ValueError("no receiver or ground is so deep")
            if "ground_depths" not in attrs:
                return cls(source, receiver)
            distance = Axis(depths.size, float(attrs["ground_x0"]), float(attrs["ground_dx"]))
            return cls(source, receiver, Field(depths, (distance,)))
        except (ValueError, KeyError) as error:
            raise InputError(
                f"source_depth=, receiver_depth= or a ground_ entry of the header is wrong or "
                f"missing ({error}); correct it"
            ) from None
