"""Someone at a widget or a shell has no Python, so no message may send them to a Python call."""

import ast
import re
from pathlib import Path

import pytest

import eal_widgets as eal

PACKAGE = Path(eal.__file__).parent
PYTHON_CALL = re.compile(
    r"(?<![\w./-])(eal|net|network|chain|basins|states|study|client|plt|fig)\.[a-z_]{3}"
    r"|\w\((\.\.\.)?\)|\b[a-z]+_[a-z_]+\(|(?<![\w-])[a-z][a-z_]+=(?!=)"
)
# For each call, the positions of the arguments that are read outside Python.
READ_ELSEWHERE = {
    **dict.fromkeys(("EALError", "LimitError", "Message", "warn"), slice(None)),
    **dict.fromkeys(("Remedy", "require_memory", "error"), slice(1, None)),
    "ParseError": slice(1),
    "by_fixing": slice(1),
}


def name_of(node):
    called = getattr(node, "func", None)
    return getattr(called, "id", None) or getattr(called, "attr", None)


def texts(node, assigned, seen=frozenset()):
    """The literal text that may reach ``node``, also through the module's variables."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.Name) and node.id not in seen:
        for value in assigned.get(node.id, ()):
            yield from texts(value, assigned, seen | {node.id})
    elif not isinstance(node, ast.Call):  # A call that words a message is checked by itself.
        for child in ast.iter_child_nodes(node):
            yield from texts(child, assigned, seen)


def offences(source):
    tree, assigned = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign | ast.AugAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                assigned.setdefault(getattr(target, "id", None), []).append(node.value)
    for node in ast.walk(tree):
        part = READ_ELSEWHERE.get(name_of(node))
        if part:
            named = [each.value for each in node.keywords if each.arg != "python"]
            for argument in node.args[part] + named:
                for text in filter(PYTHON_CALL.search, texts(argument, assigned)):
                    yield node.lineno, text


def test_no_cause_and_no_widget_or_shell_remedy_names_a_python_call():
    found = [
        f"{path.relative_to(PACKAGE)}:{line}: {text}"
        for path in sorted(PACKAGE.rglob("*.py"))
        for line, text in offences(path.read_text(encoding="utf-8"))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('EALError(f"{n} are too many. Call net.fix(...).")', 1),
        ('hint = " Pass steps=9."\nwarn("Slow." + hint)', 1),
        ('warn("Slow.", "use find_basins(net)")', 1),
        ('Remedy("use eal.load(path)", "", "use eal.load(path)")', 1),
        ('LimitError("Big.", Remedy("call net.fix(...)", "fix it", "add --fix GENE=0"))', 0),
    ],
)
def test_the_check_sees_a_call_wherever_it_is_put(source, count):
    assert len(list(offences(source))) == count


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("inferred.txt", "A, B\n", ""),
        ("initial.txt", "A = True\nB = False\nA *= B\nB *= A\n", ""),
        ("off.cnet", ".v 2\n.n 1 0\n.n 2 1 1\n1 1\n", ""),
        ("still.txt", "A, A\n", "--noise 0"),
        ("slow.txt", "A, A\nB, A\n", "--noise 1e-9 --samples 100"),
        ("few.txt", "A, A\nB, B\nC, C\n", "--samples 5"),
    ],
)
def test_warnings_and_parts_left_out_are_worded_for_the_shell(run, name, text, options):
    Path(name).write_text(text)
    status, out, err = run("report", name, "--json", *options.split())
    assert status == 0
    assert not PYTHON_CALL.search(out + err), err
