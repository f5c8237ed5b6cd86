"""The rules on the package's shape that import-linter has no contract for."""

import ast
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import grimp
import networkx as nx

PACKAGE = "eal_widgets"
MAX_MODULES = 18


def crowded_folders() -> Iterator[str]:
    modules = (path for path in Path(PACKAGE).rglob("*.py") if not path.stem.startswith("__"))
    for folder, count in Counter(path.parent for path in modules).items():
        if count > MAX_MODULES:
            yield f"{folder} holds {count} modules. Move some to a sub-folder, or join them."


def private_imports() -> Iterator[str]:
    """import-linter's contract on private modules would also part a package's own sub-folders."""
    for path in sorted(Path(PACKAGE).rglob("*.py")):
        for line, (root, *inside) in imported(path):
            if root == PACKAGE and inside and inside[0] != path.parts[1]:
                for name in inside[1:]:
                    if name.startswith("_") and not name.endswith("__"):
                        yield f"{path}:{line} imports {name}, private to {inside[0]}."


def imported(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The line and the parts of each dotted name that a file imports. Ruff bans relative ones."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((node.lineno, (module + alias.name).split(".")) for alias in node.names)


def circles() -> Iterator[str]:
    """Circles of imports, but for the calls up the layers that pyproject.toml allows."""
    imports = grimp.build_graph(PACKAGE, cache_dir=None)
    graph = nx.DiGraph({m: imports.find_modules_directly_imported_by(m) for m in imports.modules})
    settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
    for contract in settings["tool"]["importlinter"]["contracts"]:
        if contract["type"] == "layers":
            graph.remove_edges_from(line.split(" -> ") for line in contract["ignored_imports"])
    for group in nx.strongly_connected_components(graph):
        if len(group) > 1:
            steps = [importer for importer, _ in nx.find_cycle(graph.subgraph(group))]
            yield f"A circle of imports: {' -> '.join([*steps, steps[0]])}"


if __name__ == "__main__":
    sys.path.insert(0, ".")
    sys.exit("\n".join([*crowded_folders(), *private_imports(), *circles()]) or 0)
