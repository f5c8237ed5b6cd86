"""The rules on the package's shape that ruff and import-linter have no check for."""

import ast
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import grimp
import networkx as nx

PACKAGE = "eal_widgets"
# A longer list of files cannot be taken in at a glance.
MAX_MODULES_IN_A_FOLDER = 18
# These are documented parts of Python and of ipywidgets, in spite of their underscore.
PUBLIC_ELSEWHERE = {"_asdict", "_fields", "_replace", "_getframe", "_dom_classes"}


def crowded_folders(paths: list[Path]) -> Iterator[str]:
    modules = [path for path in paths if not path.stem.startswith("__")]
    for folder, count in Counter(path.parent for path in modules).items():
        if count > MAX_MODULES_IN_A_FOLDER:
            yield f"{folder} holds {count} modules. Move some to a sub-folder, or join them."


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def private_imports(path: Path, tree: ast.Module) -> Iterator[str]:
    """import-linter's contract on private modules would also part a package's own sub-folders."""
    own_package = path.parts[1]
    for line, dotted_name in imported_names(tree):
        root, *inside = dotted_name.split(".")
        if root != PACKAGE or not inside or inside[0] == own_package:
            continue
        for name in filter(is_private, inside[1:]):
            yield f"{path}:{line} imports {name}, private to {inside[0]}."


def imported_names(tree: ast.Module) -> Iterator[tuple[int, str]]:
    """The line and the full name of all that a file imports. Ruff bans relative imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield node.lineno, alias.name
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield node.lineno, f"{node.module}.{alias.name}"


def private_attributes(path: Path, tree: ast.Module) -> Iterator[str]:
    """Uses of another object's private attribute, unless a class of the same file defines it."""
    allowed = PUBLIC_ELSEWHERE | members_defined_in(tree)
    for node in ast.walk(tree):
        if not isinstance(node, ast.Attribute) or is_of_own_object(node):
            continue
        if is_private(node.attr) and node.attr not in allowed:
            yield (
                f"{path}:{node.lineno} uses {ast.unparse(node)}, which is private to another "
                "file. Give it a plain name there."
            )


def is_of_own_object(attribute: ast.Attribute) -> bool:
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def members_defined_in(tree: ast.Module) -> set[str]:
    members = set()
    classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    for definition in classes:
        for node in ast.walk(definition):
            if isinstance(node, ast.FunctionDef):
                members.add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                members.add(node.id)
            elif isinstance(node, ast.Attribute) and is_of_own_object(node):
                members.add(node.attr)
    return members


def assignments_in_expressions(path: Path, tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.NamedExpr):
            yield f"{path}:{node.lineno} uses :=. Write an assignment, and then the test."


def circles() -> Iterator[str]:
    """Circles of imports. Those inside functions and under TYPE_CHECKING count too."""
    imports = grimp.build_graph(PACKAGE, cache_dir=None)
    graph = nx.DiGraph(
        {module: imports.find_modules_directly_imported_by(module) for module in imports.modules}
    )
    for group in nx.strongly_connected_components(graph):
        if len(group) > 1:
            steps = [importer for importer, _ in nx.find_cycle(graph.subgraph(group))]
            yield f"A circle of imports: {' -> '.join([*steps, steps[0]])}"


def faults() -> Iterator[str]:
    paths = sorted(Path(PACKAGE).rglob("*.py"))
    yield from crowded_folders(paths)
    for path in paths:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield from private_imports(path, tree)
        yield from private_attributes(path, tree)
        yield from assignments_in_expressions(path, tree)
    yield from circles()


if __name__ == "__main__":
    sys.path.insert(0, ".")
    sys.exit("\n".join(faults()) or 0)
