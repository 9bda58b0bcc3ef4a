from dataclasses import replace

import numpy as np
import pytest
from land_lines import OFFSET, PEG, RECEIVER, REFLECTORS, ROCK, SOIL, TIME, Earth, record, run
from scipy.signal import hilbert

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.earth.model import as_model
from tautomo.earth.near_surface import NearSurface
from tautomo.io.tables.first_breaks import first_breaks_table, read_first_breaks
from tautomo.mva.analysis import VelocityAnalysis
from tautomo.processing.cmps import make_cmps
from tautomo.processing.land.coupling import Coupling
from tautomo.processing.land.deconvolution import Deconvolve
from tautomo.processing.land.first_breaks import FirstBreaks, PickFirstBreaks
from tautomo.processing.land.ground_roll import RemoveGroundRoll
from tautomo.processing.land.polarity import Polarity
from tautomo.processing.land.refraction.inversion import Arrivals, Refraction, from_upholes
from tautomo.processing.land.refraction.mesh import Pairs
from tautomo.processing.land.refraction_statics import RefractionTomography
from tautomo.processing.land.residual_statics import ResidualStatics, renewed_gathers
from tautomo.processing.statics import Datum
from tautomo.processing.survey import Survey

EARTH = Earth()
PLAIN = Earth(relief=0, delay=0, coupling=0, roll=0, reversed_peg=-1)
ALL = np.arange(len(OFFSET))


@pytest.fixture(scope="module")
def data():
    return run(EARTH.traces())


@pytest.mark.parametrize("causal", [True, False])
def test_first_breaks_and_the_kind_of_source(causal):
    earth = replace(EARTH, causal=causal)
    found = run(earth.traces(), Polarity)
    breaks = found.get(FirstBreaks)
    assert breaks.causal == causal
    error = (found.traces.first_break - earth.first_breaks)[OFFSET > 60]
    assert np.mean(np.abs(error) < TIME.d) > 0.95
    assert list(breaks.stations.x[breaks.picks.reversed]) == [500]


def test_a_dead_station_is_named():
    found = run(EARTH.traces(dead=RECEIVER == 600), Polarity)
    assert "neighbours: the receiver at x = 600 m" in record(found, "polarity").text


def test_uneven_and_reversed_stations_are_evened_out():
    earth = replace(PLAIN, coupling=0.4, reversed_peg=50)
    mended = run(earth.traces(), Polarity, Coupling).traces.read(ALL)
    left = np.sum(mended * PLAIN.samples, axis=1) / np.sum(PLAIN.samples**2, axis=1)
    assert np.std(np.log(left[(PEG > 20) & (PEG < 90)])) < 0.15


def test_aliased_ground_roll_goes_and_low_reflections_stay():
    noisy = replace(PLAIN, roll=30.0)
    data = run(noisy.traces(), RemoveGroundRoll)
    cleaned = data.traces.read(ALL)
    cleaned *= np.median(np.abs(noisy.samples[data.sorting.sample]).max(axis=1))  # the steps' scale
    behind = TIME.values > noisy.first_breaks[:, None] + 0.1
    left, noise = ((each - PLAIN.samples)[behind] for each in (cleaned, noisy.samples))
    assert np.linalg.norm(left) < 0.1 * np.linalg.norm(noise)
    # The noise passes these traces before the reflections come.
    late = np.ix_(OFFSET < 40, TIME.values > 0.42)
    ours, true = (np.fft.rfft(each[late], 250)[:, 10:20] for each in (cleaned, PLAIN.samples))
    assert np.linalg.norm(ours - true) < 0.2 * np.linalg.norm(true)  # from 10 to 20 Hz


