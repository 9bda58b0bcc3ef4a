"""One self-contained HTML page of figures, their captions and the commands behind them."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template


@dataclass(frozen=True)
class Exhibit:
    """A figure, and the commands that make it from nothing when run in the folder `recipe`."""

    name: str
    recipe: str
    png: Path
    caption: str
    commands: Sequence[str]


def write_gallery(page: Path, title: str, exhibits: Sequence[Exhibit]) -> None:
    """Write the page, with the pictures inside it."""
    template = Template(Path(__file__).with_name("gallery.html").read_text(encoding="utf-8"))
    links = (f'<a href="#f{n}">{escape(exhibit.name)}</a>' for n, exhibit in enumerate(exhibits))
    figures = (_figure(number, exhibit) for number, exhibit in enumerate(exhibits))
    text = template.substitute(
        title=escape(title), links="\n".join(links), figures="\n".join(figures)
    )
    page.parent.mkdir(exist_ok=True)
    page.write_text(text, encoding="utf-8", errors="replace")


def _figure(number: int, exhibit: Exhibit) -> str:
    picture = base64.b64encode(exhibit.png.read_bytes()).decode()
    commands = "".join(f"<li>{escape(command)}</li>" for command in exhibit.commands)
    return f"""<figure id="f{number}">
<h2>{escape(exhibit.name)} <small>{escape(exhibit.recipe)}</small></h2>
<img src="data:image/png;base64,{picture}" alt="{escape(exhibit.name)}">
<figcaption>{escape(exhibit.caption)}</figcaption>
<details><summary>Commands ({len(exhibit.commands)})</summary><ol>{commands}</ol></details>
</figure>"""
