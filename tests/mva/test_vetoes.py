"""Flat gathers do not converge while the input is in doubt."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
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