def test_a_causal_wavelet_becomes_zero_phase_at_its_arrival_time():
    samples = run(PLAIN.traces(), Deconvolve).traces.read(ALL)
    lags = np.arange(-3, 3, 0.1)
    at = TIME.index(PLAIN.reflection(-345.0))[:, None] + lags
    rows = zip(at, hilbert(samples), strict=True)
    wavelet = np.mean([np.interp(own, np.arange(TIME.n), trace) for own, trace in rows], axis=0)
    crest = np.abs(wavelet).argmax()
    assert abs(lags[crest]) <= 1
    assert abs(np.angle(wavelet[crest], deg=True)) < 50  # the error that the step declares


@pytest.mark.parametrize("degrees", [-50, 70])
def test_a_phase_that_the_first_arrivals_show_is_taken_off(degrees):
    earth = replace(PLAIN, causal=False)
    turned = (hilbert(earth.samples) * np.exp(1j * np.radians(degrees))).real.astype("f")
    found = run(earth.traces(read=lambda numbers: turned[numbers]), Deconvolve, source="vibroseis")
    assert record(found, "deconvolution").settings["rotation"] == pytest.approx(degrees, abs=15)


def test_the_polarity_is_stated():
    found = run(PLAIN.traces(read=lambda numbers: -PLAIN.samples[numbers]), Deconvolve)
    assert "an increase of impedance is a trough" in record(found, "deconvolution").text


def test_the_weathering_and_the_rock_are_found(data):
    found = data.get(Refraction)
    assert 1 / np.median(found.slowness[:, 0]) == pytest.approx(SOIL, rel=0.15)
    assert data.get(NearSurface).datum.replacement == pytest.approx(ROCK, rel=0.04)
    x = np.arange(350.0, 750.0, 20)
    soil = EARTH.thickness(x)
    true = (data.get(Datum).elevation - soil + 40) / ROCK + soil / SOIL
    assert (
        np.abs(data.get(NearSurface).time_to(x, data.get(Datum).elevation + 40) - true).max()
        < 0.004
    )


def test_the_image_is_at_the_true_elevations(data):
    cmps, _ = make_cmps(data)
    assert data.get(Datum).elevation >= EARTH.elevation(RECEIVER).max()
    start = Field(np.full(130, ROCK), (Axis(130, 0, 5, "Depth", "m"),), unit="m/s")
    survey = replace(Survey.of(cmps), near_surface=data.get(NearSurface))
    line = VelocityAnalysis(survey, start).run(0).line
    image, elevation = line.stack().data[55:105], data.get(Datum).elevation - line.depth.values
    for level, size in list(REFLECTORS.items())[:4]:
        peaks = np.argmax(size * image * (np.abs(elevation - level) < 25), axis=1)
        assert np.abs(elevation[peaks] - level).max() < 8
    assert line.flatness > 0.75
    header = NearSurface.of(cmps.attrs).datum.depth.data
    assert header == pytest.approx(data.get(NearSurface).datum.depth.data, abs=1e-3)


def test_a_model_that_has_the_near_surface_already_is_kept_and_gets_the_ground(data):
    top, distance = data.get(NearSurface), Axis(57, 200, 12.5, "Distance", "m")
    start = Field(np.full(130, ROCK), (Axis(130, 0, 5, "Depth", "m"),), unit="m/s")
    first = top.over(as_model(start), distance)
    again = top.over(as_model(first.velocity), distance)
    assert np.array_equal(again.velocity.data, first.velocity.data)
    assert again.ground.data == pytest.approx(top.datum.at(distance.values))
    assert np.array_equal(again.rock(), first.rock())


def test_residual_statics_find_delays_without_the_first_breaks():
    earth = replace(PLAIN, delay=0.002)
    found = record(run(earth.traces(), refraction="n"), "residual statics")
    receivers = found.exhibits[0].panels[0].series[1]
    true = np.interp(receivers.x, *np.unique(np.c_[RECEIVER, earth.delays], axis=0).T)
    left = np.diff(receivers.y + true)[20:-20]
    assert left.std() < 0.2 * np.diff(true).std()


