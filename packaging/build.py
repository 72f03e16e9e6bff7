"""Build into dist/, and smoke-test what was built.

python packaging/build.py app      the self-contained application, for the system that this runs on
python packaging/build.py wheel    the wheel; it and an install from the git repository each get a new environment
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from smoke_test import smoke_test

from geosimgui.base.kernel_cache import common_processor
from geosimgui.base.resources import RESOURCES, version

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
PROGRAM = "geosimgui.exe" if os.name == "nt" else "geosimgui"


def draw_icons() -> None:
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    BUILD.mkdir(exist_ok=True)
    for name, side in (("icon.ico", 256), ("icon.icns", 512)):
        image = QImage(side, side, QImage.Format.Format_ARGB32)
        image.fill(0)
        with QPainter(image) as painter:
            QSvgRenderer(str(RESOURCES / "icon.svg")).render(painter)
        if not image.save(str(BUILD / name)):
            sys.exit(f"Qt could not write {name}.")


def compile_kernels() -> None:
    shutil.rmtree(BUILD / "kernels", ignore_errors=True)
    processor = dict(zip(("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"), common_processor() or (), strict=False))
    environment = os.environ | processor | {"NUMBA_CACHE_DIR": str(BUILD / "kernels")}
    subprocess.check_call([sys.executable, "-m", "geosimgui.runs.warm_up"], cwd=ROOT, env=environment)


def build_application() -> None:
    draw_icons()
    compile_kernels()
    places = ["--distpath", str(DIST), "--workpath", str(BUILD), "--log-level", "WARN"]
    subprocess.check_call([sys.executable, "-m", "PyInstaller", "--noconfirm", *places, str(HERE / "geosimgui.spec")])
    folder = DIST / ("GeoSimGUI.app" if sys.platform == "darwin" else "GeoSimGUI")
    if sys.platform != "darwin":
        shutil.copy(ROOT / "LICENSE", folder)
    if sys.platform == "linux":
        for file in (HERE / "geosimgui.desktop", HERE / "add-to-menu.sh"):
            shutil.copy(file, folder)
        shutil.copy(RESOURCES / "icon.svg", folder / "geosimgui.svg")
    smoke_test(folder / "Contents/MacOS" / PROGRAM if sys.platform == "darwin" else folder / PROGRAM, with_window=True)
    name = DIST / f"GeoSimGUI-{version()}-{platform.system()}-{platform.machine()}"
    print("Built", shutil.make_archive(str(name), "zip" if os.name == "nt" else "gztar", DIST, folder.name))


def build_wheel() -> None:
    subprocess.check_call([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", str(DIST), str(ROOT)])
    wheel = DIST / f"geosimgui-{version()}-py3-none-any.whl"
    for source in (str(wheel), f"git+{ROOT.as_uri()}"):
        print("Installing", source, flush=True)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            venv.create(folder, with_pip=True)
            scripts = Path(folder, "Scripts" if os.name == "nt" else "bin")
            subprocess.check_call(
                [scripts / "python", "-m", "pip", "install", "--quiet", "--prefer-binary", source], cwd=folder
            )
            smoke_test(scripts / PROGRAM, with_window=False)
    print("Built", wheel)


if __name__ == "__main__":
    builders = {"app": build_application, "wheel": build_wheel}
    if len(sys.argv) != 2 or sys.argv[1] not in builders:
        sys.exit(__doc__)
    builders[sys.argv[1]]()
