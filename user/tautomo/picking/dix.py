"""Interval velocity from RMS velocity, and the reverse."""

import numpy as np
from numpy.typing import ArrayLike

from tautomo.errors import InputError
from tautomo.field import Array, Field
from tautomo.kinds import as_velocity

_MOST_KNOTS = 60
_PICK_ERROR = 0.005  # relative misfit beyond which a pick counts as an outlier
# Weights of the first and second derivative of log velocity over the whole time range.
_FLATNESS, _SMOOTHNESS = 0.002, 0.0005


def interval_velocity(times: ArrayLike, rms: ArrayLike, weights: ArrayLike | None = None) -> Array:
    """Interval velocities at increasing two-way `times` (s), in the unit of the `rms` velocities.

    Dix's formula differentiates noise and can give imaginary velocities. This instead fits
    rms(t)² = (1/t) ∫ v² dt with a smooth log v, robustly, so the result is always positive.
    `weights` rank the picks; at a pick of weight zero the result is interpolated.
    """
    from scipy.optimize import least_squares

    times, rms = np.asarray(times, float), np.asarray(rms, float)
    weights = np.ones_like(rms) if weights is None else np.asarray(weights, float)
    if not (np.isfinite(times).all() and times.min() >= 0 and (np.diff(times) > 0).all()):
        raise InputError("the times of the RMS velocities must start at zero or later and increase")
    if not (np.isfinite(rms).all() and rms.min() > 0):
        raise InputError(f"an RMS velocity is {rms.min():g}; all must be positive")
    if times.size == 1:
        return rms.copy()

    knots = np.linspace(0, times[-1], _MOST_KNOTS)
    averaging = _running_mean(knots, times)
    roughness = _roughness(knots.size)
    scale = weights / np.linalg.norm(weights)

    def residual(log_velocity: Array) -> Array:
        misfit = 0.5 * np.log(averaging @ np.exp(2 * log_velocity) / rms**2)
        robust = misfit / (1 + (misfit / _PICK_ERROR) ** 2) ** 0.25
        return np.concatenate([scale * robust, roughness @ log_velocity])

    start = np.full(knots.size, np.log(np.median(rms)))
    return np.exp(np.interp(times, knots, least_squares(residual, start).x))


def rms_velocity(velocity: Field, x: float) -> tuple[Array, Array]:
    """Two-way times (s) and RMS velocities (m/s) at each depth of the trace nearest `x` (m)."""
    velocity = as_velocity(velocity)
    depth, distance = velocity.axes
    trace = velocity.data[np.clip(round(distance.index(x)), 0, distance.n - 1)].astype(float)

    def two_way_integral(values: Array) -> Array:
        steps = depth.d * (values[1:] + values[:-1])
        return np.cumsum(np.concatenate([[2 * depth.o * values[0]], steps]))

    times = two_way_integral(1 / trace)
    return times, np.sqrt(np.divide(two_way_integral(trace), times, out=trace**2, where=times > 0))


def _running_mean(knots: Array, times: Array) -> Array:
    """The matrix from values at regular `knots`, joined by lines, to their means over 0..`times`."""

    def area_under_hat(upto: Array) -> Array:
        reach = np.clip((upto[:, None] - knots) / knots[1], -1, 1)
        return reach - reach * np.abs(reach) / 2

    areas = area_under_hat(np.maximum(times, 1e-6 * knots[1])) - area_under_hat(np.zeros(1))
    return areas / areas.sum(axis=1, keepdims=True)


def _roughness(count: int) -> Array:
    identity = np.eye(count)
    slope = np.diff(identity, 1, axis=0) * count**0.5
    curvature = np.diff(identity, 2, axis=0) * count**1.5
    return np.vstack([_FLATNESS * slope, _SMOOTHNESS * curvature])
