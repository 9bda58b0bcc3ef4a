"""Flat gathers do not converge while the input is in doubt."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from test_extension import DEPTH, DISTANCE, TRUE, plane_wave_migrator, slow_start

from tautomo import (
    AnalysisOptions,
    Axis,
    Field,
    Knowledge,
    MigrationOptions,
    Wells,
    analyze,
    vertical_time,
)
from tautomo.processing.survey import Survey


@cache
def survey(channels=40):
    axes = (Axis(250, 0, 0.008, "Time", "s"), Axis(channels, 0, 50, "Offset", "m"), DISTANCE)
    noise = np.random.default_rng(0).normal(size=(DISTANCE.n, channels, 250))
    return Survey.of(Field(np.float32(noise), axes))


def verdict(line, start=None, **options):
    band = MigrationOptions(fmin=5, fmax=48)
    options = AnalysisOptions(migrator=plane_wave_migrator, migration=band, **options)
    result = analyze(line, start or slow_start(), options)
    assert result.last.moveout < 0.1, "the gathers are flat"
    return result.converged, " ".join(result.warnings)


def test_a_doubt_of_processing_stands():
    cmps = replace(survey().cmps, attrs={"doubt": "time zero is wrong"})
    converged, said = verdict(Survey.of(cmps))
    assert not converged and "time zero is wrong" in said


@pytest.mark.parametrize(("velocity", "believed"), [(1490.0, True), (1660.0, False)])
def test_a_direct_wave_must_travel_as_in_the_models_water(velocity, believed):
    start = replace(slow_start(), water_bottom=Field(np.full(1, 5.0), slow_start().lateral))
    converged, said = verdict(replace(survey(), direct_velocity=velocity), start)
    assert converged == believed == ("group interval" not in said)


def test_short_offsets_are_named():
    converged, said = verdict(survey(12))
    assert not converged and "offsets are too short" in said


@pytest.mark.parametrize(("scale", "believed"), [(1, True), (2, False)])
def test_a_lone_well_that_contradicts_the_model_may_be_right(scale, believed):
    times = vertical_time(Field(TRUE, (DEPTH,), unit="m/s")).data[0, 20:100:10]
    rows = np.ones(times.size)
    wells = Wells(2000 * rows, DEPTH.values[20:100:10], times / scale, np.zeros(times.size, int))
    converged, said = verdict(survey(), knowledge=Knowledge(wells=wells))
    assert converged == believed == ("levels contradict the model" not in said)


def test_a_part_that_is_out_of_focus_is_named_and_has_a_wide_band():
    def migrator(traces, model, quality):
        gathers = plane_wave_migrator(traces, model, quality)
        noise = np.random.default_rng(0).normal(size=gathers.samples.data[25:55].shape)
        gathers.samples.data[25:55] = gaussian_filter1d(noise, 1.5)
        return gathers

    options = AnalysisOptions(migrator=migrator, migration=MigrationOptions(fmin=5, fmax=48))
    result = analyze(survey(), slow_start(), options)
    first, last = map(
        float, re.search(r"focus .* at (\d+) to (\d+) m", result.warnings[0]).groups()
    )
    assert not result.converged and 1250 < first < 1750 and 2250 < last < 2750
    band = result.errors.depth_error.data[:, 80]
    assert band[40] > 5 * band[18]


@pytest.mark.parametrize(("eta", "anisotropy"), [(0.012, "auto"), (0.022, "auto"), (0.022, "none")])
def test_an_eta_that_may_or_may_not_be_thin_beds_is_a_doubt(monkeypatch, eta, anisotropy):
    monkeypatch.setattr("tautomo.mva.stages.eta.mean_eta", lambda fit: (eta, 0.006))
    monkeypatch.setattr("tautomo.mva.stages.eta.resolves_eta", lambda model, picks: 500.0)
    converged, said = verdict(survey(), anisotropy=anisotropy)
    doubted = (eta, anisotropy) == (0.022, "auto")
    assert (not converged) == doubted == ("cannot tell weak anisotropy" in said)
