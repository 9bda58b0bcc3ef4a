"""Fill the tables of the README and of docs/accuracy.md from the benchmark's results.

A page holds `<!-- table NAME -->` and `<!-- end -->` around each, where NAME is a function below.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from pathlib import Path
from runpy import run_path
from statistics import mean, median

ROOT = Path(__file__).resolve().parents[1]
RESULTS = (ROOT / "benchmarks/results.csv", ROOT / "book/tau/family/results.csv")
PAGES = (ROOT / "README.md", ROOT / "docs/accuracy.md")
REGION = re.compile(r"(<!-- table (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

FAMILIES = {
    "isotropic": "isotropic",
    "vti": "VTI",
    "marine": "raw marine",
    "land": "raw land",
    "lenses": "salt",
    "folded": "folded",
    "lossy": "lossy",
}
STRESSES = {
    "slow-start": "a start 30% too slow",
    "fast-start": "a start 30% too fast",
    "half-offsets": "half the offsets",
    "triple-noise": "three times the noise",
}
VARIANTS = {
    "default": "",
    "depth": "`domain=depth`",
    "no-start": "started from the data alone",
    "from-true": "started from the truth",
    "one-well": "one well",
    "no-wells": "no wells",
    "unprocessed": "`process=basic`",
    "uncompensated": "`q=none`",
}

Run = dict[str, str]
Line = list[Run]  # one run, or the runs of a family's earths in one variant
Table = Iterator[list[str]]  # the titles, then the rows


def read_lines(paths: Iterable[Path]) -> list[Line]:
    """The runs, with each family's together. Tuning earths count only in a family of no others."""
    runs = [run for path in paths for run in csv.DictReader(path.read_text().splitlines())]
    fresh = {run["group"] for run in runs if run["role"] == "reporting"}
    lines: dict[tuple[str, str], dict[str, Run]] = {}
    for run in runs:
        if run["role"] != "tuning" or run["group"] not in fresh:
            key = run["group" if is_of_family(run) else "case"], run["variant"]
            lines.setdefault(key, {})[run["case"]] = run
    return [list(line.values()) for line in lines.values()]


def is_of_family(run: Run) -> bool:
    """A stressed earth has a row of its own."""
    return run["group"] in FAMILIES and run["variant"] not in STRESSES


def name(line: Line) -> str:
    first = line[0]
    subject, variant = f"`{first['case']}`", (VARIANTS | STRESSES)[first["variant"]]
    if is_of_family(first):
        role = "tuning" if first["role"] == "tuning" else "fresh"
        subject = f"{len(line)} {role} {FAMILIES[first['group']]} earth{'s' * (len(line) > 1)}"
    if (first["case"], variant) == ("anticline", ""):
        variant = "from a start that holds the exact layer velocities"
    if not variant and (first["group"] == "vti" or first["case"] == "shale"):
        variant = "two wells"
    failed = sum(run["status"] != "ok" for run in line)
    return f"{subject}, {variant}".rstrip(", ") + (f" ({failed} failed)" if failed else "")


def figure(line: Line, column: str, form: str = "", of: Callable = median) -> str:
    """A column's median, to `form` or else to two digits at least; empty if it was not measured."""
    values = [float(run[column]) for run in line if run.get(column)]
    return format(of(values), form or (".1f" if of(values) < 10 else ".0f")) if values else ""


def change(line: Line, column: str) -> str:
    return " → ".join(filter(None, (figure(line, f"start_{column}"), figure(line, column))))


def converged(line: Line) -> str:
    said = [run["converged"] for run in line]
    if len(said) == 1 or not any(said):
        return {"y": "yes", "n": "no", "": ""}[said[0]]
    return f"{said.count('y')} of {len(said)}"


# What a column's title stands for.
COLUMNS: dict[str, Callable[[Line], str]] = {
    "Line": name,
    "Depth error (m)": lambda line: change(line, "depth_m"),
    "Worst (m)": lambda line: figure(line, "depth_m", of=max) if len(line) > 1 else "",
    "Velocity error (m/s)": lambda line: change(line, "velocity_mps"),
    "Within 2σ": lambda line: figure(line, "within_two_sigma", ".0%", mean),
    "Mistie (m)": lambda line: figure(line, "mistie_m", ".0f"),
    "90% (m)": lambda line: figure(line, "mistie90_m", ".0f"),
    "Worst earth (m)": lambda line: figure(line, "mistie_m", ".0f", max),
    "Correlation": lambda line: figure(line, "correlation", ".2f"),
    "Velocity (m/s)": lambda line: figure(line, "tie_velocity_mps", ".0f"),
    "Band (m)": lambda line: figure(line, "band_m", ".0f"),
    "Within the band": lambda line: figure(line, "within", ".0%", mean),
    "NMO velocity error (%)": lambda line: figure(line, "vnmo_percent", ".1f"),
    "η error": lambda line: figure(line, "eta_error", ".3f"),
    "RMS velocities": lambda line: line[0]["rms_velocities"].replace(" ", ", "),
    "Picked": lambda line: line[0]["rms_reference"].replace(" ", ", "),
    "Largest difference (%)": lambda line: figure(line, "rms_velocity_percent", "+.1f"),
    "Flatness": lambda line: figure(line, "flatness", ".2f"),
    "Within 4 ms": lambda line: figure(line, "breaks_near", ".0%"),
    "Over 10 ms off": lambda line: figure(line, "breaks_wrong", ".0%"),
    "Updates": lambda line: figure(line, "updates", "g"),
    "Converged": converged,
    "CPU (s)": lambda line: figure(line, "cpu_s", ".0f"),
}
ERRORS = ("Depth error (m)", "Velocity error (m/s)")
TIE = ("Correlation", "Velocity (m/s)", "Band (m)", "Within the band", "Converged", "CPU (s)")


