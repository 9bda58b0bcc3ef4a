"""A mute and a sea floor that the user has drawn take the place of those that are found."""

import numpy as np
import pytest
from flat_sea import FlatSea, towed

from tautomo import Axis, ImportOptions, InputError
from tautomo.processing.direct_wave import FindDirectWave
from tautomo.processing.mute import TopMute
from tautomo.run.line import process_shots
from tautomo.survey.sea import Sea

SHOTS = FlatSea(channels=28, length=1.5).shots(3)


def processed(tmp_path, name, text, *steps, **options):
    (path := tmp_path / f"{name}.csv").write_text(text)
    options = ImportOptions(check=False, **{name: path}, **options)
    return process_shots(SHOTS, options, towed(*steps)).data


def test_the_mute_follows_the_table_and_its_last_slope(tmp_path):
    table = "offset (ft),time (ms)\n1000,400\n0,300\n2000,900\n"
    data = processed(tmp_path, "topmute", table, FindDirectWave, TopMute)
    traces = data.traces
    first = traces.time.values[(traces.read(np.arange(28)) != 0).argmax(axis=1)]
    expected = np.interp(traces.offset[:28] / 0.3048, (0, 1000, 3000), (0.3, 0.4, 1.4))
    assert traces.offset.max() > 2000 * 0.3048
    assert first == pytest.approx(expected, abs=1.01 * traces.time.d)
    assert "Muted as given" in data.records[-1].text


@pytest.mark.parametrize(
    "table, fault",
    [
        ("offset,time (s)\n0,0.1\n500,0.4\n", "offset has no known unit"),
        ("offset (m),time (s)\n0,0.1\n0,0.4\n", "one time for each"),
        ("offset (m),time (s)\n-500,0.4\n200,0.2\n", "two offsets on one side"),
        ("offset (m),time (s)\n0,100\n500,400\n", "leaves nothing; give earlier times"),
    ],
)
def test_a_mute_that_cannot_serve_is_refused(tmp_path, table, fault):
    with pytest.raises(InputError, match=fault):
        processed(tmp_path, "topmute", table, FindDirectWave, TopMute)


def test_the_floor_is_as_given_where_it_is_given(tmp_path):
    picked = process_shots(SHOTS, ImportOptions(check=False), towed()).data
    line = picked.sorting.bins.midpoint
    table = f"distance (m),depth (m)\n{line.values[4]},250\n{line.values[8]},270\n"
    sea = processed(tmp_path, "floor", table).get(Sea)
    expected = picked.get(Sea).floor(line).data
    expected[4:9] = [250, 255, 260, 265, 270]
    assert sea.floor(line).data == pytest.approx(expected)
    assert sea.floor(Axis(3, line.values[5], line.d / 2)).data == pytest.approx([255, 257.5, 260])
    with pytest.raises(InputError, match="no sea shows"):
        processed(tmp_path, "floor", table, marine=False)
