"""What earth materials can be. An estimate outside its range is not used."""

from typing import NamedTuple


class Material(NamedTuple):
    """The least and the greatest velocity (m/s) of a kind of material."""

    slowest: float
    fastest: float

    def admits(self, velocity: float) -> bool:
        """Whether this velocity (m/s) could be the material's."""
        return bool(self.slowest <= velocity <= self.fastest)


GROUND = Material(30.0, 9000.0)  # any soil or rock: from shear waves in peat to the upper mantle
WATER = Material(1400.0, 1600.0)  # from a lake at freezing to warm brine
FAST_BODY = Material(3000.0, 7000.0)  # salt, basalt or carbonate, from porous to massive

LEAST_Q = 5.0  # that of loose, dry soil, in which a wave halves within a wavelength
LOSSLESS = 10_000.0  # the Q that stands for no loss: a hundred wavelengths take 3% of a wave
