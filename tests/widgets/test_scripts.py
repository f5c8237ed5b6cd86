"""The lists from which the JavaScript modules are joined."""

import posixpath

import pytest

from eal_widgets._support.assets import MODULES_OF_SCRIPT, read_asset


@pytest.mark.parametrize("script", MODULES_OF_SCRIPT)
def test_each_module_comes_after_those_that_it_imports_and_none_is_spare(script):
    earlier, imported = [], set()
    for path in (*MODULES_OF_SCRIPT[script], script):
        for line in read_asset(path).splitlines():
            if line.startswith("import "):
                assert line.endswith('";'), f"An import in {path} must be one line."
                assert " as " not in line, f"An import in {path} must keep its name."
                module = posixpath.normpath(posixpath.join(path, "..", line.split('"')[1]))
                assert module in earlier, f"{module} must be listed before {path}."
                imported.add(module)
        earlier.append(path)
    assert imported == set(MODULES_OF_SCRIPT[script])
