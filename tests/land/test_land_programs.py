import numpy as np
import pytest
from land_lines import OFFSET, ROCK, SOIL, Earth

from tautomo import read
from tautomo.io.traces.segy_export import write_traces
from tautomo.survey.frame import Frame


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("land")
    write_traces(folder / "raw.sgy", Earth().traces(), OFFSET >= 0, Frame(), [])
    return folder


def test_picks_go_from_one_program_to_the_next(folder, run_program):
    run_program("sffirstbreaks", "data=raw.sgy", stdout="breaks.csv", cwd=folder)
    done = run_program(
        "sfrefraction", "data=raw.sgy", "breaks=breaks.csv", stdout="v.rsf", cwd=folder
    )
    assert "First breaks given" in done.stderr
    model = read(folder / "v.rsf")
    assert float(model.attrs["datum"]) == pytest.approx(58, abs=0.1)
    assert np.median(model.data[:, [0, -1]], axis=0) == pytest.approx([SOIL, ROCK], rel=0.15)
