"""The files that a Python program is made of, found without running it."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
_TEMPLATES = (".css", ".html", ".js")  # the package data that a module fills in as it runs

# A dotted module name, or a path for a relative import, and a name taken from that module.
_Import = tuple[str | Path, str]


@dataclass
class _Module:
    imports: list[_Import] = field(default_factory=list)
    lazy: dict[str, _Import] = field(default_factory=dict)
    templates: list[Path] = field(default_factory=list)


@cache
def program_files(program: Path, folder: Path | None = None) -> frozenset[Path]:
    """`program` and all that it imports, at any depth, from this package and from `folder`.

    Imports inside functions count. Those under `if TYPE_CHECKING` are taken for lazy exports:
    they count only for the code that uses the exported name.
    """
    roots = (PACKAGE.parent,) if folder is None else (PACKAGE.parent, folder)
    found, pending = set(), [program]
    while pending:
        path = pending.pop()
        if path not in found:
            found.add(path)
            for module, name in _parse(path).imports:
                pending.extend(_resolve(module, name, roots))
    return frozenset(found).union(*(_parse(path).templates for path in found))


@cache
def _resolve(module: str | Path, name: str, roots: tuple[Path, ...]) -> tuple[Path, ...]:
    """The files that `from module import name` runs."""
    if isinstance(module, str):
        parts = module.split(".")
        if parts[0] == PACKAGE.name:
            module = PACKAGE.parent.joinpath(*parts)
        elif len(roots) > 1:
            module = roots[1].joinpath(*parts)
        else:
            return ()
    packages = [up for up in module.parents if any(root in up.parents for root in roots)]
    files = [file for stem in (*packages, module, module / name) for file in _source(stem)]
    for file in _source(module):
        for exported, origin in _parse(file).lazy.items():
            if name in (exported, "*"):
                files.extend(_resolve(*origin, roots))
    return tuple(files)


@cache
def _source(stem: Path) -> list[Path]:
    return [path for path in (stem / "__init__.py", Path(f"{stem}.py")) if path.is_file()][:1]


@cache
def _parse(path: Path) -> _Module:
    module = _Module()
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return module  # Python will say what is wrong when the program runs
    aliases: dict[str, str] = {}
    attributes: set[tuple[str, str]] = set()
    pending: list[ast.AST] = [tree]
    while pending:
        node = pending.pop()
        match node:
            case ast.If(test=ast.Name("TYPE_CHECKING") | ast.Attribute(attr="TYPE_CHECKING")):
                for statement in node.body:
                    if isinstance(statement, ast.ImportFrom):
                        module.lazy.update(_from_import(statement, path))
                pending.extend(node.orelse)
                continue
            case ast.ImportFrom():
                module.imports.extend(origin for _, origin in _from_import(node, path))
            case ast.Import(names):
                for alias in names:
                    module.imports.append((alias.name, ""))
                    top = alias.name.partition(".")[0]
                    aliases[alias.asname or top] = alias.name if alias.asname else top
            case ast.Attribute(ast.Name(owner), attribute):
                attributes.add((owner, attribute))
            case ast.Constant(str(text)) if text.endswith(_TEMPLATES) and PACKAGE in path.parents:
                module.templates.extend(file for file in path.parent.iterdir() if file.name == text)
        pending.extend(ast.iter_child_nodes(node))
    module.imports.extend((aliases[owner], name) for owner, name in attributes if owner in aliases)
    return module


def _from_import(statement: ast.ImportFrom, path: Path) -> Iterator[tuple[str, _Import]]:
    """Each name that the statement binds, and where it comes from."""
    dotted = statement.module or ""
    module = (
        path.parents[statement.level - 1].joinpath(*dotted.split("."))
        if statement.level
        else dotted
    )
    for alias in statement.names:
        yield alias.asname or alias.name, (module, alias.name)
