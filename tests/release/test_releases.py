"""What was written against a release, or by it, still works. Each zip file here is one release."""

import importlib
import json
import re
import runpy
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tomolib import reports
from tomolib.publish.notebook.records import claims_of, results_of
from tomolib.publish.notebook.sources import notebook_path, parameters_of, read_notebook
from tomolib.publish.running.execution import Job, execute

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("*.zip"))
record = runpy.run_path(str(HERE / "record.py"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def held(pattern):
    """Each release's files that match, as (release, name) pairs."""
    names = [(r.stem, name) for r in RELEASES for name in zipfile.ZipFile(r).namelist()]
    return [(release, name) for release, name in names if re.fullmatch(pattern, name)]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for release in RELEASES:
        shutil.unpack_archive(release, folder / release.stem)
    return folder


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def broken_calls(old, new):
    """Say why a call that suited the arguments ``old`` would not suit ``new``."""
    if old is None:
        return []
    if new is None:
        return ["no longer callable"]
    now = {name: (kind, optional) for name, kind, optional in new}
    before = {name: optional for name, _, optional in old}
    faults = [f"lost {name}" for name in before if name not in now]
    faults += [
        f"requires {name}"
        for name, (kind, optional) in now.items()
        if not optional and not kind.startswith("VAR") and before.get(name, True)
    ]
    was, order = ([name for name, kind, _ in a if kind in POSITIONAL] for a in (old, new))
    return faults + (["reordered"] if order[: len(was)] != was else [])


def broken(old, new):
    """Say what a program could use in the description ``old`` that ``new`` lacks."""
    faults = broken_calls(old.get("arguments"), new.get("arguments"))
    faults += [f"lost {key}" for key in old.get("keys", []) if key not in new.get("keys", [])]
    for name, arguments in old.get("members", {}).items():
        if name not in new.get("members", {}):
            faults.append(f"lost {name}")
        else:
            faults += [f"{name} {fault}" for fault in broken_calls(arguments, new["members"][name])]
    return faults


@pytest.mark.parametrize(
    ("later", "faults"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, []),
        (lambda a, b=1: 0, ["lost d"]),
        (lambda a, b, *, d=3: 0, ["requires b"]),
        (lambda a, b=1, *, d=3, e: 0, ["requires e"]),
        (lambda a, c=2, b=1, *, d=3: 0, ["reordered"]),
        (lambda a, *, b=1, d=3: 0, ["reordered"]),
    ],
)
def test_the_guard_notices_a_broken_call(later, faults):
    describe = record["describe"]
    assert broken(describe(lambda a, b=1, *, d=3: 0), describe(later)) == faults


@pytest.mark.parametrize(("release", "name"), held("interface.json"))
def test_public_names_and_their_arguments_stay(unpacked, release, name):
    faults = {}
    for path, old in read(unpacked / release / name)["names"].items():
        module, attribute = path.split(":")
        thing = getattr(importlib.import_module(module), attribute, None)
        faults[path] = ["gone"] if thing is None else broken(old, record["describe"](thing))
    assert {path: found for path, found in faults.items() if found} == {}


@pytest.mark.parametrize(("release", "name"), held("interface.json"))
def test_flags_stay(unpacked, release, name):
    now = record["flags"]()
    for command, flags in read(unpacked / release / name)["flags"].items():
        for flag, old in flags.items():
            new = now[command][flag]
            assert new["values"] == old["values"], (command, flag)
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), (command, flag)


@pytest.mark.parametrize(("release", "name"), held(r".*\.ipynb"))
def test_a_chapter_takes_every_value_that_it_took(unpacked, release, name):
    now = parameters_of(read_notebook(notebook_path(Path(name).stem)))
    for old in parameters_of(read_notebook(unpacked / release / name)).values():
        assert old.name in now
        assert old.path in now[old.name].path
        ends = [float(end) for end in old.interval[1:-1].split(",") if end]
        closed = [old.interval[:1] == "[", old.interval[-1:] == "]"]
        values = [*old.choices, *(end for end, yes in zip(ends, closed, strict=False) if yes)]
        for value in [old.default, *values]:
            now[old.name].convert(value)


@pytest.mark.parametrize(("release", "name"), held(r".*\.ipynb"))
def test_a_released_notebook_still_runs(unpacked, tmp_path, release, name):
    path = unpacked / release / name
    quick = tomllib.loads(path.with_suffix(".toml").read_text(encoding="utf-8"))
    source = read_notebook(path)
    executed = execute(Job(source, quick, explorer="still"), cwd=tmp_path).completed(name)
    assert results_of(executed)
    judges_a_paper = re.search(r"chapter\.(claims|judge)\(", str(source))
    assert bool(claims_of(executed)) == bool(judges_a_paper)


@pytest.mark.parametrize(("release", "name"), held(r"results/\w+\.json"))
def test_a_stored_result_loads_whole(unpacked, release, name):
    folder = (unpacked / release / name).with_suffix("")
    load = reports.load_inversion if (folder / "model.csv").exists() else reports.load_intervals
    now = json.loads(json.dumps(record["contents"](load(folder))))
    for path, value in read(unpacked / release / name).items():
        np.testing.assert_equal(now[path], value, err_msg=path)
