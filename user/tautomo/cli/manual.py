"""Manuals, for a terminal and as the Markdown of docs/programs.md."""

import textwrap

from tautomo.cli.parameters import REQUIRED, Parameter, spell, type_name
from tautomo.cli.program import Program, load, sources

_WIDTH = 100  # as the source, whose docstrings are printed as they stand
_INDENT = "    "

_PREFACE = """\
# Programs

<!-- Generated from the programs: python -m tautomo --markdown > docs/programs.md -->

A program with no arguments, or with `--help`, prints its manual. `python -m tautomo NAME` is the
same as `sfNAME`. Parameters are `key=value` words, and the last repeat wins. Booleans are y/n,
true/false or 1/0. Number lists use commas, where `3x5` is `5,5,5`; other lists use colons.
`par=FILE` reads more parameters from a file. `out=` and `datapath=` place the samples of an RSF
output; see [RSF files and Madagascar](madagascar.md).
"""


def listing() -> str:
    """One line for each program."""
    lines = [f"{_INDENT}{name:<14} {load(name).summary}" for name in sources()]
    footer = "Run one with no arguments for its manual. python -m tautomo NAME is sfNAME."
    return "\n".join(["PROGRAMS", *lines, "", footer])


def page(program: Program) -> str:
    """The manual of one program."""
    sections = {"NAME": program.name, "DESCRIPTION": program.text, "SYNOPSIS": _synopsis(program)}
    for heading, parameters in program.subjects.items():
        sections[heading.upper()] = "\n".join(map(_entry, parameters))
    return "\n".join(
        f"{title}\n{textwrap.indent(body, _INDENT)}" for title, body in sections.items() if body
    )


def markdown() -> str:
    """The manuals of all programs."""
    rows = [_row(f"[`{name}`](#{name})", load(name).summary) for name in sources()]
    index = "\n".join([_row("Program", "What it does"), _row("---", "---"), *rows])
    return "\n\n".join([_PREFACE.rstrip(), index, *(_chapter(load(name)) for name in sources())])


def _chapter(program: Program) -> str:
    details = program.text.partition("\n")[2]
    text = f"{_synopsis(program)}\n{details}".rstrip()
    parts = [f"## {program.name}", program.summary, f"```text\n{text}\n```"]
    for heading, parameters in program.subjects.items():
        if len(program.subjects) > 1:
            parts.append(f"### {heading}")
        rows = [_row("Parameter", "Type", "Default", "Meaning"), _row(*["---"] * 4)]
        for each in parameters:
            rows.append(_row(f"`{each.name}`", type_name(each.kind), _default(each), each.meaning))
        parts.append("\n".join(rows))
    return "\n\n".join(parts)


def _entry(parameter: Parameter) -> str:
    meaning = textwrap.fill(parameter.meaning, _WIDTH - 2 * len(_INDENT))
    default = _default(parameter, "default ") or "optional"
    return f"{_usage(parameter)}  [{default}]\n{textwrap.indent(meaning, _INDENT)}"


def _synopsis(program: Program) -> str:
    required = [entry for entry in program.parameters if entry.default is REQUIRED]
    parts = [program.name]
    if program.streams.stdin:
        parts.append(f"< in.{program.streams.stdin}")
    parts.extend(map(_usage, required))
    if len(required) < len(program.parameters):
        parts.append("[key=value ...]")
    if program.streams.stdout:
        parts.append(f"> out.{program.streams.stdout}")
    return " ".join(parts)


def _usage(parameter: Parameter) -> str:
    return f"{parameter.name}={type_name(parameter.kind)}"


def _default(parameter: Parameter, prefix: str = "") -> str:
    if parameter.default is REQUIRED:
        return "required"
    return "" if parameter.default is None else prefix + spell(parameter.default)


def _row(*cells: str) -> str:
    escaped = (" ".join(cell.split()).replace("|", r"\|").replace("<", r"\<") for cell in cells)
    return f"| {' | '.join(escaped)} |"
