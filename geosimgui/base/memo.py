"""Remembering results, so that the pages of the window and a run share their work."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, cast

from geosimgui.base.progress import Progress
from geosimgui.base.spec import Spec

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHES: dict[Callable[..., Any], OrderedDict[Hashable, list[Any]]] = {}
_LOCK = threading.Lock()


def _stamp(path: Path) -> Hashable:
    try:
        status = path.stat()
    except OSError:
        return None
    return path.absolute(), status.st_size, status.st_mtime_ns


def _key(argument: Any) -> Hashable:
    files = argument.files() if isinstance(argument, Spec) else [argument] if isinstance(argument, Path) else []
    return argument, *map(_stamp, files)


def memoised(size: int) -> Callable[[Function], Function]:
    """Keep the last `size` results, by positional arguments and the state of the files they name.

    A `Progress` argument is no part of the key. A thread that wants a result under way waits for it.
    """

    def decorate(function: Function) -> Function:
        cache: OrderedDict[Hashable, list[Any]] = OrderedDict()

        @functools.wraps(function)
        def remembered(*arguments: Any) -> Any:
            progress = next((argument for argument in arguments if isinstance(argument, Progress)), None)
            key = tuple(_key(argument) for argument in arguments if argument is not progress)
            with _LOCK:
                entry = cache.setdefault(key, [threading.Lock()])
                cache.move_to_end(key)
                if len(cache) > size:
                    cache.popitem(last=False)
            while not entry[0].acquire(timeout=0.05):
                if progress:
                    progress.check()
            try:
                if len(entry) == 1:
                    entry.append(function(*arguments))
                return entry[1]
            finally:
                entry[0].release()

        _CACHES[remembered] = cache
        return cast(Function, remembered)

    return decorate


def remembers(function: Callable[..., Any], *arguments: Any) -> bool:
    """Whether a memoised function has its result at hand. Leave out the `Progress`."""
    key = tuple(map(_key, arguments))
    with _LOCK:
        return len(_CACHES[function].get(key, ())) > 1


def forget() -> None:
    """Let go of every remembered result."""
    with _LOCK:
        for cache in _CACHES.values():
            cache.clear()
