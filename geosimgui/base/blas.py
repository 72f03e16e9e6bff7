"""Keeping the linear algebra library to one thread."""

import functools
from contextlib import AbstractContextManager

import scipy.linalg  # noqa: F401 (the controller sees only the libraries that are loaded)
from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our own threads use every core. This also makes results the same for any number of them."""
    return _controller().limit(limits=1, user_api="blas")
