import importlib.metadata
import importlib.util
import json
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import tomolib
from tomolib import _extras

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def packages_of(extra):
    found = set()
    for requirement in map(Requirement, PROJECT["optional-dependencies"][extra]):
        found.add(canonicalize_name(requirement.name))
        for other in requirement.extras if requirement.name == "tomolib" else ():
            found |= packages_of(other)
    return found


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """run.py over a scratch project, with its commands recorded rather than run."""
    spec = importlib.util.spec_from_file_location("launcher", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ROOT = module.VENV = module.SCRIPTS = tmp_path
    module.PYTHON, module.done = tmp_path / "python", []
    for name in ("pyproject.toml", "constraints.txt", "python", "pip"):
        (tmp_path / name).touch()
    module.install = module.done.append
    module.call = lambda command, environment=None: module.done.append(command[2:]) or 7
    return module


def test_the_library_loads_neither_matplotlib_nor_jupyter():
    program = (
        "import sys, tomolib; tomolib.trace, tomolib.Tikhonov, tomolib.invert, tomolib.read_picks;"
        "print(*{'matplotlib', 'IPython', 'papermill', 'nbformat'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""


@pytest.mark.parametrize("name", sorted({"reports", *tomolib.__all__}))
def test_a_listed_name_is_there_after_a_plain_import(name):
    assert tomolib.__getattr__(name).__doc__


def test_a_missing_package_names_the_line_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "segyio", None)
    for need in (_extras.require, _extras.require_installed):
        with pytest.raises(tomolib.InputError, match=r"python -m pip install .*\[formats\]"):
            need("segyio")


@pytest.mark.parametrize(
    ("origin", "target"),
    [
        ({"url": "file:///a%20b/t.whl"}, "tomolib[lab] @ file:///a%20b/t.whl"),
        (
            {"url": "file:///a", "vcs_info": {"vcs": "git", "requested_revision": "v1"}},
            "tomolib[lab] @ git+file://localhost/a@v1",
        ),
    ],
)
def test_the_install_line_points_to_where_tomolib_came_from(monkeypatch, origin, target):
    installed = SimpleNamespace(read_text=lambda _: json.dumps(origin))
    monkeypatch.setattr(importlib.metadata, "distribution", lambda _: installed)
    assert _extras.install_line("lab") == f'python -m pip install "{target}"'


@pytest.mark.parametrize(("module", "extra"), _extras.EXTRA_OF.items())
def test_the_extra_that_a_message_names_brings_the_package(module, extra):
    brought_by = {"IPython": "ipykernel", "nbformat": "papermill"}
    package = brought_by.get(module) or packages_distributions()[module][0]
    assert canonicalize_name(package) in packages_of(extra) <= packages_of("all") | {package}


@pytest.mark.parametrize(
    ("system", "machine"),
    [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")],
)
def test_every_requirement_is_pinned_within_its_range(system, machine):
    def applying(texts):
        platform = {"sys_platform": system, "platform_machine": machine}
        found = map(Requirement, texts)
        return [item for item in found if not item.marker or item.marker.evaluate(platform)]

    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pinned = applying(line for line in lines if not line.startswith("#"))
    pins = {pin.name: str(pin.specifier).removeprefix("==") for pin in pinned}
    assert len(pins) == len(pinned)
    extras = PROJECT["optional-dependencies"].values()
    for needed in applying([*PROJECT["dependencies"], *(text for e in extras for text in e)]):
        if needed.name != "tomolib":
            assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == tomolib.__version__


def test_the_launcher_installs_again_only_when_the_pins_change(launcher, tmp_path):
    assert launcher.main([]) == 7
    launcher.main(["--jobs", "1"])
    (tmp_path / "constraints.txt").write_text("numpy==3", encoding="utf-8")
    launcher.main([])
    book = ["tomolib", "book"]
    assert launcher.done == ["book", book, [*book, "--jobs", "1"], "book", book]


def test_the_launcher_refuses_an_unknown_job_before_installing(launcher):
    assert launcher.main(["tset"]) == 2
    assert not launcher.done
