# PyInstaller's description of the application. `python packaging/build.py` runs it, on the system to build for.
import sys
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent
ICON = {"win32": ROOT / "build" / "icon.ico", "darwin": ROOT / "build" / "icon.icns"}.get(sys.platform)
UNUSED = [
    *("tkinter", "matplotlib", "pandas", "IPython", "OpenGL", "PIL", "yaml", "h5py", "bokeh", "jinja2"),
    *("pytest", "hypothesis", "mypy", "setuptools", "dask", "distributed", "pyqtgraph.opengl", "pyqtgraph.examples"),
]
# Arrow only parses and writes CSV here, and Qt's network, QML and PDF reading libraries come only with unused plugins.
UNUSED_FILES = (
    *("arrow_flight", "arrow_python_flight", "_flight", "pyarrow/include", "pyarrow/src", "pyarrow/tests"),
    *("Qt6Qml", "Qt6Quick", "Qt6Pdf", "Qt6VirtualKeyboard", "qtvirtualkeyboard", "qpdf", "Qt/translations"),
)

analysis = Analysis(
    [str(HERE / "launcher.py")],
    pathex=[str(ROOT), str(HERE)],
    datas=[
        (str(ROOT / "resources"), "geosimgui/resources"),
        (str(ROOT / "docs"), "geosimgui/docs"),
        (str(ROOT / "build" / "kernels"), "geosimgui/kernels"),
        *collect_data_files("scipy.stats", includes=["_sobol*.npz"]),  # without it, Boolean objects come out all alike
        *collect_data_files("pyogrio", excludes=["tests"]),  # GDAL's and PROJ's tables
        *collect_data_files("trimesh"),  # it reads its units and templates on import
        *collect_data_files("rasterio", excludes=["**/*.pxd", "**/*.pxi", "**/*.pyx", "**/*.h"]),
        *collect_data_files("pyproj", includes=["proj_dir/**"]),
        *copy_metadata("geosimgui", recursive=True),  # the version, and every library's licence
    ],
    hiddenimports=[
        *collect_submodules("geosimgui", lambda name: not name.endswith("__main__")),
        *collect_submodules("pyogrio", lambda name: "tests" not in name),  # its compiled modules import each other
        *collect_submodules("rasterio", lambda name: not name.startswith(("rasterio.rio", "rasterio.plot"))),
    ],
    excludes=UNUSED,
    # As source files: numba files the kernels of archived code by the current folder, and would compile anew in each.
    module_collection_mode={"geosimgui": "py"},
)


def used(entries):
    return [entry for entry in entries if not any(word in Path(entry[0]).as_posix() for word in UNUSED_FILES)]


archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON and str(ICON))


# On Windows, a program has either a console always or never.
programs = [program("geosimgui", False), *([program("geosimgui-cli", True)] if sys.platform == "win32" else [])]
folder = COLLECT(*programs, used(analysis.binaries), used(analysis.datas), name="GeoSimGUI")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="GeoSimGUI.app",
        icon=str(ICON),
        bundle_identifier="geosimgui",
        version=metadata.version("geosimgui"),
        info_plist={"NSHighResolutionCapable": True},
    )
