"""The command line. Each command imports what it needs, so that `run` loads no Qt and the window no numba."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from geosimgui.base.errors import InputError, describe
from geosimgui.base.progress import Progress

if TYPE_CHECKING:
    from geosimgui.recipe.recipe import Recipe
    from geosimgui.storage.run import Run

_USAGE = """geosimgui [STUDY | RECIPE | DATA FILE]
       geosimgui run RECIPE [--export FILE] [--study DIR] [--scheduler ADDRESS]
                            [--answers FILE] [--resource FILE] [--blocks FILE]
       geosimgui report (STUDY | RECIPE) FILE... [--run NUMBER]
       geosimgui export STUDY FILE [--run NUMBER]
       geosimgui inspect FILE"""


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("geosimgui", _USAGE, "Conditional geostatistical simulation.", allow_abbrev=False)
    command = words[0] if words else ""
    if command == "run":
        parser.add_argument("recipe", type=Path, help="a recipe file")
        parser.add_argument(
            "--export", type=Path, metavar="FILE", help="write realizations; the extension sets the format"
        )
        parser.add_argument("--answers", type=Path, metavar="FILE", help="write each realization's answers as CSV")
        parser.add_argument("--resource", type=Path, metavar="FILE", help="write the classified resource as CSV")
        parser.add_argument("--blocks", type=Path, metavar="FILE", help="write the block model as CSV")
        parser.add_argument("--study", type=Path, metavar="DIR", help="keep the run in this study, new or existing")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="draw on the Dask cluster at this address")
        return parser.parse_args(words[1:], argparse.Namespace(action=_run))
    if command == "report" and (words[1:] or not Path(command).exists()):  # alone, it may name a study to open
        parser.add_argument("source", type=Path, help="a study, or a recipe to run first")
        parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="the report: .pdf or .html")
        parser.add_argument("--run", type=int, metavar="NUMBER", help="the study's run; by default its latest")
        return parser.parse_args(words[1:], argparse.Namespace(action=_report))
    if command == "export" and (words[1:] or not Path(command).exists()):
        parser.add_argument("study", type=Path, help="a study")
        parser.add_argument("file", type=Path, help="the realizations; the extension sets the format")
        parser.add_argument("--run", type=int, metavar="NUMBER", help="the study's run; by default its latest")
        return parser.parse_args(words[1:], argparse.Namespace(action=_export))
    if command == "inspect":
        parser.add_argument("file", type=Path, help="a table, a grid, an outline or a solid")
        return parser.parse_args(words[1:], argparse.Namespace(action=_inspect))
    parser.add_argument("file", type=Path, nargs="?", help="a study, recipe or data file to open in the window")
    return parser.parse_args(words, argparse.Namespace(action=_open_window))


def main(words: Sequence[str] | None = None) -> int:
    arguments = _parse(sys.argv[1:] if words is None else words)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return arguments.action(arguments) or 0
    except (InputError, OSError, MemoryError) as error:
        print(f"geosimgui: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _open_window(arguments: argparse.Namespace) -> int:
    if arguments.file is not None and not arguments.file.exists():
        raise InputError(f"{arguments.file}: no such file. Check the path.")
    from geosimgui.gui.application import launch

    return launch(arguments.file)


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def _inspect(arguments: argparse.Namespace) -> None:
    from geosimgui.steps.reading.inspection import describe_file

    text, notes = describe_file(arguments.file)
    print(text)
    _print_notes(notes)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    with tqdm(total=100, disable=None, leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining}") as bar:

        def show(stage: str, fraction: float) -> None:
            if not bar.disable and stage != bar.desc:
                bar.set_description_str(stage, refresh=False)
                bar.reset()
            bar.update(100 * fraction - bar.n)

        progress = Progress(show)
        try:
            yield progress
        finally:
            progress.cancel()


@contextmanager
def _drawn(
    file: Path, recipe: "Recipe", study: Path | None, outputs: Sequence[Path], scheduler: str | None
) -> Iterator["Run"]:
    """A recipe's finished run: in a study, or else in a hidden folder beside an output, as /tmp may be small."""
    import tempfile

    from geosimgui.base.memo import forget
    from geosimgui.formats.files import check_not_input, scratch_folder
    from geosimgui.runs.answering import check_questions
    from geosimgui.runs.runner import DrawnOtherwise, fill_run
    from geosimgui.steps.estimate import estimate
    from geosimgui.storage.run import Run
    from geosimgui.storage.study import Study, study_folder

    try:
        estimate(recipe)
        check_questions(recipe, Progress())
        with ExitStack() as stack:
            if study:
                exists = study_folder(study)
                opened = stack.enter_context(closing(Study(exists) if exists else Study.create(study, recipe)))
                _print_notes(opened.remarks)
                for output in outputs:
                    check_not_input(output, opened.inputs(output))
                run = opened.run_for(recipe)
            else:
                scratch = scratch_folder(outputs[0].parent if outputs else Path(tempfile.gettempdir()))
                run = Run.create(stack.enter_context(scratch).resolve() / "1", recipe)
                stack.callback(forget)  # Windows deletes no file that is still mapped
            with _progress_bar() as progress:
                try:
                    fill_run(run, progress, scheduler)
                except DrawnOtherwise:
                    _print_notes(
                        [f"Run {run.number} cannot be drawn again by this release. It is kept beside a new one."]
                    )
                    run = opened.run_for(recipe)
                    fill_run(run, progress, scheduler)
            if study and (kept := opened.take_over(recipe, run)):
                _print_notes([f"The study's earlier settings, which had not been run, are kept in {kept}."])
            yield run
    except InputError as error:
        raise InputError(f"{file.name}: {describe(error)}") from None


