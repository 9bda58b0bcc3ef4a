"""Whether a finished run can be believed, in plain words."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.core.units import formatted, formatted_range
from tautomo.earth.materials import WATER
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import sediments_of
from tautomo.mva.iterate import FLAT, Iterate
from tautomo.mva.result import Outcome
from tautomo.mva.state import STOPS
from tautomo.picking.screening import SHORT_SPREAD, share_short_of_offsets
from tautomo.processing.survey import Survey
from tautomo.rays.tracing import RayModel
from tautomo.survey.sea import Sea
from tautomo.tomography.stretch import DELTA_ERROR
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.well_tie import DepthTie, WellTie

_COHERENT = 0.5  # flatness or focus: half the energy is flat. Noise alone gives under 0.3
_UNFOCUSED = 0.25  # of the section. A band that is a guess over more cannot be relied on
_THIN_COVER = 0.3  # share of the gather locations with picks, below which the model is a guess
_REVERSAL = 0.25  # sediments seldom slow down so much, and flattened multiples do
_COLLAPSE = 0.3  # over several wavelengths, which not even overpressure does
_SMOOTHED = 3  # depth samples, over which the rays' model spreads the ground
_SHALLOW = 0.6  # share of the model's depth that the picks reach; users expect more
_UNMET = 0.01  # s, RMS: ten times the error of a check shot
_ON_REFLECTOR = 0.1  # wavelengths: several times the error of a pick
_FEW_ON_REFLECTORS = 0.6  # picks made with the same velocity nearly all lie on them
_NEAR_CRITICAL = math.radians(35)  # the nearest offset is then 1.4 times the depth of the water

DOUBTFUL_ISOTROPY = (
    "The run has not converged: the far offsets cannot tell weak anisotropy from thin beds, and "
    "anisotropy would make the depths several percent too deep. Give wells=, or say what the rock "
    "is with anisotropy=none or anisotropy=vti."
)


def has_converged(outcome: Outcome) -> bool:
    """Whether the loop ended by itself, with flat gathers, and nothing speaks against the model."""
    last = outcome.last
    flat = _is_flat(last) and not _unfocused(outcome)
    ended = outcome.stop in ("settled", "level", "worse")
    doubted = _few_picks(outcome) or _unmet(outcome.tie) or _salt_unfinished(last)
    return ended and flat and not doubted and not _has_collapsed(outcome)


def warnings(outcome: Outcome) -> list[str]:
    """What the user must know before trusting the model."""
    picks, line = outcome.last.picks.measured(), outcome.line
    found = []
    if not has_converged(outcome):
        found.append(f"The run has not converged: {STOPS[outcome.stop]}. {_advice(outcome)}")
    if _few_picks(outcome):
        found.append(
            f"There are too few picks to trust the model: moveout was measured at {_points(picks)} "
            f"points, under {np.unique(picks.x).size} of {line.locations.n} gathers."
        )
    if tie := outcome.tie:
        found += of_depth_tie(tie)
    if len(picks) and picks.z.max() < _SHALLOW * line.depth.last:
        found.append(
            f"The picks reach only {picks.z.max() / line.depth.last:.0%} of the model's depth. "
            "Below them it is the start, scaled like the velocity just above, and not measured."
        )
    if (depth := _reversal(outcome, _REVERSAL)) is not None:
        found.append(
            f"Near {formatted(depth)} the model is over {_REVERSAL:.0%} slower than the rock above "
            "it. Multiples give such layers: unless the geology explains it, delete their picks."
        )
    return found


def of_depth_tie(tie: DepthTie) -> list[str]:
    """Warnings about depths that no well ties, and wells that are left out or not met."""
    found = [f"{well.name} is not used. It {well.fault}." for well in tie.wells if well.fault]
    found += [f"{name} is not used. None of its depths lies in the model." for name in tie.lost]
    found += [
        f"The model misses the two-way times of {well.name} by {1e3 * well.lag:.0f} ms RMS. Check "
        "its datum and units; a wrong delta= or anisotropy=none also sets a well against the data."
        for well in _unmet(tie)
    ]
    if tie.source == "prior":
        found.append(
            "The earth is anisotropic, and the depths are not tied to any well. They assume that δ "
            f"equals η to within {DELTA_ERROR:g}, which depth-error.rsf allows for. Give wells= or "
            "delta=; image-tau.rsf is right either way."
        )
    return found


def of_fixed_region(errors: Uncertainty) -> list[str]:
    """A warning if no cell that the rays cross is free to change."""
    if errors.causes["posterior"].data[errors.coverage.data > 0].any():
        return []
    return ["Every ray lies in the fixed region, so nothing was measured; check zfix= and fixed=."]


def of_input(survey: Survey, start: EarthModel, outcome: Outcome) -> list[str]:
    """The doubts about the line itself. Flat gathers cannot dispel any of them."""
    doubts = (
        survey.doubt,
        of_shallow_water(survey.sea, survey.options.signature),
        _of_direct_wave(survey, start),
        _of_short_spread(outcome),
        _of_contradicting_wells(outcome.tie),
    )
    return [f"The run has not converged: {doubt}." for doubt in doubts if doubt]


def of_shallow_water(sea: Sea | None, signature: object) -> str:
    """The wavelet had to be found from a floor that no trace meets steeply."""
    if sea is None or signature or sea.incidence < _NEAR_CRITICAL:
        return ""
    return (
        f"the nearest traces meet the sea floor at {math.degrees(sea.incidence):.0f} degrees, near "
        "its critical angle. The wavelet and the multiples are then poorly found, and depths may "
        "be a wavelength wrong. Give signature="
    )


def _of_direct_wave(survey: Survey, start: EarthModel) -> str:
    """The model has water on top, but the direct wave does not travel as in water."""
    velocity = survey.direct_velocity
    if velocity is None or WATER.admits(velocity) or not (start.water_bottom or start.sea_floor):
        return ""
    return (
        f"the model begins with water, but the direct wave travels at "
        f"{formatted(velocity, 'm/s', 4)}. Check the group interval and the sample interval "
        "(geometry=, dt=), or give marine=n"
    )


def _of_short_spread(outcome: Outcome) -> str:
    share = share_short_of_offsets(outcome.line, outcome.last.horizons)
    if share <= SHORT_SPREAD:
        return ""
    return (
        f"the offsets are too short to measure the velocity above {share:.0%} of the reflectors, "
        "and tend to make it too fast. Give wells= with anisotropy=none, or a start that ends "
        "about as deep as the longest offset"
    )


def _of_contradicting_wells(tie: DepthTie | None) -> str:
    """A well that is left out may be right, and the model wrong, unless others far outweigh it."""
    wells = tie.wells if tie else []
    against = sum(well.depth.size for well in wells if well.fault)
    agreeing = sum(well.depth.size for well in wells if not well.fault)
    if 2 * against <= agreeing:
        return ""
    return (
        f"{against} of the wells' {against + agreeing} levels contradict the model. Correct the "
        "wells' datums and units. If those are right, the depths are not"
    )


def of_edited_picks(first: Iterate) -> list[str]:
    """A warning if the picks given for the first update miss the reflectors of its image."""
    picks, horizons = first.picks.measured(), first.horizons
    column = np.clip(horizons.axes[0].index(picks.x), 0, horizons.axes[0].n - 1).round()
    near = np.abs(horizons.data[:, column.astype(int)] - picks.z) < _ON_REFLECTOR * first.wavelength
    if (share := near.any(axis=0).mean()) >= _FEW_ON_REFLECTORS:
        return []
    return [
        f"Only {share:.0%} of the given picks lie on reflectors found in the image made with vel=. "
        "If they were picked with another velocity the update is wrong: give that one as vel=."
    ]


def _salt_unfinished(last: Iterate) -> bool:
    """Whether a body was seen, but the model lacks it or its base."""
    salt = last.model.salt
    if salt is None:
        return last.awaits_salt
    return bool(np.mean(salt.data[..., -1]) > np.mean(salt.data.max(axis=-1)) / 2)


def _unmet(tie: DepthTie | None) -> list[WellTie]:
    return [well for well in tie.wells if not well.fault and well.lag > _UNMET] if tie else []


def _has_collapsed(outcome: Outcome) -> bool:
    return _reversal(outcome, _COLLAPSE, outcome.last.wavelength) is not None


def _reversal(outcome: Outcome, fall: float, thickness: float = 0.0) -> float | None:
    """The usual depth (m) at which the sediments lose the share `fall` of their velocity, if they
    do along much of the line. Beds much thinner than `thickness` (m) do not count.
    """
    model, picks = outcome.model, outcome.last.picks.measured()
    velocity, depths = RayModel(sediments_of(model)).velocity.data, model.depth.values
    if model.ground:  # the weathering is rightly slower than what fills the air
        ground = model.ground.data[..., None]
        air = depths < ground + _SMOOTHED * model.depth.d
        velocity = np.where(air, velocity.min(), velocity)
    if thickness:
        velocity = 1 / gaussian_filter1d(1 / velocity, thickness / model.depth.d, mode="nearest")
    slow = velocity < (1 - fall) * np.maximum.accumulate(velocity, axis=1)
    slow &= depths <= picks.z.max(initial=-1)
    tops = slow.argmax(axis=1)[slow.any(axis=1)]
    return float(np.median(depths[tops])) if tops.size > _THIN_COVER * len(slow) else None


def _points(picks: Picks) -> int:
    return np.unique(picks.point_numbers()).size


def _few_picks(outcome: Outcome) -> bool:
    picks = outcome.last.picks.measured()
    return np.unique(picks.x).size < _THIN_COVER * outcome.line.locations.n


def _is_flat(last: Iterate) -> bool:
    return last.moveout < FLAT and last.flatness > _COHERENT


def _unfocused(outcome: Outcome) -> str:
    """How much of the picked section is out of focus and where, if that is too much.

    The section ends where the reflections do, with the last depth that is mostly in focus. A place
    counts by its depth, since all the rock above it is in doubt.
    """
    line, picks = outcome.line, outcome.last.picks.measured()
    if not len(picks):
        return ""
    x, blurred = line.distance.values, line.focus.data < _COHERENT
    among = (x >= picks.x.min()) & (x <= picks.x.max())
    above = np.logical_or.accumulate(blurred[among].mean(axis=0)[::-1] < 0.5)[::-1]
    weight = np.cumsum(line.model.rock(), axis=-1) * np.outer(among, above)
    if line.model.salt:  # nothing within it reflects
        weight *= 1 - line.model.salt.data
    by_column = np.sum(weight * blurred, axis=-1)
    share = by_column.sum() / max(weight.sum(), 1.0)
    if share <= _UNFOCUSED:
        return ""
    ends = np.quantile(x, (0.1, 0.9), weights=by_column, method="inverted_cdf")
    return f"{share:.0%} of the section, most of it at {formatted_range(*ends)}"


def _advice(outcome: Outcome) -> str:
    if outcome.stop == "limit":
        return "Run it again with a larger niter=, and it goes on from here."
    if _few_picks(outcome):
        return "Look at the image for reflectors, and check the mute and the range of offsets."
    if _salt_unfinished(outcome.last):
        return "The salt has no base, so nothing below its top is known. Give saltbase= and vsalt=."
    if _has_collapsed(outcome):
        return "Its velocity collapses at depth. Reject the picks of multiples there (reject=)."
    if _unmet(outcome.tie):
        return "It does not meet its wells."
    if outcome.last.moveout < FLAT and (where := _unfocused(outcome)):
        return (
            f"The image is out of focus in {where}. The band is wide there, but "
            "is only a guess. Give a vel= or horizons= with the structure of that part."
        )
    return (
        "The gathers are not flat. Look at them for multiples, noise or a wrong geometry, "
        "and try a start that is nearer the truth."
    )
