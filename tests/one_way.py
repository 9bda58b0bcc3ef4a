"""Running a line from Python and by sfmva, which must give the same numbers."""

import numpy as np

import tautomo


def both_ways(run_program, folder, data, niter, **migration):
    """The result of the loop of docs/python.md, having checked it against sfmva's folder."""
    words = [f"{key}={value}" for key, value in migration.items()]
    files = (f"data={data}", "vel=start.rsf", "dir=run")
    run_program("sfmva", *files, "segy=n", f"niter={niter}", *words, cwd=folder)
    run = tautomo.open_run(folder / "run")

    cmps, start = tautomo.read_line(folder / data).cmps, tautomo.read(folder / "start.rsf")
    options = tautomo.MigrationOptions(**migration)
    result = tautomo.VelocityAnalysis(cmps, start, migration=options).run(niter)

    assert len(result.iterates) == run.last + 1
    found = {
        "vel": result.velocity,
        "image": result.image,
        "gathers": result.gathers,
        "depth-error": result.errors.depth_error,
    }
    for name, field in found.items():
        np.testing.assert_array_equal(run[name].data, np.float32(field.data), err_msg=name)
    assert run.summary["converged"] == result.converged
    assert set(result.warnings) <= set(run.summary["warnings"])
    return result