def _read_recipe(file: Path) -> "Recipe":
    from geosimgui.recipe.parameter_files import open_recipe

    recipe, not_carried = open_recipe(file)
    _print_notes(not_carried)
    return recipe


def _write_run(file: Path, run: "Run", recipe: "Recipe", inputs: list[Path]) -> str:
    """With the formulas of `recipe`. Returns the name of what was written."""
    from geosimgui.formats.export import export, export_notes

    with _progress_bar() as progress:
        run.damaged(progress)
        gridded = run.gridded(recipe.derived)
        first, *others = export(file, gridded, progress, inputs, again=True)
    _print_notes(export_notes(file, gridded))
    return f"{first} to {others[-1].name}" if others else str(first)


def _export(arguments: argparse.Namespace) -> None:
    from geosimgui.formats.export import format_for
    from geosimgui.storage.study import Study, study_folder

    with closing(Study(study_folder(arguments.study) or arguments.study)) as study:
        _print_notes(study.remarks)
        run, recipe, inputs = study.drawn_run(arguments.run), study.recipe, study.inputs(arguments.file)
        format_for(arguments.file, run.recipe.grid, inputs)
        try:
            run.quantities(recipe.derived, 0)
        except InputError:  # the current formulas are about other variables
            recipe = run.recipe
        written = _write_run(arguments.file, run, recipe, inputs)
    asked = f", of the {run.recipe.realizations} asked for," * (run.count < run.recipe.realizations)
    print(f"{run.count} realizations of {', '.join(run.names)}{asked} from run {run.number} are in {written}.")


def _check_tables(files: list[Path], taken: list[Path]) -> None:
    from geosimgui.formats.files import check_not_input, check_place

    for index, file in enumerate(files):
        if file.suffix.lower() != ".csv":
            raise InputError(f"{file.name}: this table is written as CSV. End the name with .csv.")
        check_place(file)
        check_not_input(file, taken)
        if file.resolve() in [other.resolve() for other in (*taken, *files[:index])]:
            raise InputError(f"{file.name} is named for two outputs. Give each a file of its own.")


def _check_resource(file: Path, recipe: "Recipe") -> None:
    from geosimgui.runs.resource import estimated_name
    from geosimgui.steps.mining.rock import study_rock

    try:
        estimated_name(recipe)
        study_rock(recipe)
    except InputError as error:
        raise InputError(f"{file.name}: {describe(error)}") from None


