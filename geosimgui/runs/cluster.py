"""Drawing batches on a Dask cluster. The job travels with its files, so workers need no shared disk."""

import json
import tempfile
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from geosimgui.base.blas import single_threaded_blas
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.recipe.recipe import Recipe
from geosimgui.recipe.recipe_file import plain
from geosimgui.runs.plan import Batch, Plan, make_plan
from geosimgui.steps.models import posteriors, variogram_fit
from geosimgui.storage.filing import filed
from geosimgui.variography.posterior import Posterior

_CONNECT_SECONDS = 10


class _Job(NamedTuple):
    recipe: str  # as JSON, with each file's path replaced by its key in `files`
    files: tuple[tuple[str, bytes], ...]
    posteriors: str  # as JSON, by label


def _packed(recipe: Recipe, progress: Progress) -> _Job:
    """With the models fitted here, once: an optimiser may end a hair apart on different machines."""
    doubts, fitted = {label: each.plain() for label, each in posteriors(recipe, progress).items()}, dict[str, Any]()
    for index in range(len(recipe.variable)):
        fitted[f"variable.{index + 1}.variogram"] = variogram_fit(recipe, index, progress).model
        fitted[f"variable.{index + 1}.uncertainty"] = recipe.uncertainty_of(index)
    files: dict[str, bytes] = {}

    def pack(file: Path) -> Path:
        places = filed(file)
        files.update({place.as_posix(): source.read_bytes() for place, source in places.items()})
        return list(places)[-1]

    return _Job(json.dumps(plain(recipe.edit(fitted).map_files(pack))), tuple(files.items()), json.dumps(doubts))


@memoised(1)
def _worker_plan(job: _Job) -> tuple[Plan, tempfile.TemporaryDirectory]:
    single_threaded_blas()
    folder = tempfile.TemporaryDirectory(prefix="geosimgui-")  # kept for as long as the plan
    for key, content in job.files:
        (file := Path(folder.name, key)).parent.mkdir(exist_ok=True)
        file.write_bytes(content)
    recipe = Recipe.parse(json.loads(job.recipe)).map_files(lambda key: folder.name / key)
    doubts = {label: Posterior.parse(each) for label, each in json.loads(job.posteriors).items()}
    return make_plan(recipe, True, Progress(threads=1), doubts), folder


def _describe(job: _Job) -> tuple[int, dict[str, Any]]:
    plan = _worker_plan(job)[0]
    return plan.batch_size, plan.record


def _draw(job: _Job, number: int, count: int) -> Batch:
    return _worker_plan(job)[0].draw(number, count, Progress(threads=1))


def _connect(address: str, progress: Progress) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('Running on a cluster needs Dask. Install it with: pip install "geosimgui[cluster]"') from None
    pool = ThreadPoolExecutor(1)
    attempt = pool.submit(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    pool.shutdown(wait=False)
    try:
        while not wait([attempt], 0.1).done:
            progress.report("Connecting", 0.0)
    except BaseException:
        attempt.add_done_callback(lambda done: done.exception() or done.result().close())
        raise
    if error := attempt.exception():
        raise InputError(
            f"The scheduler at {address} cannot be reached ({error}). Check the address, and that it is running."
        )
    return attempt.result()


@contextmanager
def remote_plan(recipe: Recipe, address: str, progress: Progress) -> Iterator[tuple[Plan, int]]:
    """A plan whose batches are drawn by the workers, and how many batches keep them all busy."""
    packed = _packed(recipe, progress)
    with _connect(address, progress) as client:

        def result(future: Any, stage: str = "") -> Any:
            # Not `result` with a timeout: in Dask that races with the result's arrival, and can raise anything.
            done = threading.Event()
            future.add_done_callback(lambda _: done.set())
            while not done.wait(0.1) and not future.done() and client.status == "running":
                progress.report(stage, 0.0)
            if future.status not in ("finished", "error"):
                raise InputError(
                    f"The scheduler at {address} was lost. Finished realizations are kept: resume the run."
                )
            return future.result()

        # As a task and not as scattered data, so that the scheduler can make it again when a worker dies.
        job = client.submit(_Job, *packed, key=f"job-{uuid.uuid4().hex}")
        batch_size, record = result(client.submit(_describe, job, pure=False), "Waiting for the workers")

        def draw(number: int, count: int, _: Progress) -> Batch:
            return result(client.submit(_draw, job, number, count, pure=False))

        yield Plan(batch_size, draw, record), min(2 * max(sum(client.nthreads().values()), 1), 256)
