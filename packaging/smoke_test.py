"""Try an installed GeoSimGUI away from the checkout, with an empty home: python packaging/smoke_test.py PROGRAM

The built application also gets a tour of its window, under Xvfb where Linux has no display.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from smoke_files import write_job, write_other_formats

import geosimgui


def _environment(home: Path) -> dict[str, str]:
    """With nothing that leads to a Python."""
    kept = ("DISPLAY", "XAUTHORITY", "SYSTEMROOT", "TEMP", "TMP", "LANG", "FONTCONFIG_FILE", "LD_LIBRARY_PATH")
    homes = dict.fromkeys(("HOME", "USERPROFILE", "WIN_PD_OVERRIDE_LOCAL_APPDATA", "PATH"), str(home))
    return {key: os.environ[key] for key in kept if key in os.environ} | homes


def _check(holds: bool, what: str, output: str = "") -> None:
    if not holds:
        sys.exit(f"FAILED: {what}\n{output}")
    print(f"passed: {what}", flush=True)


def _agrees(file: Path, recipe: Path) -> bool:
    """A library that lacks one of its data files may give other numbers, and no error."""
    expected = geosimgui.simulate(geosimgui.load_recipe(recipe))
    with np.load(file) as found:
        return all(np.isclose(found[name], each, 1e-4, 1e-4, True).mean() > 0.999 for name, each in expected.items())


def try_libraries(run: Callable[..., str], folder: Path) -> None:
    """Those that are imported only when a file needs them, and so are easily left out of a build."""
    recipe = write_job(folder / "late")
    _check("projected from" in run("run", recipe, "--export", "out.npz", "--study", "late.geosim"), "it projects")
    _check(_agrees(folder / "out.npz", recipe), "it draws what the checkout draws, in a solid and an outline")
    for name in ("out.tif", "out.gpkg"):
        run("export", "late.geosim", name)
    _check("EPSG:32633" in run("inspect", "out.tif") and "EPSG:32633" in run("inspect", "out.gpkg"), "exports carry it")
    for file in write_other_formats(folder / "late"):
        run("inspect", file)


def try_commands(program: Path, examples: Path, folder: Path) -> None:
    def run(*words: str | Path, status: int = 0, where: Path = folder) -> str:
        ended = subprocess.run(
            [program, *words], cwd=where, env=_environment(folder), capture_output=True, text=True, timeout=600
        )
        output = ended.stdout + ended.stderr
        _check(ended.returncode == status and "Traceback" not in output, f"{words[0]} {Path(words[1]).name}", output)
        return output

    _check("140 rows" in run("inspect", examples / "data" / "cluster.dat"), "it reads 140 samples")
    if shipped := {file.name for file in examples.parent.parent.glob("kernels/*/*.nbc")}:
        run("run", examples / "foundry.toml")
        _check({file.name for file in folder.rglob("*.nbc")} <= shipped, "its first run compiles nothing")
    for recipe in sorted(set(examples.glob("*.toml")) - {examples / "index.toml"}):
        run("run", recipe, "--export", "out.npz")
        _check(_agrees(folder / "out.npz", recipe), "it draws what the checkout draws")
    try_libraries(run, folder)
    kernels = set(folder.rglob("*.nbc"))
    run("run", examples / "cable.toml", "--study", folder / "cable.geosim", where=folder.parent)
    _check(kernels == set(folder.rglob("*.nbc")), "its compiled kernels serve in another folder")
    run("report", "cable.geosim", "report.pdf", "report.html")
    _check("Checks passed" in (folder / "report.html").read_text(encoding="utf-8"), "the report holds the checks")
    run("run", "absent.toml", status=2)


def try_window(program: Path, folder: Path) -> None:
    environment = _environment(folder) | {"GEOSIMGUI_SMOKE_TEST": str(folder)}
    command: list[str | Path] = [program]
    if sys.platform == "linux" and "DISPLAY" not in environment:
        if xvfb := shutil.which("xvfb-run"):
            command = [xvfb, "-a", "-s", "-screen 0 1366x768x24", "env", f"PATH={folder}", program]
            environment["PATH"] = os.defpath
        else:
            print("There is no display and no xvfb-run, so the window is drawn off screen.")
            environment["QT_QPA_PLATFORM"] = "offscreen"
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=1200)
    failure = folder / "failure.txt"
    said = ended.stderr + (failure.read_text(encoding="utf-8") if failure.exists() else "")
    _check(ended.returncode == 0 and (folder / "written.pdf").exists(), "an example in the window, to its report", said)


def smoke_test(program: Path, with_window: bool) -> None:
    """The examples are those installed with the program."""
    index = next(program.resolve().parent.parent.glob("**/geosimgui/resources/examples/index.toml"))
    console = program.with_stem("geosimgui-cli")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try_commands((console if console.exists() else program).resolve(), index.parent, Path(folder))
        if with_window:
            try_window(program.resolve(), Path(folder))


if __name__ == "__main__":
    given = Path(sys.argv[1])
    smoke_test(given, with_window=not (given.parent.parent / "pyvenv.cfg").exists())
