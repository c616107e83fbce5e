"""Executing notebooks with papermill, each in a process of its own."""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Generator, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from ..._extras import require_installed
from ..._files import checksum
from ..._resources import PACKAGE, data_path
from ...errors import InputError
from ..notebook.explorer import MODE_VARIABLE
from ..notebook.images import PHONE_VARIABLE
from ..notebook.records import fold_book_settings
from ..notebook.sources import Notebook, read_notebook, tags

Key = TypeVar("Key", bound=Hashable)

BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class BuildError(RuntimeError):
    """A chapter or a page failed. The message says which, and where."""


@dataclass(frozen=True)
class Job:
    """A notebook to execute, the parameters to inject, and the form of its explorers."""

    notebook: Notebook
    values: dict[str, Any] = field(default_factory=dict)
    explorer: str = "frames"
    phone: bool = False  # Whether each wide figure is drawn again for a narrow screen.


@dataclass(frozen=True)
class Outcome:
    """The notebook as far as it ran; and, if it failed, one line on why and then the details."""

    notebook: Notebook | None
    error: str = ""
    details: str = ""
    bad_input: bool = False
    files: dict[str, bytes] = field(default_factory=dict)  # What it wrote on a cluster's worker.

    def completed(self, name: str) -> Notebook:
        """Return the executed notebook of the chapter ``name``, or raise its failure."""
        if self.bad_input:
            raise InputError(f"chapter {name}: {self.error}")
        if self.error or self.notebook is None:
            raise BuildError(f"chapter {name} failed: {self.error}\n{self.details}")
        return self.notebook


def cores() -> int:
    """Return the number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def execute(
    job: Job,
    *,
    cwd: Path | None = None,
    threads: int = 1,
    on_cell: Callable[[], object] = lambda: None,
    on_start: Callable[[subprocess.Popen[bytes]], object] = lambda _: None,
) -> Outcome:
    """Execute ``job`` in the folder ``cwd``, by default the caller's."""
    require_installed("papermill", "ipykernel")
    # A kernel that had to build Matplotlib's font cache would say so in the chapter.
    import matplotlib.font_manager  # noqa: F401

    # One BLAS thread always: its rounding, and so a verdict, could depend on the count.
    environment = {"NUMBA_NUM_THREADS": str(threads), **os.environ}
    environment |= dict.fromkeys(BLAS_THREADS, "1") | {MODE_VARIABLE: job.explorer}
    environment[PHONE_VARIABLE] = "1" if job.phone else ""
    environment.pop("MPLBACKEND", None)
    with tempfile.TemporaryDirectory(prefix="tomolib-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        order = {"notebook": job.notebook, "values": job.values, "cwd": str(cwd or Path.cwd())}
        (folder / "job.json").write_text(json.dumps(order), encoding="utf-8")
        command = [sys.executable, "-P", "-m", f"{__package__}._runner", name]
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment
            ) as process,
        ):
            on_start(process)
            for line in process.stdout or ():
                if line.strip().isdigit():
                    on_cell()
            process.wait()
        if process.returncode != 0:
            said = (folder / "log").read_text(encoding="utf-8", errors="replace")
            return Outcome(None, "the kernel died, perhaps for lack of memory", said[-2000:])
        return _outcome(read_notebook(folder / "executed.ipynb"))


def execute_all(
    jobs: Mapping[Key, Job],
    workers: int,
    *,
    cwd: Path | None = None,
    on_cell: Callable[[], object] = lambda: None,
) -> Generator[tuple[Key, Outcome], None, None]:
    """Yield each job's outcome as it ends. Closing the iterator stops those still running."""
    started: list[subprocess.Popen[bytes]] = []
    stopping = False

    def on_start(process: subprocess.Popen[bytes]) -> None:
        started.append(process)
        if stopping:
            process.terminate()

    threads = max(1, cores() // max(1, min(workers, len(jobs))))
    options: dict[str, Any] = dict(cwd=cwd, threads=threads, on_cell=on_cell, on_start=on_start)
    pool = ThreadPoolExecutor(workers)
    try:
        futures = {pool.submit(execute, job, **options): key for key, job in jobs.items()}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        stopping = True
        pool.shutdown(wait=False, cancel_futures=True)
        for process in started:
            process.terminate()
        pool.shutdown()


def library_fingerprint() -> str:
    """Return a digest of the library's files and of ``data/``."""
    package, data = PACKAGE, data_path("")
    files = {
        f"{label}/{relative.as_posix()}": checksum(folder / relative)
        for label, folder in (("tomolib", package), ("data", data))
        for relative in (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        if not any(part.startswith((".", "__pycache__", "_bundled")) for part in relative.parts)
    }
    return digest(files)


def fingerprint(notebook: Notebook, library: str) -> str:
    """Return a digest of all that the results of ``notebook`` depend on, bar injected values."""
    cells = [(c["cell_type"], c["source"], c["metadata"].get("tags")) for c in notebook["cells"]]
    packages = [version(name) for name in ("numpy", "scipy", "numba", "matplotlib")]
    return digest([cells, library, packages, sys.version_info[:2]])


def digest(value: Any) -> str:
    """Return the SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def without_colours(text: str) -> str:
    """Return ``text`` without a terminal's colour codes."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def _outcome(notebook: Notebook) -> Outcome:
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if output["output_type"] != "error" or "raises-exception" in tags(cell):
                continue
            if output["ename"] in ("InputError", "MissingExtra"):
                return Outcome(notebook, output["evalue"], bad_input=True)
            error = f"{output['ename']} in cell {cell['execution_count']}: {output['evalue']}"
            return Outcome(notebook, error, without_colours("\n".join(output["traceback"])))
    # Papermill flags an expected error too.
    notebook["cells"] = [c for c in notebook["cells"] if "papermill-error-cell-tag" not in tags(c)]
    fold_book_settings(notebook)
    return Outcome(notebook)
