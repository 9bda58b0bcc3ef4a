"""Export a smooth start for full-waveform inversion, with the frequency to begin at.

Input:  the folder of a finished sfmva run, or a velocity in depth.
Output: the file model=, as .npy, .bin (bare little-endian floats), .rsf or .sgy, and beside it a
        note in JSON of its grid, units and frequency. With VTI, also epsilon and delta.

Samples are 32-bit floats [x, z], with depth fastest and from zero. The rock's slowness is smoothed;
the sea floor and the ground stay sharp. The frequency is the highest at which nine in ten of the
first arrivals and reflections should be within half a period of the recorded ones. It follows from
the run's error maps, its residual moveout, the smoothing and the offsets, so a bare velocity has
none. See docs/fwi.md.

Example:
    sffwistart dir=run model=start.npy dx=20 offset=4000
"""

from pathlib import Path
from typing import Annotated

from tautomo import cli
from tautomo.cli.files import redirection
from tautomo.core.errors import InputError
from tautomo.earth.model import as_model
from tautomo.run.fwi_options import StartOptions


def main(
    *,
    model: Annotated[Path, "The file to write; its suffix gives the format"],
    dir: Annotated[Path | None, "The folder of a finished run"] = None,
    vel: Annotated[Path | None, "A velocity in depth, instead of a run"] = None,
    options: StartOptions,
) -> None:
    from tautomo.run.fwi_start import export_start
    from tautomo.run.run import open_run

    if dir and not vel:
        export_start(open_run(dir), model, options)
    elif vel and not dir:
        export_start(cli.read_file(vel, as_model), model, options, redirection.inputs)
    else:
        raise InputError("give either dir=, a finished run, or vel=, a velocity")
