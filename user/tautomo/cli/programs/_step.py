"""What the programs of single processing steps have in common."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from tautomo import cli
from tautomo.cli.files import require_distinct
from tautomo.io.names import line_files
from tautomo.io.traces.options import FileOptions
from tautomo.run.import_options import ImportOptions

if TYPE_CHECKING:
    from tautomo.processing.sequence import Kind
    from tautomo.run.line import Processed


@dataclass(frozen=True, kw_only=True)
class Shots(FileOptions):
    """Where a step's traces come from, and where it runs."""

    data: Annotated[Path | None, "The line; RSF shots on standard input if omitted"] = None
    edit: Annotated[bool, "Remove spiky and noisy traces"] = True
    memory: Annotated[str | None, "Most memory to use, such as 2GB or 500MB"] = None
    cluster: Annotated[str | None, "Address of a Dask scheduler; threads if omitted"] = None

    def process(self, kind: "Kind", *steps: type, **settings: Any) -> "Processed":
        """Run these `steps` of a line of this `kind` with these options, and log what they did."""
        from tautomo.processing.sequence import Selection
        from tautomo.run.line import process_shots

        reading = {option.name: getattr(self, option.name) for option in fields(FileOptions)}
        options = ImportOptions(**reading, edit=self.edit, **settings)
        source = cli.read_input() if self.data is None else self.data
        return process_shots(source, options, Selection(kind, steps), self.memory, self.cluster)


@dataclass(frozen=True, kw_only=True)
class ShotsInAndOut(Shots):
    """And where they go."""

    segy: Annotated[Path | None, cli.Output("the traces as SEG-Y, in place of RSF shots")] = None

    def run(self, kind: "Kind", *steps: type, **settings: Any) -> None:
        """Process the traces and write them."""
        if self.segy is None:
            cli.write_output(self.process(kind, *steps, **settings).as_field())
        else:
            require_distinct([self.segy], line_files(self.data) if self.data else [])
            self.process(kind, *steps, **settings).write_segy(self.segy)
