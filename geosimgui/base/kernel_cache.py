"""Compiled kernels on disk, found by the text of their sources.

numba's own cache watches one file's date, so it would miss a change to a function inlined from another file.
"""

import functools
import hashlib
import os
import pickle
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from filelock import FileLock
from llvmlite import binding
from numba.core import caching, config

_PACKAGE = Path(__file__).resolve().parent.parent
_SHIPPED = _PACKAGE / "kernels"  # the built application brings those of a first run
_IMPORT = re.compile(r"^from geosimgui\.([\w.]+) import (\w*)", re.MULTILINE)
_COMPILES = re.compile(r"^(from geosimgui\.base\.jit|from numba|import numba)", re.MULTILINE)


def _sources(file: Path, found: dict[Path, str]) -> dict[Path, str]:
    """A file, and whatever it can take kernels or constants from."""
    if file not in found and file.is_file():
        found[file] = text = file.read_text(encoding="utf-8")
        for module, name in _IMPORT.findall(text) if _COMPILES.search(text) else ():
            place = _PACKAGE.joinpath(*module.split("."))
            _sources(place / f"{name}.py" if place.is_dir() else place.with_suffix(".py"), found)
    return found


@functools.cache
def _folder(module: str, file: str) -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("geosimgui") / "kernels"
    # A frozen application gives code a relative file name.
    source = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    texts = _sources(source if source.is_file() else Path(file), {}).values()
    folder = Path(root) / f"{module}-{hashlib.sha256(''.join(texts).encode()).hexdigest()[:16]}"
    if (_SHIPPED / folder.name).is_dir() and not folder.exists():
        with suppress(OSError):
            shutil.copytree(_SHIPPED / folder.name, folder, copy_function=shutil.copyfile)
    return folder


def common_processor() -> tuple[str, str] | None:
    """A name and features to compile for, which this processor shares with nearly all PCs since 2015."""
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features()
        if all(features.get(each) for each in ("avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe")):
            return "x86-64-v3", "+avx2"
    return None


if _SHIPPED.is_dir() and (_common := common_processor()):
    config.CPU_NAME, config.CPU_FEATURES = _common  # type: ignore[attr-defined]


class _Locator:
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self.folder, self._line = _folder(function.__module__, file), function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self.folder.name

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Contents(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """Locked, since two processes would give two signatures one file. A cache that fails only costs a compilation."""

    _impl_class = _Contents

    def _lock(self) -> FileLock:
        return FileLock(Path(self.cache_path) / "lock", timeout=10)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(OSError, EOFError, pickle.UnpicklingError), self._lock():
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError), self._lock():
            try:
                super().save_overload(sig, data)
            except (EOFError, pickle.UnpicklingError):  # a damaged index
                self.flush()
                super().save_overload(sig, data)