def tabulate(lines: Iterable[Line], *titles: str) -> Table:
    yield ["Line", *titles]
    yield from ([COLUMNS[title](line) for title in ("Line", *titles)] for line in lines)


def among(lines: list[Line], *subjects: str, variants: Iterable[str] = VARIANTS) -> list[Line]:
    """The lines of some groups or cases, in that order."""
    return [
        line
        for subject in subjects
        for line in lines
        if subject in (line[0]["group"], line[0]["case"]) and line[0]["variant"] in variants
    ]


def headline_errors(lines: list[Line]) -> Table:
    shown = among(lines, "anticline", "isotropic", variants=("default", "no-start"))
    return tabulate(shown, *ERRORS, "CPU (s)")


def headline_ties(lines: list[Line]) -> Table:
    shown = among(
        lines, "vti", "marine", "land", "lenses", "folded", variants=("default", "no-wells")
    )
    return tabulate(
        shown, "Mistie (m)", "Worst earth (m)", "Within the band", "Converged", "CPU (s)"
    )


def ideal(lines: list[Line]) -> Table:
    shown = among(lines, "anticline", "isotropic", "lens", "marmousi2")
    return tabulate(shown, *ERRORS, "Worst (m)", "Within 2σ", "Updates", "Converged", "CPU (s)")


def families(lines: list[Line]) -> Table:
    shown = among(lines, "vti", "marine", "land", "lenses", "folded", "lossy")
    return tabulate(shown, "Mistie (m)", "90% (m)", "Worst earth (m)", *TIE)


def stressed(lines: list[Line]) -> Table:
    return tabulate(among(lines, *FAMILIES, variants=STRESSES), "Mistie (m)", "90% (m)", *TIE[:-1])


def realistic(lines: list[Line]) -> Table:
    return tabulate(among(lines, "realistic"), "Mistie (m)", "90% (m)", *TIE)


def hard(lines: list[Line]) -> Table:
    return tabulate(among(lines, "elastic", "public"), "Mistie (m)", "90% (m)", *TIE)


def focusing(lines: list[Line]) -> Table:
    return tabulate(among(lines, "vti", "shale"), "NMO velocity error (%)", "η error")


def field(lines: list[Line]) -> Table:
    titles = ("RMS velocities", "Picked", "Largest difference (%)", "Flatness", "Converged")
    return tabulate(among(lines, "field"), *titles)


def refraction(lines: list[Line]) -> Table:
    return tabulate(among(lines, "refraction"), "Within 4 ms", "Over 10 ms off", "Converged")


def updates(lines: list[Line]) -> Table:
    steps = range(4)
    yield ["Line", "Start", *map(str, steps[1:]), "Last"]
    subjects = ("anticline", "isotropic", "lens", "marmousi2")
    for line in among(lines, *subjects, variants=("default", "depth")):
        curves = [run["depth_by_update"].split() or [""] for run in line]
        errors = [{str(n): curve[: n + 1][-1] for n in steps} for curve in curves]
        yield [name(line), *(figure(errors, str(n)) for n in steps), figure(line, "depth_m")]


def seeds(_: list[Line]) -> Table:
    yield ["Family", "Used to choose the defaults", "Fresh: used only for this page and the paper"]
    earths = run_path(str(ROOT / "benchmarks/families/seeds.py"))["SEEDS"]
    for family, members in groupby(earths, lambda earth: earths[earth].family):
        roles = [list(names) for _, names in groupby(members, lambda earth: earths[earth].role)]
        yield [FAMILIES[family], *(f"`{names[0]}` to `{names[-1]}`" for names in roles)]


def filled(page: str, lines: list[Line]) -> str:
    """A page's text with each of its tables written afresh."""

    def write(region: re.Match[str]) -> str:
        titles, *rows = globals()[region[2]](lines)
        cells = [titles, ["---"] * len(titles), *rows] if rows else []
        table = "".join(f"| {' | '.join(row)} |\n" for row in cells) or "Not measured.\n"
        return f"{region[1]}\n{table}\n{region[3]}"

    return REGION.sub(write, page)


if __name__ == "__main__":
    measured = read_lines(RESULTS)
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8"), measured), "utf-8")
