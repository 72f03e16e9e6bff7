"""The package's shape, and the cache of its kernels."""

import graphlib
import os
import shutil
import subprocess
import sys

import grimp

from tests.paths import ROOT


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("geosimgui", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_a_kernel_is_compiled_again_when_a_function_that_it_inlines_changes(tmp_path):
    package = tmp_path / "geosimgui"
    shutil.copytree(ROOT / "geosimgui/base", package / "base")
    (package / "__init__.py").touch()
    head = "from geosimgui.base.jit import inline, kernel\n"
    (package / "outer.py").write_text(f"{head}from geosimgui.inner import inner\n@kernel\ndef outer(): return inner()")

    def answer(number):
        (package / "inner.py").write_text(f"{head}@inline\ndef inner(): return {number}")
        code = "from geosimgui.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=settings, text=True).split()

    assert [answer(1), answer(1), answer(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
