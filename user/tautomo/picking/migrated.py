"""Migrated gathers, with the model and the survey that they came from."""

from functools import cached_property

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.earth.horizons import as_horizons
from tautomo.earth.lateral import LATERAL_LABELS
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.near_surface import grounded
from tautomo.earth.tau import vertical_time
from tautomo.imaging.migrator import Gathers
from tautomo.picking import image
from tautomo.picking.aperture import Aperture
from tautomo.picking.classes import RayParameterClasses, as_gathers
from tautomo.rays.tracing import RayModel
from tautomo.survey.acquisition import Acquisition
from tautomo.survey.gathers import as_cmps

_PICK_SPACING = 1.2  # wavelengths; closer picks would repeat each other


class MigratedLine:
    """Gathers[*lateral, ray parameter, depth], the velocity they were migrated with, and the
    CMP gathers they came from. Everything is in m and s, on the gathers' grid.

    `lateral` has one axis on a line, and two in a survey. `distance` is the first.
    """

    def __init__(
        self, gathers: Field, velocity: Field | EarthModel, data: Field | Acquisition
    ) -> None:
        self.gathers = as_gathers(gathers)
        self.depth, self.p, *self.lateral = self.gathers.axes
        self.distance = self.lateral[0]
        if self.depth.o != 0 or self.p.o != 0 or min(axis.n for axis in self.gathers.axes[1:]) < 4:
            raise InputError(
                "the gathers must start at depth 0 and ray parameter 0, with at least "
                "four ray parameters and four midpoints, as sfpspi writes them"
            )
        model = as_model(velocity)
        model.require_overlap(*self.lateral)
        self.model = grounded(model, self.gathers).on(*self.grid)
        self.velocity, self.rays = self.model.velocity, RayModel(self.model)
        self.classes = RayParameterClasses(self.p, self.rays)
        self.acquisition = data if isinstance(data, Acquisition) else Acquisition.of(as_cmps(data))
        self._stacks: dict[float, Array] = {}
        for midpoint, own in zip(self.acquisition.lateral, self.lateral, strict=True):
            if midpoint.o > own.last or midpoint.last < own.o:
                raise InputError(
                    "the gathers lie beside the data; give the CMPs they were made from"
                )

    @classmethod
    def of(cls, gathers: Gathers, model: EarthModel) -> "MigratedLine":
        """What a migrator made with this model."""
        if gathers.kind != "ray parameter":
            raise InputError(f"gathers by {gathers.kind} cannot be picked; give ray parameters")
        return cls(gathers.samples, model, gathers.recorded)

    @property
    def grid(self) -> tuple[Axis, ...]:
        """The axes of an image: depth, and then the lateral ones."""
        return self.depth, *self.lateral

    @property
    def traces(self) -> Array:
        """The gathers as [column, class, depth], with their columns counted along x first."""
        return self.gathers.data.reshape(-1, self.classes.count, self.depth.n)

    @cached_property
    def period(self) -> float:
        """The dominant period (s) of the image, in vertical time."""
        tau = vertical_time(self.model).data
        return image.dominant_period(self.traces, tau.reshape(-1, self.depth.n))

    @cached_property
    def wavelength(self) -> Field:
        """The image's vertical wavelength[*lateral, depth] (m)."""
        return self.rays.velocity.with_data(self.rays.velocity.data * self.period / 2)

    @cached_property
    def strides(self) -> list[int]:
        """Midpoints from one pick to the next along each lateral axis: about a wavelength."""
        spacing = _PICK_SPACING * float(self.wavelength.data.mean())
        return [max(round(spacing / axis.d), 1) for axis in self.lateral]

    @property
    def pick_grid(self) -> list[Axis]:
        """The lateral axes of the gathers in which moveout is measured."""
        return [
            Axis((axis.n - 1) // stride + 1, axis.o, stride * axis.d, label, "m")
            for axis, stride, label in zip(self.lateral, self.strides, LATERAL_LABELS, strict=False)
        ]

    @property
    def locations(self) -> Axis:
        """The first of those axes."""
        return self.pick_grid[0]

    @property
    def aperture(self) -> Aperture:
        """What was recorded of any reflection point."""
        return Aperture(self.rays, self.acquisition, self.classes, self.period)

    @cached_property
    def flat_range(self) -> tuple[Array, Array]:
        """The recorded classes of flat reflectors[*lateral, depth]: the first, and the stop."""
        return self.aperture.of_flat_reflectors([3 * stride for stride in self.strides])

    @cached_property
    def flatness(self) -> float:
        """Semblance without curvature, over the whole image: 1 for flat gathers."""
        return image.flatness(self.traces, self.flat_range, self.wavelength)

    @cached_property
    def focus(self) -> Field:
        """The local correlation[*lateral, depth] of the near and the far half of the gathers."""
        correlation = image.focus(self.traces, self.flat_range, self.wavelength)
        return Field(correlation, self.grid, "Focus")

    def stack(self, reach: float = 1.0) -> Field:
        """The image[*lateral, depth]: a tapered mean over `reach` of the recorded aperture."""
        if reach not in self._stacks:
            self._stacks[reach] = image.stack(self.traces, self.flat_range, reach)
        return Field(self._stacks[reach].copy(), self.grid, "Image", attrs=self.gathers.attrs)

    def gained_image(self) -> Field:
        """The near stack[*lateral, depth] in units of its local RMS amplitude."""
        near = self.stack(image.STACK_REACH)
        return near.with_data(near.data * np.sqrt(image.gain(near.data**2, self.wavelength)))

    def horizon_axes(self, horizons: Field) -> tuple[Axis, ...]:
        """The axes of what is measured along horizons: the `pick_grid`, and then their own rows."""
        return *self.pick_grid, as_horizons(horizons, len(self.lateral)).axes[-1]

    def depths_of(self, horizons: Field) -> Array:
        """The depths[row, *lateral] (m) of horizons on the image's grid, and NaN outside it."""
        horizons = as_horizons(horizons, len(self.lateral))
        depths = resample(horizons, *self.lateral, horizons.axes[-1]).data
        return np.where((depths > 0) & (depths < self.depth.last), depths, np.nan)
