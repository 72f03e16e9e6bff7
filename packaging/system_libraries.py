"""The Linux libraries that Qt's wheels need and do not carry."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

# Each library's Debian package. Fedora finds its packages by the library's own name.
ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
}
WITH_DISPLAY = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def provide_libraries(environment: Path, with_display: bool) -> None:
    """On Debian and Ubuntu, unpack what is missing inside the environment, which needs no root."""
    private = environment / "system"
    wanted = ALWAYS | (WITH_DISPLAY if with_display else {})
    missing = [name for name in wanted if not _loads(name) and not any(private.glob(f"root/**/{name}"))]
    if missing and shutil.which("apt-get"):
        _unpack([wanted[name] for name in missing], private)
    elif missing and shutil.which("dnf"):
        sudo = [] if os.geteuid() == 0 else ["sudo"]
        subprocess.check_call([*sudo, "dnf", "install", "-y", *(f"{name}()(64bit)" for name in missing)])
    elif missing:
        sys.exit(f"Qt needs these system libraries. Install them, and run this again: {', '.join(missing)}")
    folders = {str(file.parent) for file in private.glob("root/**/*-linux-gnu/*.so*")}
    if folders:
        os.environ["LD_LIBRARY_PATH"] = ":".join(filter(None, [*sorted(folders), os.environ.get("LD_LIBRARY_PATH")]))
    if (fonts := private / "root/usr/share/fonts").is_dir():
        (private / "fonts.conf").write_text(
            f"<fontconfig><dir>{fonts}</dir><cachedir>{private}</cachedir></fontconfig>"
        )
        os.environ["FONTCONFIG_FILE"] = str(private / "fonts.conf")


def _unpack(packages: list[str], private: Path) -> None:
    print(f"Fetching system libraries for Qt into {private}: {' '.join(packages)}", flush=True)
    for folder in ("lists/partial", "cache/archives/partial", "root"):
        (private / folder).mkdir(parents=True, exist_ok=True)
    apt = ["apt-get", "-qq", "-o", f"Dir::State::Lists={private}/lists", "-o", f"Dir::Cache={private}/cache"]
    apt += ["-o", "Debug::NoLocking=1"]
    subprocess.check_call([*apt, "update"])
    # Listing and downloading by hand, since some systems empty apt's cache after every command.
    plan = subprocess.check_output([*apt, "install", "--simulate", "--no-install-recommends", *packages], text=True)
    needed = [line.split()[1] for line in plan.splitlines() if line.startswith("Inst ")]
    subprocess.check_call([*apt, "download", *(needed or packages)], cwd=private)
    for archive in private.glob("*.deb"):
        subprocess.check_call(["dpkg-deb", "--extract", archive, private / "root"])
        archive.unlink()
