"""Test the core with the oldest version of each dependency that pyproject.toml allows.

python .ci/oldest.py SCRATCH [ARGUMENTS OF PYTEST]    the environment is made in SCRATCH
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# The core's examples call each public function. The tests add the edge cases of the linear algebra.
TESTS = [
    "tomolib",
    "--ignore=tomolib/field",
    "--ignore=tomolib/publish",
    "--ignore=tomolib/cli",
    "tests/test_files.py",
    "tests/test_linalg.py",
    "tests/interval",
    "tests/inverse/test_posterior.py",
    "tests/inverse/test_svd.py",
    "tests/inverse/test_tikhonov.py",
]


def oldest_requirements() -> list[str]:
    """Return each dependency at its lower bound, and the test tools as they are pinned."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    oldest = [text.replace(">=", "==") for text in project["dependencies"] if ">=" in text]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    return oldest + [pin for pin in pins if pin.startswith(("pytest==", "hypothesis=="))]


def main(scratch: Path, tests: list[str]) -> int:
    """Install the oldest versions, run the tests, and return their exit status."""
    if sys.version_info >= (3, 13):
        print("Skipped: the oldest NumPy, SciPy and Numba have no wheels for Python 3.13 or later.")
        return 0
    venv = scratch / "oldest"
    python = venv / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    install = [python, "-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile"]
    subprocess.run([*install, *oldest_requirements()], check=True)

    environment = dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    # The old Numba must not replace the compiled kernels that the checkout has cached.
    environment["NUMBA_CACHE_DIR"] = str(scratch / "oldest-kernels")
    pytest = [python, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--disable-warnings", *tests]
    return subprocess.run(pytest, cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:] or TESTS))
