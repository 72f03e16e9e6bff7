"""Running a recipe: batches, threads and storage."""

import time
from collections.abc import Generator
from contextlib import ExitStack, closing

import numpy as np

from geosimgui.analysis.formula import with_derived
from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress, chunks
from geosimgui.recipe.recipe import Recipe
from geosimgui.runs.cluster import RemotePlan, remote_plan
from geosimgui.runs.plan import Batch, Plan, make_plan
from geosimgui.steps.estimate import check_fits
from geosimgui.steps.space import space_of
from geosimgui.storage.run import Run


def _batches(plan: Plan, parts: list[slice], in_hand: int, progress: Progress) -> Generator[Batch, None, None]:
    def draw(part: slice) -> Batch:
        return plan.draw(part.start // plan.batch_size, part.stop - part.start, progress)

    yield from progress.stream(draw, parts, "Simulating", in_hand)


def simulate(recipe: Recipe, progress: Progress) -> dict[str, np.ndarray]:
    """Each variable's (realizations, cells) values, in memory, with NaN outside the domain."""
    needs, space, values = check_fits(recipe, None), space_of(recipe), dict[str, np.ndarray]()
    with single_threaded_blas():
        plan = make_plan(recipe, False, progress)
        parts = chunks(recipe.realizations, plan.batch_size)
        for batch, part in zip(_batches(plan, parts, needs.batches_in_hand, progress), parts, strict=True):
            for key, array in batch.items():
                name = key.removeprefix("values:")
                if name not in values:
                    values[name] = np.empty((recipe.realizations, recipe.grid.cells), np.float32)
                values[name][part] = space.spread(array)
    quantities = with_derived(values, recipe.derived, [Category(*each) for each in plan.record["categories"]])
    return {name: array[:] for name, array in quantities.items()}


class DrawnOtherwise(InputError):
    """A run cannot be continued or mended, since today's code does not give its numbers."""


def fill_run(run: Run, progress: Progress, scheduler: str | None = None) -> None:
    """Draw the realizations that a run lacks, or that are damaged, here or on a Dask cluster.

    Each batch is stored as it ends.
    """
    recipe, started, damaged = run.recipe, time.perf_counter(), run.damaged(progress)
    if run.count >= recipe.realizations and not damaged:
        return
    if faults := run.input_faults():
        raise InputError(faults[0])
    needs = check_fits(recipe, run.folder, run.count, here=scheduler is None)
    with single_threaded_blas(), ExitStack() as stack:
        plan: Plan | RemotePlan = (
            stack.enter_context(remote_plan(recipe, scheduler, progress))
            if scheduler
            else make_plan(recipe, True, progress)
        )
        # The batch of the last stored realization too: drawing it again shows that the rest will belong with it.
        numbers = {row // plan.batch_size for row in damaged}
        parts = [
            part
            for number, part in enumerate(chunks(max(recipe.realizations, run.count), plan.batch_size))
            if number in numbers or part.stop >= run.count < recipe.realizations
        ]
        batches = (
            _batches(plan, parts, needs.batches_in_hand, progress) if isinstance(plan, Plan) else plan.batches(parts)
        )
        stack.enter_context(closing(batches))
        for part in parts:
            batch, known = next(batches), run.count - part.start
            for row in set(damaged).intersection(range(part.start, part.stop)):
                if not run.mend(row, {key: array[row - part.start] for key, array in batch.items()}):
                    raise DrawnOtherwise(
                        f"Run {run.number} is damaged on disk, and this release draws other numbers than those that "
                        "were lost. Run again for a new one."
                    )
            if not run.count:
                run.begin(plan.record, batch, space_of(recipe))
            elif 0 < known <= part.stop - part.start and run.count < recipe.realizations:
                _check_same(run, batch, known - 1)
            if part.stop > run.count:
                run.append({key: array[known:] for key, array in batch.items()})
            del batch
    run.finish(time.perf_counter() - started)


def _check_same(run: Run, batch: Batch, row: int) -> None:
    def same(key: str) -> bool:
        if key not in batch or batch[key].shape[1:] != tuple(run.record["arrays"][key]):
            return False
        if not key.startswith("values:"):
            return True
        stored = run.array(key)[-1]
        return bool(np.mean(np.isclose(stored, batch[key][row], atol=1e-3 * np.std(stored))) >= 0.99)

    if not all(map(same, run.record["arrays"])):
        run.close()
        raise DrawnOtherwise(
            "This run was made by another release, which draws other numbers. Run again for a new one."
        )