def test_steps_that_find_nothing_change_nothing():
    earth = replace(PLAIN, causal=False)
    done = run(earth.traces(), Polarity, Coupling, RemoveGroundRoll)
    assert [each.step for each in done.records if each.applied][-1] == "first breaks"
    assert np.array_equal(
        done.traces.read(ALL), run(earth.traces(), PickFirstBreaks).traces.read(ALL)
    )


def test_each_step_can_be_turned_off():
    off = dict.fromkeys(("coupling", "groundroll", "decon", "refraction", "residual"), "n")
    done = run(EARTH.traces(), polarity=False, floating=False, **off)
    skipped = {each.step for each in done.records if not each.applied}
    assert skipped >= {"polarity", "coupling", "ground roll", "deconvolution", "refraction"}
    assert "residual statics" in skipped
    assert done.get(NearSurface).datum.depth.data == pytest.approx(0)


def test_edited_first_breaks_are_used(data, tmp_path):
    title, *rows = first_breaks_table(data.traces, "ft").splitlines()
    cells = [row.split(",") for row in rows[::2]]
    later = [";".join([*row[:3], f"{float(row[3]) + 10:.3f}", ""]) for row in cells]
    (path := tmp_path / "breaks.csv").write_text("\n".join([title.replace(",", ";"), *later]))
    given = read_first_breaks(path, EARTH.traces())
    kept = np.isfinite(given)
    assert kept.sum() == len(later)
    assert given[kept] == pytest.approx(data.traces.first_break[kept] + 0.01, abs=1e-6)
    edited = run(EARTH.traces(first_break=given), RefractionTomography).get(Refraction)
    assert edited.slowness[:, :8].mean() > 1.1 * data.get(Refraction).slowness[:, :8].mean()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("time (ms)", "time (s)", "line 2 has a time beyond"),
        ("source (m)", "source (ft)", "line 2 has a source and receiver of no trace"),
        ("time (ms)", "time", "no known unit"),
        (",1\n", ",2\n", "it has format 2, and this version reads up to 1"),
    ],
)
def test_wrong_tables_are_refused(data, tmp_path, old, new, fault):
    (path := tmp_path / "b.csv").write_text(first_breaks_table(data.traces, "m").replace(old, new))
    with pytest.raises(InputError, match=fault):
        read_first_breaks(path, EARTH.traces())


def test_statics_that_were_left_are_found_with_the_models_moveout(data):
    rough = run(replace(PLAIN, delay=0.002).traces(), refraction="n", residual="n")
    depth = Axis(130, 0, 5, "Depth", "m")
    speed = Field(np.where(depth.values < 16, SOIL, ROCK), (depth,), unit="m/s")
    before = make_cmps(rough)[0]
    after = renewed_gathers(rough, before, speed)
    clean = make_cmps(ResidualStatics()(rough))[0].data.ravel()
    misfits = [1 - np.corrcoef(each.data.ravel(), clean)[0, 1] for each in (before, after)]
    assert misfits[1] < 0.7 * misfits[0]
    assert renewed_gathers(data, before, speed) is None


def test_uphole_times_give_the_weathering():
    x = np.arange(0.0, 400, 20)
    source, receiver = (a.ravel() for a in np.meshgrid(x, x))
    offset, hole = np.abs(receiver - source), np.full(len(source), 20.0)
    time = np.where(offset == 0, 0.02 + 0.003 * np.sin(source / 100), offset / ROCK + 0.005)
    ends = np.array([source // 20, 20 + receiver // 20], int)
    arrivals = Arrivals(Pairs(source, hole, receiver, offset), time, ends)
    found = from_upholes(arrivals, np.r_[x, x], np.zeros(40), 20.0, 0.03)
    up = found.paths @ found.slowness.ravel() + found.delay[20:]
    assert up == pytest.approx(time[offset == 0], abs=1e-5)
    assert np.abs(found.delay).max() < 0.003 and not found.delay[:20].any()
    assert found.reach == 20 and found.rock == pytest.approx(ROCK, rel=0.02)
