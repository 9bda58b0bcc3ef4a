"""Mappings between depth z and two-way vertical traveltime, tau = ∫ 2 s dz.

Grids are [*lateral, vertical]. A sample stands for the cell around it, and the first sample
lies at the surface.
"""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import (
    lateral_gradient,
    positions,
    resample,
    resample_velocity,
    sample_at,
)
from tautomo.core.units import to_si
from tautomo.earth.horizons import as_horizons
from tautomo.earth.lateral import lateral_rank
from tautomo.earth.model import EarthModel
from tautomo.earth.velocity import as_velocity, is_in_tau


def vertical_time(velocity: Field | EarthModel) -> Field:
    """Tau[*lateral, depth] (s) of a velocity in depth."""
    velocity = _from_surface(velocity, depth_only=True)
    return replace(velocity, data=other_coordinate(velocity), label="Vertical time", unit="s")


def sigma_vector(velocity: Field | EarthModel) -> Array:
    """The mapping factor σ = ∇tau at fixed depth (s/m), as [*lateral, vertical, component]."""
    velocity = _from_surface(velocity)
    gradient = lateral_gradient(velocity.with_data(other_coordinate(velocity)))
    if is_in_tau(velocity):
        gradient *= -2 / velocity.data[..., None]
    return gradient


def sigma(velocity: Field | EarthModel) -> Field:
    """The mapping factor along x, ∂tau/∂x at fixed depth (s/m), on the velocity's own axes."""
    along_x = sigma_vector(velocity)[..., 0]
    return replace(_from_surface(velocity), data=along_x, label="Mapping factor", unit="s/m")


def map_velocity(velocity: Field | EarthModel, axis: Axis | None = None) -> Field:
    """A velocity in depth mapped to tau, or the reverse, onto `axis` (s or m).

    Cells are averaged so that vertical times and thicknesses are kept. The default axis
    loses no detail and reaches the bottom of every column.
    """
    velocity = _from_surface(velocity)
    old, *lateral = velocity.axes
    new = axis or other_axis(velocity)
    rate = _columns(_rate(velocity)).astype(np.float64)
    old_edges, new_edges = _cell_edges(old), _cell_edges(new)
    old_edges[-1] += 1e4 * old.n * old.d  # the last cell continues downward
    mapped_edges = np.pad(np.cumsum(rate * np.diff(old_edges), axis=1), ((0, 0), (1, 0)))
    spans = np.diff([np.interp(new_edges, column, old_edges) for column in mapped_edges])
    new_rate = (spans / np.diff(new_edges)).reshape(*velocity.data.shape[:-1], new.n)
    data = 2 / new_rate if is_in_tau(velocity) else 2 * new_rate
    return replace(velocity, data=data.astype(np.float32), axes=(new, *lateral))


def map_model(model: EarthModel, axis: Axis) -> EarthModel:
    """A model's fields mapped as by `map_velocity`. Its surfaces stay in depth."""
    velocity = map_velocity(model, axis)
    sources, columns = other_coordinate(velocity), positions(velocity.axes[1:])[..., None, :]

    mapped = {"velocity": velocity}
    for name, (declaration, field) in model.volumes().items():
        if name not in mapped:
            linear = sample_at(field.with_data(declaration.linear(field.data)), sources, columns)
            data = declaration.linear(linear).astype(np.float32)
            mapped[name] = replace(field, data=data, axes=velocity.axes)
    return model.with_parts(mapped)


