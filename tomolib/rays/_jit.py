"""How the kernels are compiled and spread over threads."""

import functools
import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from .. import _checks

Job = TypeVar("Job")
Result = TypeVar("Result")

_CONFIG: Any = numba.config

LANES = 8  # The doubles in one AVX-512 register, or the singles in one of AVX2.
STACK_LANES = 16  # Models that are solved together. More of them no longer fit in the cache.


@functools.cache
def _sources_digest() -> str:
    """Return a hash of every source file in this package, which holds all the kernels."""
    digest = hashlib.sha256()
    # The pattern leaves out the hidden lock files that some editors keep beside a source.
    for path in sorted(Path(__file__).parent.rglob("[!.]*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _compile(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    # NumPy's error model drops the zero-division checks, which would stop loops vectorizing.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
        # Numba renews a cached function only when that function's own file changes. But its
        # machine code also holds the kernels and constants that it takes from other files.
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _sources_digest())
    except (RuntimeError, AttributeError):
        # No cache folder can be written, or this numba keeps its stamp somewhere else.
        # Compiling in every process is slow, but it never runs outdated code.
        return numba.njit(**options)(function)
    return compiled


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function, caching the machine code where some folder allows it."""
    return _compile(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small function into its callers, so that their loops can vectorize."""
    return _compile(function, forceinline=True)


@intrinsic
def _stack_lanes(_: Any, like: Any) -> tuple[Any, Callable[..., Any]]:
    def reserve(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(like.dtype), size=STACK_LANES)

    return numba.types.CPointer(like.dtype)(like), reserve


# A number like an array's for each lane, on the kernel's stack. A loop that writes only there
# cannot overwrite its inputs, which the compiler must know before it will use vector instructions.
registers: Any = (lambda _: np.empty(STACK_LANES)) if _CONFIG.DISABLE_JIT else _stack_lanes


def thread_count(threads: int | None) -> int:
    """Return ``threads``, or by default NUMBA_NUM_THREADS, which is every core unless set."""
    if threads is None:
        return int(_CONFIG.NUMBA_NUM_THREADS)
    return _checks.count(threads, "threads")


def map_threads(
    work: Callable[[Job], Result], jobs: Sequence[Job], threads: int | None
) -> list[Result]:
    """Run independent jobs on threads and return their results in order."""
    workers = min(thread_count(threads), len(jobs))
    if workers <= 1:
        return [work(job) for job in jobs]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, jobs))
