"""What drafts, anisotropy and processing cost, in CPU time over a migration of the same line."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from families.classics import SHARED
from families.folders import NAMES, case_folder
from scipy.ndimage import gaussian_filter
from threadpoolctl import threadpool_limits

import tautomo
from tautomo import AnalysisOptions, Field, ImportOptions
from tautomo.core.resample import resample
from tautomo.earth.model import EarthModel
from tautomo.imaging.migrator import Prestack
from tautomo.imaging.quality import FULL, QUALITIES
from tautomo.mva.job import prepare
from tautomo.picking.curvature import pick_curvature
from tautomo.processing.survey import Survey
from tautomo.survey.acquisition import Acquisition

_SMOOTHING = 100.0  # m: the truth then varies along the line about as a tomogram does


def least_cpu(*jobs: Callable[[], object]) -> list[float]:
    """The better of two times (s) for each job; the first may include compiling."""

    def seconds(job: Callable[[], object]) -> float:
        start = time.process_time()
        job()
        return time.process_time() - start

    with threadpool_limits(1):
        return list(map(min, *([seconds(job) for job in jobs] for _ in range(2))))


def smoothed(path: Path) -> Field:
    model = tautomo.read(path)
    return model.with_data(
        gaussian_filter(model.data, [_SMOOTHING / a.d for a in model.axes[::-1]])
    )


def migrator(survey: Survey, case: Path) -> tuple[Callable[..., tautomo.MigratedLine], EarthModel]:
    """Migration with the grid, band and ray parameters that sfmva would choose, and its model."""
    job = prepare(survey, smoothed(case / "true.rsf"), AnalysisOptions())
    traces = Prestack(survey.cmps, Acquisition.of(survey.cmps))
    return partial(job.migrated, traces, quality=FULL), job.start


def anisotropy(cache: Path) -> None:
    case = case_folder("vti00", cache)
    migrate, isotropic = migrator(tautomo.read_line(case / "shots.sgy"), case)
    epsilon, delta = (
        resample(smoothed(case / f"{name}.rsf"), *isotropic.axes) for name in ("epsilon", "delta")
    )
    eta = delta.with_data((epsilon.data - delta.data) / (1 + 2 * delta.data))
    models = isotropic, replace(isotropic, delta=delta, eta=eta)
    plain, vti = least_cpu(*(partial(migrate, model) for model in models))
    print(f"VTI migration over isotropic, vti00: {vti / plain:.2f}x (target 1.5), {plain:.1f} s")


def drafts(cache: Path) -> None:
    """What each quality costs and loses, with the picks along the full migration's reflectors."""
    case = case_folder("folded00", cache)
    migrate, model = migrator(tautomo.read_line(case / "shots.sgy"), case)
    qualities = list(QUALITIES.values())[::-1]
    jobs = [partial(migrate, model, quality=quality) for quality in qualities]
    seconds = least_cpu(*jobs)
    lines = [job() for job in jobs]
    full, horizons = lines[0], tautomo.find_reflectors(lines[0])
    image, curvature = full.stack().data, pick_curvature(full, horizons)[1].data
    widest = (full.p.d * np.median(full.flat_range[1])) ** 2 / full.wavelength.data.mean()
    for quality, cost, line in list(zip(qualities, seconds, lines, strict=True))[1:]:
        change = np.linalg.norm(line.stack().data - image) / np.linalg.norm(image)
        moved = widest * np.nanmedian(np.abs(pick_curvature(line, horizons)[1].data - curvature))
        print(
            f"a {quality.name} migration over a full one, folded00: {cost / seconds[0]:.2f}x; "
            f"the image differs by {change:.1%}, and the moveout by {moved:.2%} of a wavelength"
        )


def processing(name: str, cache: Path) -> None:
    """Everything from the SEG-Y file to the CMP gathers, reading and binning included."""
    case = case_folder(name, cache) if name in NAMES else SHARED / "lines" / name
    if not case.is_dir():
        print(f"processing of {name}: skipped, ../shared is absent")
        return
    lines = []
    basic, whole = least_cpu(
        partial(tautomo.read_line, case / "shots.sgy", ImportOptions(process="basic")),
        lambda: lines.append(tautomo.read_line(case / "shots.sgy")),
    )
    migrate, model = migrator(lines[-1], case)
    (migration,) = least_cpu(partial(migrate, model))
    print(
        f"all processing over one migration, {name}: {whole / migration:.2f}x (target 4), "
        f"{whole:.1f} s, of which process=basic takes {basic:.1f} s"
    )
