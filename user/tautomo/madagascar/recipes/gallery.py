"""One self-contained HTML page of figures, their captions and the commands behind them."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class GalleryFigure:
    """A figure, and the commands that make it from nothing when run in the folder `recipe`."""

    name: str
    recipe: str
    png: Path
    caption: str
    commands: Sequence[str]


def write_gallery(page: Path, title: str, figures: Sequence[GalleryFigure]) -> None:
    """Write the page, with the pictures inside it."""
    from jinja2 import Template  # here, so that a build without the gallery does not load it

    source = Path(__file__).with_name("gallery.html").read_text(encoding="utf-8")
    text = Template(source, autoescape=True).render(title=title, figures=figures, b64=b64encode)
    page.parent.mkdir(exist_ok=True)
    page.write_text(text, encoding="utf-8", errors="replace")
