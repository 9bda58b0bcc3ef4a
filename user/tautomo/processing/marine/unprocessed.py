"""A raw marine line that the user's choices leave raw. Flat gathers then lie at wrong depths."""

from dataclasses import dataclass

from tautomo.processing.marine.detection import FindSea
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.survey.sea import Sea


@dataclass(frozen=True)
class DoubtRawLine(Step[None]):
    """`choice` is the parameter that turns off the conversion to zero phase."""

    name = "raw"

    choice: str

    def estimate(self, data: Dataset) -> None | Skip:
        if sea := data.find(Sea):
            is_raw = sea.ghosted
        else:
            is_raw = not isinstance(FindSea().estimate(data), Skip)
        return None if is_raw else Skip("")

    def apply(self, data: Dataset, _: None) -> Dataset:
        doubt = (
            f"this is a raw marine line, and {self.choice} leaves its wavelet as recorded, so "
            f"every reflection comes late. Leave out {self.choice}, or give check=n"
        )
        return self.doubted(data, doubt)