def map_section(section: Field, velocity: Field | EarthModel, axis: Axis | None = None) -> Field:
    """An image or gathers mapped from depth to tau, or the reverse, by a velocity in depth.

    Axis 1 is mapped. The last axes are lateral, as many as the velocity has.
    """
    section = to_si(section)
    tau = vertical_time(velocity)
    old, (depth, *lateral) = section.axes[0], tau.axes
    taus = _columns(resample(tau, depth, *section.axes[-len(lateral) :]).data)
    if is_in_tau(section):
        new = axis or depth
        sources = [np.interp(new.values, depth.values, column, right=np.inf) for column in taus]
    else:
        new = axis or other_axis(_checked(velocity))
        sources = [np.interp(new.values, column, depth.values, right=np.inf) for column in taus]
    traces = section.data.reshape(len(taus), -1, old.n)
    data = [
        [np.interp(source, old.values, trace, left=0, right=0) for trace in gather]
        for source, gather in zip(sources, traces, strict=True)
    ]
    mapped = np.asarray(data, np.float32).reshape(*section.data.shape[:-1], new.n)
    return replace(section, data=mapped, axes=(new, *section.axes[1:]))


def map_horizons(horizons: Field, velocity: Field | EarthModel) -> Field:
    """Horizons [horizon, *lateral] mapped from depth to tau, or the reverse."""
    tau = vertical_time(velocity)
    depth, *lateral = tau.axes
    to_depth = to_si(horizons).unit == "s"
    horizons = to_si(horizons) if to_depth else as_horizons(horizons, len(lateral))
    taus = _columns(resample(tau, depth, *horizons.axes[: len(lateral)]).data)
    pairs = zip(horizons.data.reshape(-1, len(taus)).T, taus, strict=True)
    if to_depth:
        label, unit = "Depth", "m"
        columns = [np.interp(values, column, depth.values) for values, column in pairs]
    else:
        label, unit = "Vertical time", "s"
        columns = [np.interp(values, depth.values, column) for values, column in pairs]
    data = np.asarray(columns, np.float32).T.reshape(horizons.data.shape)
    return replace(horizons, data=data, label=label, unit=unit)


def other_axis(velocity: Field) -> Axis:
    """The tau axis that holds all of a velocity in depth, or the reverse. All in m and s."""
    old = velocity.axes[0]
    rate = _rate(velocity)
    step = float(rate.min()) * old.d
    bottom = float((_integrate(rate, old)[..., -1] + old.o * rate[..., 0]).max())
    label, unit = ("Depth", "m") if is_in_tau(velocity) else ("Vertical time", "s")
    return Axis(int(np.ceil(bottom / step - 1e-3)) + 1, 0.0, step, label, unit)


def other_coordinate(velocity: Field) -> Array:
    """The tau (s) of each sample of a velocity in depth, or the reverse. It begins at zero."""
    return _integrate(_rate(velocity), velocity.axes[0])


def _rate(velocity: Field) -> Array:
    """The derivative of the other vertical coordinate along this one."""
    return velocity.data / 2 if is_in_tau(velocity) else 2 / velocity.data


def _integrate(rate: Array, axis: Axis) -> Array:
    """By the trapezoid rule, in a third of the passes that SciPy's takes."""
    total = np.zeros(rate.shape)
    np.add(rate[..., 1:], rate[..., :-1], out=total[..., 1:], dtype=np.float64)
    total *= axis.d / 2
    return np.cumsum(total, axis=-1, out=total)


def _cell_edges(axis: Axis) -> Array:
    return np.maximum(axis.o + axis.d * (np.arange(axis.n + 1) - 0.5), 0)


def _columns(data: Array) -> Array:
    return data.reshape(-1, data.shape[-1])


def _checked(given: Field | EarthModel, *, depth_only: bool = False) -> Field:
    if isinstance(given, EarthModel):
        return given.velocity
    return as_velocity(given, lateral_rank(given), tau=is_in_tau(given) and not depth_only)


def _from_surface(given: Field | EarthModel, *, depth_only: bool = False) -> Field:
    """The velocity in SI units, continued up to the surface."""
    velocity = _checked(given, depth_only=depth_only)
    vertical, *lateral = velocity.axes
    whole = replace(vertical, n=round(vertical.last / vertical.d) + 1, o=0.0)
    return resample_velocity(velocity, whole, *lateral)
