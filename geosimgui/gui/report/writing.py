"""From a run to report files."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.formats.files import check_place, replacing
from geosimgui.gui.places import Kinds
from geosimgui.gui.report.markup import passages_of, web_page
from geosimgui.gui.report.pdf import write_pdf
from geosimgui.gui.report.pictures import Easel
from geosimgui.pages.report.contents import build_report
from geosimgui.recipe.recipe import Recipe
from geosimgui.storage.run import Run

KINDS: Kinds = {"PDF": (".pdf",), "Web page, in one file": (".html", ".htm")}


def check_names(paths: Sequence[Path]) -> None:
    for path in paths:
        if all(path.suffix.lower() not in extensions for extensions in KINDS.values()):
            raise InputError(f"{path.name}: the extension names no kind of report. End the name with .pdf or .html.")
        check_place(path)


def write_report(
    paths: Sequence[Path],
    name: str,
    run: Run,
    current: Recipe,
    view: Mapping[str, Any],
    easel: Easel,
    progress: Progress,
) -> list[Path]:
    """No file takes its name until all are whole."""
    check_names(paths)
    report = build_report(name, run, current, view, progress)
    passages = passages_of(report, easel, progress)
    with ExitStack() as stack:
        for path in paths:
            temporary = stack.enter_context(replacing(path))
            if path.suffix.lower() == ".pdf":
                write_pdf(temporary, report, passages, progress)
            else:
                temporary.write_text(web_page(report, passages), encoding="utf-8")
    return list(paths)
