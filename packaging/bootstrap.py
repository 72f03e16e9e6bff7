"""Make the environment if need be, then open the window or run the checks.

python3 packaging/bootstrap.py [ARGUMENTS]    open the window, or pass the arguments to geosimgui
python3 packaging/bootstrap.py test [...]     run the tests
python3 packaging/bootstrap.py lint           run ruff, mypy and the import contracts
python3 packaging/bootstrap.py app | wheel    build the application or the wheel, and smoke-test it
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

from system_libraries import provide_libraries

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / "python"


def make_environment() -> None:
    if (ENVIRONMENT / "pyvenv.cfg").exists() and subprocess.call([PYTHON, "-c", "import pip"]) == 0:
        return
    print(f"Making the environment in {ENVIRONMENT}", flush=True)
    venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt")
    if subprocess.run([PYTHON, "-m", "ensurepip"], capture_output=True).returncode:  # Debian leaves it out
        with tempfile.TemporaryDirectory() as folder:
            installer = urllib.request.urlretrieve("https://bootstrap.pypa.io/get-pip.py", Path(folder) / "pip.py")[0]
            subprocess.check_call([PYTHON, "-I", installer, "--quiet"])


def install(extras: str) -> None:
    """With wheels before newer sources: on Intel Macs the latest numba and llvmlite would have to be compiled."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    make_environment()
    print("Installing GeoSimGUI and its libraries. This takes a minute or two, once.", flush=True)
    subprocess.check_call(
        [PYTHON, "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", f"{ROOT}{extras}"]
    )
    print("Compiling what a first run needs.", flush=True)
    subprocess.call([PYTHON, "-m", "geosimgui.runs.warm_up"], cwd=ROOT)  # what fails here is compiled when it is used
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    command = words[0] if words else ""
    install("[app]" if command == "app" else "[dev]")  # the same for the window and the tests, so it is done once
    if command == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(
            subprocess.call([shutil.which(tool, path=SCRIPTS) or tool, *rest], cwd=ROOT) for tool, *rest in checks
        )
    if sys.platform == "linux" and command not in ("run", "inspect"):
        provide_libraries(ENVIRONMENT, with_display=command not in ("test", "report", "wheel"))
    if command in ("app", "wheel"):
        return subprocess.call([PYTHON, ROOT / "packaging" / "build.py", command], cwd=ROOT)
    if command == "test":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        return subprocess.call(
            [PYTHON, "-m", "pytest", "-n", "auto", "--dist=worksteal", "-m", "not slow", *words[1:]], cwd=ROOT
        )
    return subprocess.call([PYTHON, "-m", "geosimgui", *words])


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an older Python meets)
        sys.exit("GeoSimGUI needs Python 3.11 or later.")
    try:
        sys.exit(main(sys.argv[1:]))
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"Setting up failed: {error}")