def _write_resource(arguments: argparse.Namespace, run: "Run", recipe: "Recipe", progress: Progress) -> str:
    """Returns what the figures rest on."""
    from geosimgui.formats.tables.spreadsheet import write_table
    from geosimgui.runs.resource import Estimate, estimated_name

    estimate = Estimate(run, run.count, recipe, estimated_name(recipe), progress)
    if arguments.resource:
        write_table(arguments.resource, estimate.resource_rows(progress))
    if arguments.blocks:
        write_table(arguments.blocks, estimate.block_rows())
    words = [estimate.model.rock.basis, estimate.classes.rule, "P10 is the low case.", *estimate.doubts]
    return f"Resource of {estimate.name}: {' '.join(words)}"


def _run(arguments: argparse.Namespace) -> None:
    from geosimgui.formats.export import format_for
    from geosimgui.formats.tables.spreadsheet import write_table
    from geosimgui.runs.answering import answer_rows, answer_text
    from geosimgui.steps.reading.sample_tables import reading_notes

    recipe = _read_recipe(arguments.recipe)
    inputs = [arguments.recipe, *recipe.files()]
    if arguments.export:
        format_for(arguments.export, recipe.grid, inputs)
    if arguments.answers and not recipe.answer:
        raise InputError(f"{arguments.recipe.name} has no [[answer]] table. Add one, or leave out --answers.")
    tables = [file for file in (arguments.answers, arguments.resource, arguments.blocks) if file]
    _check_tables(tables, inputs + [arguments.export] * bool(arguments.export))
    if arguments.resource or arguments.blocks:
        _check_resource(arguments.recipe, recipe)
    outputs = [arguments.export] * bool(arguments.export) + tables
    with _drawn(arguments.recipe, recipe, arguments.study, outputs, arguments.scheduler) as run:
        written = _write_run(arguments.export, run, recipe, inputs) if arguments.export else None
        with _progress_bar() as progress:
            answers = [answer_text(run, recipe, index, progress) for index in range(len(recipe.answer))]
            if arguments.answers:
                write_table(arguments.answers, answer_rows(run, recipe, progress))
            if arguments.resource or arguments.blocks:
                answers.append(_write_resource(arguments, run, recipe, progress))
        _print_notes([*reading_notes(recipe), *run.record["notes"]])
        kept = " and ".join(str(path) for path in (written, arguments.study) if path)
        ending = f"are in {kept}" if kept else "were drawn. Add --export or --study to keep them"
        print(f"{run.count} realizations of {', '.join(run.names)} on {run.space.cells:,} cells {ending}.")
        if tables:
            print(f"Written: {', '.join(map(str, tables))}.")
        for line in answers:
            print(line)


def _report(arguments: argparse.Namespace) -> None:
    from geosimgui.base.blas import single_threaded_blas
    from geosimgui.formats.files import check_not_input
    from geosimgui.gui.application import make_application
    from geosimgui.gui.report.pictures import Easel
    from geosimgui.gui.report.writing import check_names, write_report
    from geosimgui.storage.study import Study, study_folder

    source, files = arguments.source, arguments.files
    check_names(files)
    make_application(with_window=False)
    with single_threaded_blas(), ExitStack() as stack:
        if source.is_dir() or study_folder(source):
            study = stack.enter_context(closing(Study(study_folder(source) or source)))
            _print_notes(study.remarks)
            name = study.folder.stem
            run = study.drawn_run(arguments.run)
            recipe = study.recipe
            view = study.view
            for file in files:
                check_not_input(file, study.inputs(file))
        elif arguments.run is not None:
            raise InputError(f"{source.name} is no study, so it has no runs to choose from. Leave out --run.")
        else:
            name, recipe, view = source.stem, _read_recipe(source), {}
            for file in files:
                check_not_input(file, [source, *recipe.files()])
            run = stack.enter_context(_drawn(source, recipe, None, files, None))
        with _progress_bar() as progress:
            write_report(files, name, run, recipe, view, Easel(), progress)
    print(f"The report on {run.count} realizations is in {' and '.join(map(str, files))}.")
