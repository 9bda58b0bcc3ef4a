"""Cheap migrations measure what the full one does, and the results never rest on one."""

from functools import cache

import numpy as np
import pytest
from earths import make_case
from kept import Kept

from tautomo import AnalysisOptions, MigrationOptions, analyze, find_reflectors, pick_moveout
from tautomo.core.resample import sample
from tautomo.earth.model import as_model
from tautomo.earth.tau import vertical_time
from tautomo.imaging.migrator import Prestack
from tautomo.imaging.quality import DRAFT, FINAL, FULL, ROUGH
from tautomo.mva.job import prepare
from tautomo.survey.acquisition import Acquisition

case = cache(lambda: make_case("earth02", small=True))


@cache
def finished():
    kept = Kept()
    return analyze(case().cmps, case().start, checkpoints=kept), kept


@cache
def migrated(quality):
    result, _ = finished()
    slow = as_model(result.velocity.with_data(0.97 * result.velocity.data))
    job = prepare(result.survey, case().start, AnalysisOptions())
    return job.migrated(Prestack(result.survey.cmps, Acquisition.of(case().cmps)), slow, quality)


@pytest.mark.parametrize(("quality", "share"), [(ROUGH, 0.05), (DRAFT, 0.02)])
def test_a_draft_shows_the_moveout_of_the_full_migration(quality, share):
    horizons = find_reflectors(migrated(FULL))
    full, cheap = (pick_moveout(migrated(each), horizons) for each in (FULL, quality))
    assert full.moveout_size() > 3
    assert cheap.moveout_size() == pytest.approx(full.moveout_size(), rel=share)


def test_the_final_image_is_nearly_that_of_the_full_migration():
    full, final = (migrated(quality).stack().data for quality in (FULL, FINAL))
    assert 0 < np.linalg.norm(final - full) < 0.03 * np.linalg.norm(full)


def test_only_the_last_migration_is_no_draft():
    outcome, _ = finished()
    first, *_, before, last = (iterate.quality for iterate in outcome.iterates)
    assert (first, before, last) == (ROUGH, DRAFT, FINAL)
    assert sum(not iterate.quality.is_draft for iterate in outcome.iterates) == 1


def test_a_closed_run_goes_no_further_and_ends_the_same():
    outcome, kept = finished()
    assert kept[-1].quality is FINAL
    stored = Kept(kept)
    again = analyze(case().cmps, case().start, AnalysisOptions(niter=20), checkpoints=stored)
    assert (again.stop, len(again.iterates), len(stored)) == (outcome.stop, len(kept), len(kept))
    np.testing.assert_array_equal(again.gathers.data, outcome.gathers.data)
    np.testing.assert_allclose(again.errors.depth_error.data, outcome.errors.depth_error.data, 1e-5)


@pytest.mark.parametrize(
    ("options", "quality"),
    [
        ({"migration": MigrationOptions(fmax=15)}, FINAL),
        ({"migration": MigrationOptions(fmax=15), "draft": False}, FULL),
        ({"migration": MigrationOptions(fmax=15, angle=65)}, FULL),
    ],
)
def test_a_run_cut_short_still_ends_with_no_draft(options, quality):
    options = AnalysisOptions(niter=0, **options)
    result = analyze(case().cmps, case().start, options)
    job = prepare(result.survey, case().start, options)
    expected = job.migrate.migrate(result.survey.cmps, job.start, quality=quality)
    assert not result.last.quality.is_draft
    np.testing.assert_array_equal(result.gathers.data, expected.data)


def test_the_band_of_a_run_cut_short_is_as_wide_as_what_it_has_yet_to_find():
    result = analyze(case().cmps, case().start, AnalysisOptions(niter=1))
    last, band = result.last, 2 * result.errors.depth_error.data
    settled = finished()[0].velocity
    lag = (vertical_time(last.velocity).data - vertical_time(settled).data) * settled.data / 2
    picks = last.picks.measured()
    error, band = (sample(settled.with_data(each), picks.z, picks.x) for each in (abs(lag), band))
    assert np.median(error) > 15
    assert np.median(band) == pytest.approx(np.median(error), rel=0.25)
