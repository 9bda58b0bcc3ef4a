"""Look through a finished run of sfmva in a browser, correct it, and go on from there.

It prints an address to open. The view is that of report.html, at full resolution. In it, picks can
be deleted, redrawn or rejected by region; first breaks, the mute, the sea floor and the salt can be
corrected; and well markers can be added.

Each edit is saved at once in DIR/edits, as the files that sfmva takes. "Go on" runs sfmva with them
into a new folder beside DIR, and so does `sfmva par=DIR/edits/sfmva.par dir=NEW`. The run itself is
never changed. Only this machine is served, and only a browser that has the address.
Stop with Ctrl-C. See docs/view.md.

Example:
    sfqc dir=run
"""

from pathlib import Path
from typing import Annotated

from tautomo.core.errors import InputError

_HIGHEST_PORT = 65535


def main(
    *,
    dir: Annotated[Path, "The folder of a finished run"],
    port: Annotated[int, "Port to listen on; 0 takes any that is free"] = 0,
    data: Annotated[Path | None, "The run's line, if it has been moved since"] = None,
) -> None:
    if not 0 <= port <= _HIGHEST_PORT:
        raise InputError(f"port={port} is no port; give one up to {_HIGHEST_PORT}, or leave it out")
    from tautomo.view.editor.server import serve

    serve(dir, port, data)
