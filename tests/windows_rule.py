"""Windows' rule, on Linux: a file that is open or mapped cannot be replaced, moved or deleted, nor its folder moved."""

import os
from contextlib import suppress
from pathlib import Path


def _held():
    with open("/proc/self/maps", errors="surrogateescape") as maps:  # noqa: PTH123
        files = {line[line.index(" /") + 1 : -1] for line in maps if " /" in line}
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            files.add(str(descriptor.readlink()))
    return files


def _check(path, folder_descriptor):
    folder = Path() if folder_descriptor is None else Path(f"/proc/self/fd/{folder_descriptor}")
    path = folder / os.fsdecode(path)
    name = str(path.parent.resolve() / path.name)
    if not name.endswith("lock") and any(f"{file}/".startswith(f"{name}/") for file in _held()):  # filelock knows
        raise PermissionError(13, "The process cannot access the file because it is being used", name)


def enforce(monkeypatch):
    def removing(real):
        def remove(path, *, dir_fd=None):
            _check(path, dir_fd)
            real(path, dir_fd=dir_fd)

        return remove

    def moving(real):
        def move(source, target, *, src_dir_fd=None, dst_dir_fd=None):
            _check(source, src_dir_fd)
            _check(target, dst_dir_fd)
            real(source, target, src_dir_fd=src_dir_fd, dst_dir_fd=dst_dir_fd)

        return move

    for name, wrap in (("unlink", removing), ("remove", removing), ("rename", moving), ("replace", moving)):
        monkeypatch.setattr(os, name, wrap(getattr(os, name)))
