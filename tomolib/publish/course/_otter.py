"""The process in which otter marks one notebook: ``python -m ... FOLDER BUNDLE PARENT``.

It reads ``submission.ipynb`` and writes ``result.json``. It ends, with all that the student's
code started, when a file ``stop`` appears in the folder or the process ``PARENT`` ends.
"""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil

from ..notebook.records import records

# jsonschema would spend two seconds on this parser of web addresses, which no notebook needs.
KERNEL = (
    "import sys; sys.modules['rfc3987_syntax'] = None; "
    "from ipykernel import kernelapp; kernelapp.launch_new_instance()"
)


def main(folder: Path, bundle: str, parent: int) -> None:
    """Mark the notebook in ``folder``."""
    threading.Thread(target=_watch, args=(folder, parent), daemon=True).start()
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    from nbclient.exceptions import DeadKernelError
    from otter.api import grade_submission

    _register_this_python(folder)
    try:
        results = grade_submission(str(folder / "submission.ipynb"), bundle, quiet=True)
    except (DeadKernelError, PermissionError) as error:
        # After a crash, otter removes a file that it still has open, which Windows refuses.
        if not any(isinstance(cause, DeadKernelError) for cause in (error, error.__context__)):
            raise
        result: dict[str, Any] = {}
    else:
        result = {
            "scores": {name: results.get_score(name) for name in results.test_files},
            "marks": dict(mark for _, mark in records(results.notebook, "mark")),
            "errors": [
                [cell["metadata"].get("number"), output["ename"], output["evalue"][:300]]
                for cell in results.notebook["cells"]
                for output in cell.get("outputs", [])
                if output["output_type"] == "error"
            ],
        }
        if result["errors"] and result["errors"][0][0] is None and not result["marks"]:
            result = {"failure": "{1}: {2}".format(*result["errors"][0])}  # In no student's cell.
    (folder / "result.json").write_text(json.dumps(result), encoding="utf-8")
    _end()


def _watch(folder: Path, parent: int) -> None:
    """End this process when it is no longer wanted."""
    # Waiting on standard input would be simpler. But on Windows, a thread that is blocked there
    # stops NumPy and SciPy from loading (https://github.com/numpy/numpy/issues/24290).
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            if (folder / "stop").exists():
                break
            time.sleep(0.2)
    _end()


def _register_this_python(folder: Path) -> None:
    """Make the kernel "python3" this interpreter, whatever the user has registered."""
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-c", KERNEL, "-f", "{connection_file}"]
    kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
    spec.write_text(json.dumps(kernel), encoding="utf-8")
    os.environ["JUPYTER_PATH"] = str(folder)


def _end() -> NoReturn:
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
