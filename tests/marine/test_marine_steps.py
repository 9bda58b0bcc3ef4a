"""Each marine step, against exact shots over flat layers."""

from dataclasses import replace

import numpy as np
import pytest
from flat_sea import MARINE, FlatSea, correlation, middle_shot, processed, records
from scipy import fft

from tautomo import Axis
from tautomo.processing.marine import bubble, ghosts, srme, swell
from tautomo.processing.workers import Workers
from tautomo.signal.wavelets import minimum_phase
from tautomo.survey.sea import Sea

SEA = FlatSea(channels=28, length=1.5)
FINE = replace(SEA, dt=0.004, fpeak=30, length=0.8, channels=12, depth=300)


@pytest.fixture(scope="module")
def clean():
    return processed(SEA.shots(4))


def floor_depth(data):
    return data.get(Sea).floor(Axis(5, 4900, 25.0)).data[2]


def phases(sea, shot):
    """Of the deep primaries, against the true ones, in the band's two halves (degrees)."""
    late = sea.time.values > 2 * sea.depth / sea.velocity + 0.5
    ours, true = (fft.rfft(part[:8] * late, 500) for part in (shot, sea.primaries()))
    hertz = fft.rfftfreq(500, sea.dt)
    cross = (ours * true.conj()).sum(axis=0)
    return np.angle([cross[abs(hertz - middle) < 6].sum() for middle in (14, 26)], deg=True)


def test_raw_shots_become_zero_phase_primaries(clean):
    assert correlation(SEA, SEA.shots(1).data[0]) < 0.3
    assert correlation(SEA, middle_shot(clean)) > 0.84
    assert phases(SEA, middle_shot(clean)) == pytest.approx(0, abs=15)


def test_the_water_and_the_bubble_are_found(clean):
    assert clean.get(Sea).velocity == pytest.approx(SEA.velocity, abs=7)
    assert floor_depth(clean) == pytest.approx(SEA.depth, abs=2)
    assert records(clean)["debubble"].settings["period"] == pytest.approx(SEA.bubble, abs=0.004)


def test_the_floors_multiple_goes_and_the_primaries_stay(clean):
    before, after = middle_shot(processed(SEA.shots(4), srme=False)), middle_shot(clean)

    def size(shot, time):
        return np.linalg.norm(shot[:4, abs(SEA.time.values - time) < 0.025])

    multiple = np.hypot(4 * SEA.depth, 140) / SEA.velocity
    deepest = SEA.time.values[120 + SEA.primaries()[1, 120:].argmax()]
    assert size(after, multiple) < 0.2 * size(before, multiple)
    assert size(after, deepest) == pytest.approx(size(before, deepest), rel=0.2)
    strength = clean.get(Sea).multiples.data[1]
    assert strength[round(multiple / SEA.dt)] > 2 > 1 > strength[round(deepest / SEA.dt)]


@pytest.mark.parametrize(
    ("change", "least"),
    [
        ({"depth": 80, "nearest": 125}, 0.75),
        ({"gun": 15, "cable": 15}, 0.77),
        ({"spacing": 50, "channels": 16}, 0.8),
        ({"lag": 0.08}, 0.8),
        ({"direct": False}, 0.85),
    ],
    ids=["shallow water", "deep tow", "sparse channels", "late guns", "no direct wave"],
)
def test_other_lines(change, least):
    sea = replace(SEA, **change)
    data = processed(sea.shots(3))
    assert correlation(sea, middle_shot(data)) > least
    assert floor_depth(data) == pytest.approx(sea.depth, abs=3)
    assert not data.remarks.warnings


def test_reversed_polarity_gives_the_same_traces(clean):
    shots = SEA.shots(4)
    flipped = middle_shot(processed(shots.with_data(-shots.data)))
    assert np.linalg.norm(flipped - middle_shot(clean)) < 0.01 * np.linalg.norm(flipped)


def test_without_a_multiple_in_the_record_the_floor_gives_the_wavelet(clean):
    sea = replace(SEA, depth=700, channels=12)
    data = processed(sea.shots(3))
    found = records(data)
    assert "sea floor" in found["zerophase"].text and not found["srme"].applied
    assert found["zerophase"].timing_error > 2 * records(clean)["zerophase"].timing_error
    assert floor_depth(data) == pytest.approx(700, abs=6)


def test_a_given_signature_is_used_and_a_wrong_one_is_warned_of():
    signature = SEA.signature()
    right = processed(SEA.shots(3), signature=signature)
    assert correlation(SEA, middle_shot(right)) > 0.84 and not right.remarks.warnings
    wrong = processed(SEA.shots(3), MARINE[:4], signature=signature.with_data(-signature.data))
    assert "The signature differs" in wrong.remarks.warnings[0]


