"""Check that data flows one way: each part of dcmcli imports only from itself and from those before it in LAYERS."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ("errors", "quadpack", "physics", "methods", "config", "studies", "api", "output", "cli", "__main__")


def imported_parts(source: str, package: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    """The line and the part of dcmcli of each import, be it inside a function or relative."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            paths = [[*base, *(node.module.split(".") if node.module else ()), alias.name] for alias in node.names]
        else:
            continue
        yield from ((node.lineno, path[1]) for path in paths if path[0] == "dcmcli" and len(path) > 1)


def faults(root: Path) -> Iterator[str]:
    for file in sorted(root.rglob("*.py")):
        parts = file.relative_to(root).with_suffix("").parts
        if parts == ("__init__",):  # the public names, which it imports lazily
            continue
        if parts[0] not in LAYERS:
            yield f"{file}: {parts[0]} has no place in LAYERS"
            continue
        for line, part in sorted(set(imported_parts(file.read_text(encoding="utf-8"), ("dcmcli", *parts[:-1])))):
            if part in LAYERS[LAYERS.index(parts[0]) + 1 :]:
                yield f"{file}:{line}: {parts[0]} must not import from {part}"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "dcmcli"))
    print("\n".join(found) or "All imports point the right way.")
    sys.exit(bool(found))
