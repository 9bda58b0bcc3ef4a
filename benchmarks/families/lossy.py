"""Absorbing earths under water: ideal, zero-phase data. Two in three have a gas cloud."""

import numpy as np

from families import geology
from families.geology import WATER, WATER_DENSITY
from families.recording import Case, as_recorded
from tautomo import Axis, model_shots
from tautomo.core.field import Array
from tautomo.earth.materials import LOSSLESS

_LENGTH, _DEPTH = 6000.0, 2400.0  # m
_SHOTS, _OFFSETS = Axis(90, 1400, 50), Axis(80, -100, -25)
_TIME, _FPEAK, _CELL = Axis(351, 0, 0.008), 22.0, 8.0
_WINDOW = {"xmin": 1700, "xmax": 4400, "zmin": 550, "zmax": 2100}
_GAS_SLOWING = 0.08  # of the velocity, at the heart of a cloud


def make(seed: int, random: np.random.Generator) -> Case:
    distance = geology.distance_axis(_LENGTH)
    water = random.uniform(200, 380)
    floor = water + 30 * geology.undulation(random, distance.values, 2500, 8000)
    section = geology.deposit(random, seed, distance, floor, _DEPTH, draped=True)
    velocity, density = geology.rocks(random, section, random.uniform(1680, 1800))
    # Q doubles from the first formation to the last, and each departs from that by up to a quarter.
    count = section.tops.size + 1
    trend = random.uniform(35, 80) * np.linspace(1, 2, count)
    loss = section.by_formation(1 / (trend * random.uniform(0.75, 1.25, count)))
    if seed % 3 != 2:
        cloud = _cloud(random, section)
        loss += cloud * (1 / random.uniform(15, 25) - loss)
        velocity *= 1 - _GAS_SLOWING * cloud
    losses = section.field(loss, 1 / LOSSLESS, "Q")
    models = {
        "true": section.field(velocity, WATER, "Velocity", "m/s"),
        "density": section.field(density, 1.3 * WATER_DENSITY, "Density", "g/cc"),  # a soft floor
        "q": losses.with_data(1 / losses.data),
        "horizons": section.horizons(floor),
        "start": geology.marine_start(section, velocity, geology.start_error(random, seed)),
    }
    shots = model_shots(
        models["true"],
        density=models["density"],
        q=models["q"],
        shots=_SHOTS,
        offsets=_OFFSETS,
        time=_TIME,
        fpeak=_FPEAK,
        cell=_CELL,
        aperture=600,
        noise=random.uniform(0.1, 0.3),
        seed=seed,
    )
    return Case(as_recorded(shots), models, _WINDOW, {"water_depth_m": round(water)})


def _cloud(random: np.random.Generator, section: geology.Section) -> Array:
    """From 0 to 1 at every subsample: about a kilometre wide, and a quarter of that thick."""
    across = (section.distance.values - random.uniform(2400, 3700)) / random.uniform(400, 600)
    down = (section.burial - random.uniform(350, 650)) / random.uniform(100, 150)
    return np.exp(-(across[:, None] ** 4) - down**4)