@pytest.mark.parametrize(
    "change", [{}, {"zero_phase": True}, {"zero_phase": True, "direct": False}]
)
def test_a_line_without_a_sea_surface_is_left_alone(change):
    shots = replace(SEA, surface=False, **change).shots(3)
    data = processed(shots)
    assert data.find(Sea) is None and "marine=" in records(data)["sea"].text
    assert np.array_equal(middle_shot(data), middle_shot(processed(shots, ())))


def test_a_source_without_a_bubble_gets_no_debubble():
    data = processed(replace(SEA, bubble=0).shots(3), [bubble.Debubble])
    assert not records(data)["debubble"].applied


@pytest.mark.parametrize(("header", "warnings"), [((7, 18), 0), ((7, 9), 1), ((0, 0), 0)])
def test_the_notch_gives_the_cables_depth(header, warnings):
    shots = replace(FINE, cable=18).shots(3, header=header)
    data = processed(shots, [ghosts.Deghost])
    assert records(data)["deghost"].settings["cable"] == pytest.approx(18, abs=0.75)
    assert len(data.remarks.warnings) == warnings


def test_a_high_cut_that_ends_in_noise_is_no_notch():
    shots = replace(SEA, fpeak=15, channels=12).shots(3, noise=0.02)
    data = processed(shots, [ghosts.Deghost])
    assert records(data)["deghost"].settings == {"gun": SEA.gun, "cable": SEA.cable}


def test_swell_goes_and_its_traces_are_kept():
    quiet, random = SEA.shots(6), np.random.default_rng(0)
    hertz = fft.rfftfreq(SEA.time.n, SEA.dt)
    noise = fft.rfft(random.standard_normal(quiet.data.shape)) * np.exp(-((hertz / 3.5) ** 2))
    noise = fft.irfft(noise, SEA.time.n) * (0.03 + 5 * (random.random((6, 28, 1)) < 0.08))
    shots, steps = quiet.with_data(quiet.data + noise), [swell.RemoveSwell]
    assert not processed(shots, ()).sorting.live.all()
    data, wanted = processed(shots, steps), processed(quiet, steps)
    assert data.sorting.live.all() and "noisy" not in records(data)["edit"].text
    every = np.arange(6 * 28)
    error = data.traces.read(every) - wanted.traces.read(every)
    assert np.linalg.norm(error) < 0.03 * np.linalg.norm(noise)
    assert not records(wanted)["swell"].applied


@pytest.mark.parametrize("name", ["swell", "deghost", "debubble", "zerophase", "srme"])
def test_each_step_can_be_overruled(name):
    steps = [step for step in MARINE if step.name == name]
    record = records(processed(SEA.shots(2), steps, **{name: False}))[name]
    assert not record.applied and f"{name}=n" in record.text


def test_scratch_files_and_a_cluster_give_the_same_traces(clean):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        workers = Workers(1_000_000, cluster.scheduler_address)
        data = processed(SEA.shots(4), workers=workers)
    difference = middle_shot(data) - middle_shot(clean)
    assert np.linalg.norm(difference) < 0.01 * np.linalg.norm(middle_shot(clean))


def test_segments_of_the_line_predict_what_the_whole_does(clean, monkeypatch):
    def predicted():
        predictor = srme.Predictor(clean, highest=8)
        return predictor.predict().whole()

    whole = predicted()
    monkeypatch.setattr(srme, "_SEGMENT", 1)
    assert np.linalg.norm(predicted() - whole) < 1e-5 * np.linalg.norm(whole)


def test_blocks_of_matrices_join_every_pair_of_paths():
    starts, behind, count = np.array([3, 4, 6, 30, 31, 70]), 3, 5
    real, imaginary = np.random.default_rng(0).standard_normal((2, 81, behind + count))
    first, second = np.split(real + 1j * imaginary, [len(starts)])
    expected = np.zeros((len(starts), count), complex)
    for row, out, on in np.ndindex(*first.shape, behind + count):
        if 0 <= (offset := out + on - 2 * behind) < count:
            expected[row, offset] += first[row, out] * second[starts[row] + out - behind, on]
    assert srme._BandedProduct(starts, behind, count)(first, second) == pytest.approx(
        expected, abs=1e-4
    )


def test_minimum_phase_restores_a_decaying_train():
    train = np.pad(0.5 ** np.arange(20), (0, 236))
    assert fft.irfft(minimum_phase(abs(fft.rfft(train)))) == pytest.approx(train, abs=1e-5)
