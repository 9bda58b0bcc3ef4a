"""The earth model that every step takes."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tautomo.core.drawing import Drawable
from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import formatted_range, from_si
from tautomo.earth.absorption import as_q
from tautomo.earth.declaration import Declaration
from tautomo.earth.labelled import in_grid_order, variable_in_si
from tautomo.earth.lateral import LATERAL_LABELS
from tautomo.earth.materials import LOSSLESS
from tautomo.earth.velocity import as_velocity, velocity_unit
from tautomo.earth.vti import as_thomsen
from tautomo.earth.water_bottom import water_bottom_of

if TYPE_CHECKING:
    import xarray

# The header entry of a velocity whose detail was fitted to picks, and is no prior knowledge.
FITTED = {"fitted": "y"}

_VELOCITY = Declaration("vel", "Velocity", "The vertical interval velocity", reciprocal=True)


def declared(file: str, label: str, meaning: str, **properties: Any) -> Any:
    """An optional field of a model. The arguments are those of `Declaration`."""
    declaration = Declaration(file, label, meaning, **properties)
    return field(default=None, metadata={Declaration: declaration})


@dataclass(frozen=True)
class EarthModel(Drawable):
    """Fields [*lateral, depth] on one grid, and surfaces [*lateral] as depths, all in m and s.

    `velocity` is the vertical one, and with `q` that at the data's dominant frequency. The others
    are None where the model has none. `datum` is the elevation of depth 0, and `unit` the unit of
    length that results are given in.

    There is water only above a surface that says so. Above a `sea_floor` its velocity is known,
    and is held. A `water_bottom` only marks where a velocity's own layer of water ends.

    A model is not checked again: input enters by `as_model`.
    """

    velocity: Field = field(metadata={Declaration: _VELOCITY})
    delta: Field | None = declared("delta", "Delta", "Thomsen’s δ", in_water=0.0, in_salt=0.0)
    eta: Field | None = declared("eta", "Eta", "Alkhalifah’s η", in_water=0.0, in_salt=0.0)
    sea_floor: Field | None = declared(
        "sea-floor", "Sea floor", "The depth of the sea floor", surface=True
    )
    ground: Field | None = declared(
        "ground", "Ground", "The depth of the smoothed ground below the datum", surface=True
    )
    datum: float | None = None
    unit: str = "m"
    salt: Field | None = declared("salt", "Salt", "The share of each cell that is salt")
    water_bottom: Field | None = declared(
        "water-bottom", "Water bottom", "The depth of the water in the start", surface=True
    )
    q: Field | None = declared(
        "q",
        "Q",
        "The quality factor",
        reciprocal=True,
        absent=LOSSLESS,
        in_water=LOSSLESS,
        in_salt=LOSSLESS,
    )

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Every field and surface that a model may have, by the name of its attribute."""
        members = (member for member in fields(cls) if Declaration in member.metadata)
        return {member.name: member.metadata[Declaration] for member in members}

    def parts(self) -> dict[str, tuple[Declaration, Field]]:
        """The fields and surfaces that this model has."""
        found = {name: (each, getattr(self, name)) for name, each in self.declarations().items()}
        return {name: part for name, part in found.items() if part[1] is not None}

    def volumes(self) -> dict[str, tuple[Declaration, Field]]:
        """The fields that this model has, without its surfaces."""
        return {name: part for name, part in self.parts().items() if not part[0].surface}

    def with_parts(self, parts: dict[str, Any]) -> Self:
        """The model with these fields or surfaces, by name, in place of its own."""
        return replace(self, **parts)

    @property
    def axes(self) -> tuple[Axis, ...]:
        """Depth, and then the lateral axes."""
        return self.velocity.axes

    @property
    def depth(self) -> Axis:
        """The vertical axis."""
        return self.axes[0]

    @property
    def lateral(self) -> tuple[Axis, ...]:
        """Distance along a line, or the x and y of a survey."""
        return self.axes[1:]

    @property
    def is_isotropic(self) -> bool:
        """Whether there is neither δ nor η."""
        return self.delta is None and self.eta is None

    @property
    def is_fitted(self) -> bool:
        """Whether the velocity is a result of tomography."""
        return FITTED.items() <= self.velocity.attrs.items()

    @property
    def vnmo(self) -> Field:
        """The NMO velocity, which focuses: the vertical one times sqrt(1 + 2δ)."""
        ratio = np.sqrt(1 + 2 * self.delta.data) if self.delta else 1
        return replace(self.velocity, data=self.velocity.data * ratio, label="NMO velocity")

    @property
    def epsilon(self) -> Field:
        """Thomsen's ε = δ + η (1 + 2δ)."""
        delta, eta = self.filled("delta").data, self.filled("eta").data
        return Field(delta + eta * (1 + 2 * delta), self.axes, "Epsilon")

    def filled(self, name: str) -> Field:
        """The field of that name, or else the value that stands for its absence, on the grid."""
        if (own := getattr(self, name)) is not None:
            return own
        declaration = self.declarations()[name]
        values = np.full_like(self.velocity.data, declaration.absent)
        return Field(values, self.axes, declaration.label)

    def on(self, depth: Axis, *lateral: Axis) -> Self:
        """The model on another grid. Its edges continue outward."""
        moved = {
            name: declaration.resampled(part, depth, *lateral)
            for name, (declaration, part) in self.parts().items()
        }
        return self.with_parts(moved)

    def from_surface(self, *lateral: Axis | None) -> Self:
        """The model from depth 0 down, on its own lateral axes or on these."""
        depth = replace(self.depth, n=round(self.depth.last / self.depth.d) + 1, o=0.0)
        return self.on(depth, *([axis for axis in lateral if axis] or self.lateral))

    def toward(self, target: Self, share: float) -> Self:
        """The model that lies this `share` of the way to a `target` on the same grid."""
        blended = {
            name: part.with_data(declaration.blended(self.filled(name).data, part.data, share))
            for name, (declaration, part) in target.volumes().items()
        }
        return target.with_parts(blended)

    def above_rock(self) -> Field | None:
        """1 where the velocity is known, in the air or a measured sea; None without either."""
        top = self.sea_floor or self.ground
        return None if top is None else Field(1.0 * self._above(top), self.axes)

    def rock(self) -> Array:
        """From 0 in air, water and salt, which are isotropic, to 1 in bedded rock."""
        top = self.sea_floor or self.ground or self.water_bottom
        solid = np.ones_like(self.velocity.data) if top is None else 1.0 - self._above(top)
        return solid if self.salt is None else solid * (1 - self.salt.data)

    def _above(self, surface: Field) -> Array:
        return self.depth.values < surface.data[..., None]

    def with_field(self, name: str, given: float | Field) -> Self:
        """With a field in m on any grid, or with one number for all the rock."""
        declaration = self.declarations()[name]
        if isinstance(given, Field):
            values = declaration.resampled(given, *self.axes).data
        else:
            outside = declaration.absent if declaration.in_water is None else declaration.in_water
            values = declaration.blended(np.asarray(outside), np.asarray(given), self.rock())
        placed = Field(values.astype(np.float32), self.axes, declaration.label)
        return self.with_parts({name: placed})

    def with_anisotropy(self, delta: float | Field | None, eta: float | Field | None) -> Self:
        """With δ and η, if given: fields in any unit on any grid, or numbers for the rock."""
        model = self
        for name, given in (("delta", delta), ("eta", eta)):
            if given is not None:
                checked = as_thomsen(given, name, len(self.lateral))
                model = model.with_field(name, checked if isinstance(given, Field) else given)
        return model

    def with_absorption(self, q: float | Field | None) -> Self:
        """With Q, if given: a field in any unit on any grid, or a number for the rock."""
        if q is None:
            return self
        checked = as_q(q, len(self.lateral))
        return self.with_field("q", checked if isinstance(q, Field) else checked.data.item())

    def in_own_unit(self) -> dict[str, Field]:
        """The fields and surfaces by name, labelled, and with lengths in the model's `unit`."""
        labels = zip(self.axes, ("Depth", *LATERAL_LABELS), strict=False)
        axes = [replace(axis, label=label, unit="m") for axis, label in labels]
        found = {}
        for name, (declaration, part) in self.parts().items():
            if declaration.surface:
                part = replace(resample(part, *axes[1:]), label=declaration.label, unit="m")
            else:
                part = replace(part, axes=tuple(axes), label=part.label or declaration.label)
            found[name] = from_si(part, self.unit)
        return found

    def to_xarray(self) -> "xarray.Dataset":
        """A variable for each of `in_own_unit`. The attribute `datum` is in m."""
        import xarray

        arrays = {name: part.to_xarray() for name, part in self.in_own_unit().items()}
        return xarray.Dataset(arrays, attrs={} if self.datum is None else {"datum": self.datum})

    @classmethod
    def from_xarray(cls, dataset: "xarray.Dataset") -> Self:
        """The reverse, checked and in m and s. Only the variable `velocity` is needed."""
        dataset = in_grid_order(dataset)
        with naming("velocity"):
            plain = as_model(Field.from_xarray(dataset["velocity"]), dataset["velocity"].ndim - 1)
        model = cls(**vars(replace(plain, datum=dataset.attrs.get("datum"))))
        for name, declaration in cls.declarations().items():
            if name != "velocity" and name in dataset:
                part = variable_in_si(dataset, name, model.unit, surface=declaration.surface)
                model = model.with_parts({name: declaration.resampled(part, *model.axes)})
        if model.sea_floor or model.ground:
            model = replace(model, water_bottom=None)
        return model.with_anisotropy(model.delta, model.eta).with_absorption(model.q)

    def require_overlap(self, *recorded: Axis) -> None:
        """Refuse a model that lies mostly beside the data's lateral axes (m). A v(z) never does."""
        for number, (own, line) in enumerate(zip(self.lateral, recorded, strict=False), 2):
            shared = min(own.last, line.last) - max(own.o, line.o)
            if own.n > 1 and shared < 0.5 * (line.last - line.o):
                raise InputError(
                    f"the velocity spans {'xy'[number - 2]} = {formatted_range(own.o, own.last)} "
                    f"but the line {formatted_range(line.o, line.last)}; correct the velocity's "
                    f"o{number}, d{number} or unit{number}"
                )


def as_model(given: Field | EarthModel, rank: int = 1, *, tau: bool = False) -> EarthModel:
    """A model as it is, or a velocity in any unit checked and made one. `tau`: axis 1 is time.

    It may have up to `rank` lateral axes. If it has a layer of water on top, the model states where
    that ends.
    """
    if isinstance(given, EarthModel):
        return given
    velocity = as_velocity(given, rank, tau=tau)
    water_bottom = None if tau else water_bottom_of(velocity)
    return EarthModel(velocity, unit=velocity_unit(given), water_bottom=water_bottom)
