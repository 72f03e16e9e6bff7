"""What can be checked quickly. `packaging/bootstrap.py app` and `wheel` build and try the real things."""

import configparser
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import bootstrap
import pytest
from hatchling.build import build_wheel

from tests.paths import ROOT


def test_the_wheel_carries_the_examples_and_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))).extractall(tmp_path / "site")
    code = """
import geosimgui
from geosimgui.base.resources import DOCS, RESOURCES
from geosimgui.recipe.examples import examples
for each in examples():
    print(each.thumbnail, *geosimgui.load_recipe(each.recipe).files(), sep="\\n")
print(DOCS / "tutorial.md", DOCS / "pictures" / "3d.png", RESOURCES / "icon.svg", sep="\\n")
"""
    files = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "site", text=True).splitlines()
    assert len(files) > 25
    assert all(file.startswith(str(tmp_path)) and Path(file).is_file() for file in files)


@pytest.mark.parametrize("first, second", [([], ["test"]), (["test"], [])])
def test_the_readmes_two_commands_install_once_and_from_wheels(tmp_path, monkeypatch, first, second):
    installs = []
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr(bootstrap, "ENVIRONMENT", tmp_path)
    for name in ("make_environment", "provide_libraries"):
        monkeypatch.setattr(bootstrap, name, lambda *_, **__: None)
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: 0)
    monkeypatch.setattr(subprocess, "check_call", installs.append)
    assert [bootstrap.main(words) for words in (first, second, first)] == [0, 0, 0]
    assert len(installs) == 1 and "--prefer-binary" in installs[0]


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_menu_entry_starts_the_program_where_it_lies(tmp_path):
    (folder := tmp_path / "my & é programs").mkdir()
    for name in ("add-to-menu.sh", "geosimgui.desktop"):
        shutil.copy(ROOT / "packaging" / name, folder)
    shutil.copy(ROOT / "resources/icon.svg", folder / "geosimgui.svg")
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path / "data")}
    subprocess.check_call(["sh", folder / "add-to-menu.sh"], env=environment)
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "data/applications/geosimgui.desktop", encoding="utf-8")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [str(folder / "geosimgui"), "%f"]
    assert any((tmp_path / "data").rglob(f"{entry['Desktop Entry']['Icon']}.svg"))
    subprocess.check_call(["sh", folder / "add-to-menu.sh", "--remove"], env=environment)
    assert not any((tmp_path / "data").rglob("geosimgui.*"))
