import os
import shutil
import subprocess
import sys
from pathlib import Path

import tomolib

PROGRAM = """
import tomolib as t
survey = t.Survey([(0, 0.5)], [(3, 4.5)])
print(t.__file__, *(t.trace(t.Grid(3, 5, 1, 1), 2, survey, m).times[0].round(9) for m in {}))
"""


def run(folder, methods, **settings):
    environment = os.environ | settings
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", PROGRAM.format(methods)]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    copy = tmp_path / "tomolib"
    shutil.copytree(Path(tomolib.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    # Permissions do not stop root, but a file where a folder should be stops everyone.
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    nowhere = str(copy / "__pycache__" / "home")
    output = run(tmp_path, ["straight"], HOME=nowhere, XDG_CACHE_HOME=nowhere)
    assert output.startswith(str(copy)) and output.split()[-1] == "2.5"


def test_kernels_are_plain_python_too(tmp_path):
    output = run(tmp_path, ["straight", "shooting", "eikonal"], NUMBA_DISABLE_JIT="1")
    assert output.split()[-3:] == ["2.5"] * 3


CALLEE = """
from .._jit import inlined

@inlined
def formula(x):
    return {} * x
"""
CALLER = """
from ._jit import kernel
from .eikonal.callee import formula

@kernel
def solve(x):
    return formula(x)
"""


def test_an_edit_of_one_kernel_renews_its_callers_in_other_files(tmp_path):
    copy = tmp_path / "tomolib"
    shutil.copytree(Path(tomolib.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    (copy / "rays" / "caller.py").write_text(CALLER)
    program = "from tomolib.rays.caller import solve; print(solve(1), len(solve.stats.cache_hits))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "0"}

    def result_and_cache_hits(factor):
        (copy / "rays" / "eikonal" / "callee.py").write_text(CALLEE.format(factor))
        command = [sys.executable, "-c", program]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return [int(word) for word in output.split()]

    assert result_and_cache_hits(2) == [2, 0]
    assert result_and_cache_hits(2) == [2, 1]
    assert result_and_cache_hits(30) == [30, 0]
