"""One decoder serves tables, parameter files and RSF headers."""

import pytest

from tautomo.io.text import decode


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("n1=5", "ascii"),
        ("µ", "utf-8"),
        ("DT.µs/ft", "cp1252"),
        ("dip=5°", "cp1252"),
        ("Größe;Tiefe\n1;2", "cp1252"),
        ("x y\n1 2\n", "utf-16-be"),
        ("Скважина;Глубина\nСеверная;1200\nЗападная;1350\n", "cp1251"),
        ("Скважина;Глубина\nСеверная;1200\nЗападная;1350\n", "cp866"),
        ("地层,深度\n上部砂岩顶面,1200\n下部泥岩底面,1350\n", "gb18030"),
    ],
)
def test_text_comes_back_as_written(text, encoding):
    assert decode(text.encode(encoding)) == text
