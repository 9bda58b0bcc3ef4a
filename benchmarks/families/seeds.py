"""Which seeds may be looked at while choosing defaults, and which are kept for reporting."""

from typing import NamedTuple

# Family: the prefix of its earths' names, its tuning seeds, and its reporting seeds.
_FAMILIES = {
    "isotropic": ("earth", range(12), range(12, 24)),
    "vti": ("vti", range(8), range(8, 14)),
    "marine": ("marine", range(16), range(16, 22)),
    "land": ("land", range(12), range(12, 18)),
    "lenses": ("salt", range(8), range(8, 14)),
    "folded": ("folded", range(14), range(14, 20)),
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
