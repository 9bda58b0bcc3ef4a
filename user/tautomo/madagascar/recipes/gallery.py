"""One self-contained HTML page of figures, their captions and the commands behind them."""

import os
from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path

from tautomo.madagascar.recipes.build import project, show
from tautomo.madagascar.recipes.rules import steps


def view(page: Path) -> None:
    """Write the page, with the pictures inside it, and open it."""
    from jinja2 import Template  # here, so that a build without the gallery does not load it

    book = project()
    figures = [
        {
            "name": png.stem,
            "recipe": os.path.relpath(steps[png].folder, book.root.parent),
            "png": b64encode(png.read_bytes()).decode(),
            "caption": caption,
            "commands": list(_commands(png, set())),
        }
        for png, caption in book.captions.items()
    ]
    source = Path(__file__).with_name("gallery.html").read_text(encoding="utf-8")
    text = Template(source, autoescape=True).render(title=book.start.name, figures=figures)
    page.parent.mkdir(exist_ok=True)
    page.write_text(text, encoding="utf-8", errors="replace")
    show(page)


def _commands(target: Path, done: set[Path]) -> Iterator[str]:
    """The commands behind a target, each after those that it needs."""
    if target in steps and target not in done:
        step = steps[target]
        done.update(step.targets)
        for source in step.sources:
            yield from _commands(source, done)
        yield step.command.text
