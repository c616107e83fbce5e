"""Record what a release promises, as a zip file that test_releases.py holds later ones to.

It records the checkout that Python imports:

    PYTHONPATH=CHECKOUT python tests/release/record.py tests/release/COMMIT.zip
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import tomolib
from tomolib import cli, reports

ROOT = Path(tomolib.__file__).resolve().parents[1]
RESULTS = {
    "crosswell": ["invert", "sample_crosswell.csv"],
    "refraction": ["invert", "sample_refraction.sgt"],
    "terms": ["invert", "sample_refraction.sgt", "--model", "layers", "--source-delays"],
    "dix": ["dix", "sample_rms_picks.txt", "--method", "dix"],
    "mre": ["dix", "sample_rms_picks.txt", "--method", "mre", "--prior", "sample_sonic.las"],
}


def arguments(function):
    """Return [name, kind, whether it is optional] for each argument."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is not p.empty] for p in found]


def members(kind):
    """Return the public attributes of a class, with the arguments of those that are methods."""
    names = {name for name in dir(kind) if not hasattr(Exception, name)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for base in kind.__mro__:
        if base.__module__.startswith("tomolib"):
            for node in ast.walk(ast.parse(inspect.getsource(base))):
                match node:
                    case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                        names.add(node.attr)
    found = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: arguments(m) if inspect.isroutine(m) else None for name, m in found.items()}


def describe(thing):
    """Return what a program may rely on in a public object."""
    if isinstance(thing, Mapping | tuple):
        return {"keys": [str(key) for key in thing]}
    if not callable(thing):
        return {}
    return {"arguments": arguments(thing)} | (
        {"members": members(thing)} if inspect.isclass(thing) else {}
    )


def public_names():
    """Return a description of each name in each part's ``__all__``."""
    modules = {"tomolib"}
    modules |= {found.name for found in pkgutil.walk_packages(tomolib.__path__, "tomolib.")}
    modules |= {f"tomolib.{n}" for n in tomolib.__all__ if inspect.ismodule(getattr(tomolib, n))}
    return {
        f"{path}:{name}": describe(getattr(module, name))
        for path in sorted(modules)
        if "._" not in path
        for module in [importlib.import_module(path)]
        for name in getattr(module, "__all__", [])
    }


def flags():
    """Return the flags of each command, with the values that each takes."""
    actions = cli.program.parser()._actions
    (commands,) = (a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            flag: {"values": action.nargs, "choices": list(action.choices or [])}
            for action in command._actions
            for flag in action.option_strings
        }
        for name, command in commands.items()
    }


def contents(loaded, path=""):
    """Flatten a loaded result to plain values, by the path of each."""
    if dataclasses.is_dataclass(loaded):
        names = (field.name for field in dataclasses.fields(loaded) if field.name[0] != "_")
        loaded = {name: getattr(loaded, name) for name in names}
    if hasattr(loaded, "_asdict"):
        loaded = loaded._asdict()
    if isinstance(loaded, tuple) and not all(map(np.isscalar, loaded)):
        loaded = dict(enumerate(loaded))
    if not isinstance(loaded, Mapping):
        return {path: loaded.tolist() if isinstance(loaded, np.ndarray) else loaded}
    return {k: v for name in loaded for k, v in contents(loaded[name], f"{path}.{name}").items()}


def record(folder):
    """Write the interface, the notebooks with quick parameters, and results with their contents."""
    interface = {"names": public_names(), "flags": flags()}
    (folder / "interface.json").write_text(json.dumps(interface, indent=1), encoding="utf-8")
    (folder / "notebooks").mkdir()
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("tests/notebooks/*.toml")]:
        shutil.copy(path, folder / "notebooks")
    for name, command in RESULTS.items():
        words = [str(ROOT / "data" / w) if w.startswith("sample_") else w for w in command]
        out = folder / "results" / name
        assert cli.main([*words, "--out", str(out)]) == 0
        load = reports.load_inversion if command[0] == "invert" else reports.load_intervals
        out.with_suffix(".json").write_text(json.dumps(contents(load(out))), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch))
        shutil.make_archive(sys.argv[1].removesuffix(".zip"), "zip", scratch)
