"""A SEG-Y delta is taken as fractions in depth, so a text header that says otherwise is refused."""

import pytest
import segyio
from user_files import LINE, MODEL

from tautomo import Field, InputError, write_segy
from tautomo.io.thomsen import read_anisotropy


@pytest.mark.parametrize("words", ["IN TWO-WAY TIME", "DOMAIN: TIME", "IN PERCENT"])
def test_a_text_header_that_says_otherwise(tmp_path, words):
    path = tmp_path / "delta.sgy"
    write_segy(path, Field(MODEL.data / 50_000, MODEL.axes, "Delta"))
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        file.text[0] = segyio.tools.create_text_header({1: f"THOMSEN DELTA {words}"})
    with pytest.raises(InputError, match=f"says '{words}'"):
        read_anisotropy("delta", path, LINE)
