"""Every way of installing the package, tried outside the checkout.

The dependencies take minutes to install, so the ways share one virtual environment. Binder's
steps fill it from nothing; each other way first takes the package out of it.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.cli.servers import serving, shows_widgets

pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif(os.name != "posix", reason="needs make and a POSIX shell"),
]

ROOT = Path(__file__).parents[2]
TUTORIALS = sorted(ROOT.glob("notebooks/*.ipynb"))
WHERE = "import eal_widgets; print(eal_widgets.__file__)"


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Environment:
    def __init__(self, folder):
        self.folder, self.bin = folder, folder / "bin"
        call(sys.executable, "-m", "venv", folder)
        inherited = ("PYTHONPATH", "VIRTUAL_ENV", "MAKEFLAGS", "MFLAGS")
        self.env = {name: value for name, value in os.environ.items() if name not in inherited}
        self.env |= {"JUPYTER_CONFIG_DIR": str(folder / "user"), "PIP_COMPILE": "0"}

    def pip(self, *arguments):
        call(self.bin / "python", "-m", "pip", *arguments, cwd=self.folder, env=self.env)

    def remove_package(self):
        self.pip("uninstall", "--yes", "eal-widgets")
        assert not list(self.folder.glob("lib/*/site-packages/*eal_widgets*"))

    def check_commands(self, cwd):
        """Run the three commands in ``cwd``, with the environment not activated."""
        command, where = self.bin / "eal-widgets", {"cwd": cwd, "env": self.env}
        options = ("--no-browser", "--port", "0")
        with serving(command, "lab", *options, **where) as lab:
            assert lab.request(lab.page)[0] == 200
            assert lab.request("/api/contents", token="")[0] == 403
            assert Path(lab.run_in_kernel(WHERE)).is_relative_to(self.folder)
        copies = sorted((cwd / "eal-tutorials").iterdir())
        assert [each.read_bytes() for each in copies] == [each.read_bytes() for each in TUTORIALS]
        with serving(command, "app", *options, **where) as app:
            assert shows_widgets(app.request("/")[1])
            assert app.request("/", token="") == (302, "")
        call(command, "report", "cancer", **where)
        assert "Mesenchymal" in (cwd / "report.html").read_text()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a new git repository, with a space in its path."""
    folder = tmp_path_factory.mktemp("clone") / "eal widgets"
    folder.mkdir()
    for name in ("eal_widgets", "notebooks", "binder"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in (
        "pyproject.toml",
        "hatch_build.py",
        "README.md",
        "LICENSE",
        "Makefile",
        ".gitignore",
    ):
        shutil.copy(ROOT / name, folder)
    (folder / "notebooks" / "results").mkdir(exist_ok=True)  # Running the tutorials leaves it.
    (folder / "notebooks" / "results" / "fates.csv").touch()
    (folder / "node_modules").mkdir()
    (folder / "node_modules" / "tool.js").touch()
    git = ("git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Snapshot"]):
        call(*git, *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def environment(repository, tmp_path_factory):
    """A clean environment after repo2docker's step: postBuild, run from the repository's root."""
    environment = Environment(tmp_path_factory.mktemp("venv").resolve())
    activated = environment.env | {"PATH": f"{environment.bin}{os.pathsep}{os.environ['PATH']}"}
    call("binder/postBuild", cwd=repository, env=activated)
    check = "import eal_widgets as eal, jupyterlab; print(type(eal.explore()).__module__)"
    environment.on_binder = call(
        repository / "binder/start",
        "python",
        "-c",
        check,
        cwd=repository / "notebooks",
        env=activated,
    )
    yield environment
    shutil.rmtree(environment.folder)


def test_binders_steps_give_working_explorers(environment):
    assert environment.on_binder.startswith("eal_widgets.widgets")


def test_binder_asks_for_a_python_that_the_package_supports():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    assert (ROOT / "binder/runtime.txt").read_text() == f"python-{needed.removeprefix('>=')}\n"


def test_a_wheel_built_from_the_sdist(environment, repository, tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path, repository)
    (sdist,), (wheel,) = tmp_path.glob("*.tar.gz"), tmp_path.glob("*.whl")
    with tarfile.open(sdist) as source, zipfile.ZipFile(wheel) as built:
        for names in (source.getnames(), built.namelist()):
            notebooks = sorted(Path(name).name for name in names if name.endswith(".ipynb"))
            assert notebooks == [each.name for each in TUTORIALS]
            assert not any("node_modules" in name or "/results/" in name for name in names)
        assert all(name.startswith("eal_widgets") for name in built.namelist())
    environment.remove_package()
    environment.pip("install", f"{wheel}[lab]")
    environment.check_commands(tmp_path)


@pytest.mark.skipif(sysconfig.get_platform() != "linux-x86_64", reason="needs x86-64 Linux")
def test_aeon_is_not_required_with_an_old_c_library(repository, tmp_path):
    # This module is the standard way for a system to say which manylinux wheels it can run.
    (tmp_path / "_manylinux.py").write_text(
        "def manylinux_compatible(major, minor, machine):\n    return minor <= 17\n"
    )
    builder = Environment(tmp_path / "venv")
    builder.pip("install", "hatchling")
    command = (builder.bin / "python", "-m", "hatchling", "metadata", "dependencies")
    usual = call(*command, cwd=repository, env=builder.env)
    old = call(*command, cwd=repository, env=builder.env | {"PYTHONPATH": str(tmp_path)})
    assert "biodivine-aeon" in usual
    assert "biodivine-aeon" not in old
    assert "numpy" in old


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
        ("darwin", "arm64", True),
    ],
)
def test_aeon_is_required_only_where_it_has_a_wheel(system, machine, has_wheel):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (aeon,) = (Requirement(line) for line in listed if line.startswith("biodivine-aeon"))
    assert aeon.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_wheel


def test_a_git_url(environment, repository, tmp_path):
    environment.remove_package()
    # Older versions of pip refuse a URL with no host after a name.
    url = repository.as_uri().replace("file://", "file://localhost", 1)
    environment.pip("install", f"eal-widgets[lab] @ git+{url}")
    environment.check_commands(tmp_path)


def test_make_lab(environment, repository):
    environment.remove_package()
    command = ("make", "lab", f"VENV={environment.folder}", f"PYTHON={sys.executable}")
    with serving(
        *command, "ARGS=--no-browser --port 0", cwd=repository, env=environment.env
    ) as lab:
        assert lab.page == "/lab/tree/01_workflow.ipynb"
        assert lab.request("/api/contents/01_workflow.ipynb")[0] == 200
        assert Path(lab.run_in_kernel(WHERE)).is_relative_to(repository.resolve())
    assert call("git", "status", "--porcelain", cwd=repository) == ""
