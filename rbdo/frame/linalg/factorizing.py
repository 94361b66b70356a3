"""Sparse factorization that can be interrupted, and that says when memory runs out."""

import threading
from concurrent.futures import Future
from typing import Any

import numpy as np
from scipy import sparse

_QUICK = 3_000  # equations: up to this many are factorized within a moment


def factorize(matrix: sparse.sparray) -> Any:
    """SuperLU's factors of a symmetric positive definite matrix.

    Python handles signals only between native calls, so a large matrix goes to a thread that Ctrl-C can abandon.
    """
    if matrix.shape[0] <= _QUICK:
        return _factors(matrix)
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(_factors(matrix))
        except Exception as error:
            result.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
    except RuntimeError as error:
        raise MemoryError(str(error)) from None
    while worker.is_alive():
        worker.join(0.1)  # on Windows, a wait without a timeout is deaf to Ctrl-C
    return result.result()


def _factors(matrix: sparse.sparray) -> Any:
    from scipy.linalg.blas import dtrsv
    from scipy.sparse.linalg import splu

    # SuperLU takes what memory there is, and OpenBLAS retries for ever if its first call then finds none.
    dtrsv(np.eye(2), np.ones(2))
    try:
        return splu(
            sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except (RuntimeError, SystemError) as error:
        # SuperLU reports the bytes that it lacked in a 32-bit integer, which SciPy may take for a bad argument.
        if isinstance(error, SystemError) or "alloc" in str(error).lower():
            raise MemoryError(str(error)) from None
        raise
