"""Cheap migrations measure what the full one does, and the results never rest on one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from earths import make_case

from tautomo import MigratedLine, MigrationOptions, VelocityAnalysis, find_reflectors, pick_moveout
from tautomo.core.resample import sample
from tautomo.earth.model import as_model
from tautomo.earth.tau import vertical_time
from tautomo.imaging.effort import DRAFT, FINAL, FULL, ROUGH

case = cache(lambda: make_case("earth02", small=True))


@cache
def finished():
    analysis, kept = VelocityAnalysis(case().cmps, case().start), []
    outcome = analysis.run(keep=lambda iterate, line: kept.append(iterate) or iterate)
    return analysis, outcome, kept


@cache
def migrated(effort):
    analysis, outcome, _ = finished()
    slow = as_model(outcome.velocity.with_data(0.97 * outcome.velocity.data))
    return MigratedLine(replace(analysis.migrator, effort=effort)(slow), slow, analysis.acquisition)


@pytest.mark.parametrize(("effort", "share"), [(ROUGH, 0.05), (DRAFT, 0.02)])
def test_a_draft_shows_the_moveout_of_the_full_migration(effort, share):
    horizons = find_reflectors(migrated(FULL))
    full, cheap = (pick_moveout(migrated(each), horizons) for each in (FULL, effort))
    assert full.moveout_size() > 3
    assert cheap.moveout_size() == pytest.approx(full.moveout_size(), rel=share)


def test_the_final_image_is_nearly_that_of_the_full_migration():
    full, final = (migrated(effort).stack().data for effort in (FULL, FINAL))
    assert 0 < np.linalg.norm(final - full) < 0.03 * np.linalg.norm(full)


def test_only_the_last_migration_is_no_draft():
    _, outcome, _ = finished()
    first, *_, before, last = (iterate.effort for iterate in outcome.iterates)
    assert (first, before, last) == (ROUGH, DRAFT, FINAL)
    assert sum(not iterate.effort.is_draft for iterate in outcome.iterates) == 1


def test_a_closed_run_goes_no_further_and_ends_the_same():
    analysis, outcome, kept = finished()
    assert kept[-1].effort is FINAL
    expected = analysis.assess(outcome.iterates[-1]).depth_error.data
    anew = VelocityAnalysis(case().cmps, case().start)
    again = anew.run(20, done=kept, keep=lambda *_: pytest.fail("it has gone on"))
    assert (again.stop, len(again.iterates)) == (outcome.stop, len(kept))
    np.testing.assert_array_equal(again.line.gathers.data, outcome.line.gathers.data)
    np.testing.assert_allclose(anew.assess(again.iterates[-1]).depth_error.data, expected, 1e-5)


@pytest.mark.parametrize(
    ("options", "effort"),
    [
        ({"migration": MigrationOptions(fmax=15)}, FINAL),
        ({"migration": MigrationOptions(fmax=15), "draft": False}, FULL),
        ({"migration": MigrationOptions(fmax=15, angle=65)}, FULL),
    ],
)
def test_a_run_cut_short_still_ends_with_no_draft(options, effort):
    analysis = VelocityAnalysis(case().cmps, case().start, **options)
    outcome = analysis.run(niter=0)
    expected = replace(analysis.migrator, effort=effort)(analysis.first)
    assert outcome.iterates[-1].effort is effort
    np.testing.assert_array_equal(outcome.line.gathers.data, expected.data)


def test_the_band_of_a_run_cut_short_is_as_wide_as_what_it_has_yet_to_find():
    analysis = VelocityAnalysis(case().cmps, case().start)
    last = analysis.run(niter=1).iterates[-1]
    band = 2 * analysis.assess(last).depth_error.data
    settled = finished()[1].velocity
    lag = (vertical_time(last.velocity).data - vertical_time(settled).data) * settled.data / 2
    picks = last.picks.measured()
    error, band = (sample(settled.with_data(each), picks.z, picks.x) for each in (abs(lag), band))
    assert np.median(error) > 15
    assert np.median(band) == pytest.approx(np.median(error), rel=0.25)
