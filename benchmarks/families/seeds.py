"""Which seeds may be looked at while choosing defaults, and which are kept for reporting."""

from typing import NamedTuple

# Family: the prefix of its earths' names, its tuning seeds, and its reporting seeds.
_FAMILIES = {
    "isotropic": ("earth", range(12), range(12, 24)),
    "vti": ("vti", range(2), range(2, 8)),
    "marine": ("marine", range(8), range(10, 16)),
    "land": ("land", range(6), range(6, 12)),
    "lenses": ("salt", range(2), range(2, 8)),
    "folded": ("folded", range(8), range(8, 14)),
    "lossy": ("lossy", range(2), range(2, 8)),
}


class Seed(NamedTuple):
    family: str
    role: str
    number: int


SEEDS = {
    f"{prefix}{number:02}": Seed(family, role, number)
    for family, (prefix, tuning, reporting) in _FAMILIES.items()
    for role, numbers in (("tuning", tuning), ("reporting", reporting))
    for number in numbers
}
