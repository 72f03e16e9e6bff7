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
from geosimgui.runs.cluster import remote_plan
from geosimgui.runs.plan import Batch, Plan, make_plan
from geosimgui.steps.estimate import check_fits
from geosimgui.storage.run import Run


def _batches(plan: Plan, parts: list[slice], in_hand: int, progress: Progress) -> Generator[Batch, None, None]:
    def draw(part: slice) -> Batch:
        return plan.draw(part.start // plan.batch_size, part.stop - part.start, progress)

    yield from progress.stream(draw, parts, "Simulating", in_hand)


def simulate(recipe: Recipe, progress: Progress) -> dict[str, np.ndarray]:
    """Each variable's (realizations, cells) values, in memory."""
    needs, values = check_fits(recipe, None), dict[str, np.ndarray]()
    with single_threaded_blas():
        plan = make_plan(recipe, False, progress)
        parts = chunks(recipe.realizations, plan.batch_size)
        for batch, part in zip(_batches(plan, parts, needs.batches_in_hand, progress), parts, strict=True):
            for key, array in batch.items():
                name = key.removeprefix("values:")
                if name not in values:
                    values[name] = np.empty((recipe.realizations, recipe.grid.cells), np.float32)
                values[name][part] = array
    quantities = with_derived(values, recipe.derived, [Category(*each) for each in plan.record["categories"]])
    return {name: array[:] for name, array in quantities.items()}


def fill_run(run: Run, progress: Progress, scheduler: str | None = None) -> None:
    """Draw the realizations that a run still lacks, here or on a Dask cluster, storing each batch as it ends."""
    recipe, started = run.recipe, time.perf_counter()
    if run.count >= recipe.realizations:
        return
    needs = check_fits(recipe, run.folder, run.count, here=scheduler is None)
    with single_threaded_blas(), ExitStack() as stack:
        if scheduler is None:
            plan, in_hand = make_plan(recipe, True, progress), needs.batches_in_hand
        else:
            plan, in_hand = stack.enter_context(remote_plan(recipe, scheduler, progress))
            progress.threads = in_hand  # they only wait for the workers
        # From the batch of the last stored realization: drawing it again shows that the rest will belong with it.
        parts = chunks(recipe.realizations, plan.batch_size)[max(run.count - 1, 0) // plan.batch_size :]
        batches = stack.enter_context(closing(_batches(plan, parts, in_hand, progress)))
        for part in parts:
            batch, known = next(batches), run.count - part.start
            if known > 0:
                _check_same(run, batch, known - 1)
            elif not run.count:
                run.begin(plan.record, batch)
            run.append({key: array[known:] for key, array in batch.items()})
            del batch
    run.finish(time.perf_counter() - started)


def _check_same(run: Run, batch: Batch, row: int) -> None:
    for name in run.names:
        stored, drawn = run.values(name)[-1], batch[f"values:{name}"][row]
        if np.mean(np.isclose(stored, drawn, atol=1e-3 * np.nanstd(stored), equal_nan=True)) < 0.99:
            run.close()
            raise InputError(
                "This run was made by another release, which draws other numbers. Run again for a new one."
            )
