"""The structure check must find each fault that it is there for."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECK = Path(__file__).parents[2] / ".ci" / "check_structure.py"
SOUND = {
    "__init__.py": "",
    "low/__init__.py": "from eal_widgets.low._box import Box, content_of",
    "low/_box.py": (
        "class Box:\n    def __init__(self):\n        self._content = 1\n"
        "def content_of(box):\n    return box._content\n"
    ),
    "high/__init__.py": "from eal_widgets.low import Box, __doc__",
    "high/_a.py": "import eal_widgets.high._b",
    "high/_b.py": "",
}


def check(folder, files):
    for name, text in files.items():
        path = folder / "eal_widgets" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return subprocess.run([sys.executable, CHECK], cwd=folder, capture_output=True, text=True)


def test_a_sound_package_passes(tmp_path):
    done = check(tmp_path, SOUND)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("files", "culprit"),
    [
        ({f"high/_{number}.py": "" for number in range(17)}, "19 modules"),
        ({"high/_b.py": "from eal_widgets.low import _own"}, "_own"),
        ({"high/_b.py": "import eal_widgets.low._box"}, "_box"),
        ({"high/_b.py": "def read(box):\n    return box._content"}, "box._content"),
        ({"high/_b.py": "print(x := 1)"}, ":="),
        ({"high/_b.py": "def call():\n    import eal_widgets.high._a"}, "eal_widgets.high._a"),
        ({"high/_b.py": "if TYPE_CHECKING:\n    import eal_widgets.high._a"}, "circle"),
        ({"low/_box.py": "def save():\n    from eal_widgets.high import write"}, "circle"),
    ],
)
def test_each_fault_is_named_and_nothing_else(tmp_path, files, culprit):
    done = check(tmp_path, SOUND | files)
    [fault] = done.stderr.splitlines()
    assert done.returncode == 1
    assert culprit in fault
