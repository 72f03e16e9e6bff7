"""Drawing batches on a Dask cluster. The job travels with its files, so workers need no shared disk."""

import json
import math
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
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
from geosimgui.steps.categorical.fits import fitted_settings
from geosimgui.steps.models import variogram_fit
from geosimgui.steps.pipeline import joint_fit
from geosimgui.steps.several.joint_posteriors import run_posteriors
from geosimgui.storage.filing import filed
from geosimgui.variography.posterior import Posterior

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5


def _release_teller() -> Callable[[], str]:
    """An inner function travels whole, and so runs on a worker that has another release, or none."""

    def release() -> str:
        import hashlib
        import pathlib

        try:
            from geosimgui.base import resources
        except ImportError:
            return "no GeoSimGUI"
        # By its sources too, as installs from git share a version.
        files = pathlib.Path(resources.__file__).parent.parent.rglob("*.py")
        texts = sorted(file.read_text(encoding="utf-8") for file in files)
        return f"GeoSimGUI {resources.version()} (sources {hashlib.sha256(''.join(texts).encode()).hexdigest()[:8]})"

    return release


_release = _release_teller()


class _Job(NamedTuple):
    recipe: str  # as JSON, with each file's path replaced by its key in `files`
    files: tuple[tuple[str, bytes], ...]
    posteriors: str  # as JSON, by label
    release: str


def _packed(recipe: Recipe, progress: Progress) -> _Job:
    """With the models fitted here, once: an optimiser may end a hair apart on different machines."""
    doubts, fitted = {label: each.plain() for label, each in run_posteriors(recipe, progress).items()}, dict[str, Any]()
    for index in range(len(recipe.variable)):
        fitted[f"variable.{index + 1}.variogram"] = variogram_fit(recipe, index, progress).model
        fitted[f"variable.{index + 1}.uncertainty"] = recipe.uncertainty_of(index)
    fitted |= {f"method.{key}": value for key, value in fitted_settings(recipe, progress).items()}
    if recipe.coregionalised:
        joint = joint_fit(recipe, progress).model
        fitted |= {f"variable.{index + 1}.variogram": joint.direct(index) for index in range(len(recipe.variable))}
        fitted |= {"method.model": joint, "method.correlation": None}
    files: dict[str, bytes] = {}

    def pack(file: Path) -> Path:
        places = filed(file)
        files.update({place.as_posix(): source.read_bytes() for place, source in places.items()})
        return list(places)[-1]

    return _Job(
        json.dumps(plain(recipe.edit(fitted).map_files(pack))), tuple(files.items()), json.dumps(doubts), _release()
    )


@memoised(1)
def _worker_plan(job: _Job) -> tuple[Plan, tempfile.TemporaryDirectory]:
    if job.release != (own := _release()):
        raise InputError(f"A worker has {own}, and this computer {job.release}. Install the same on every machine.")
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


class RemotePlan:
    """Finished batches wait on the workers and are fetched one at a time, so a larger cluster needs no more here."""

    def __init__(self, client: Any, address: str, job: _Job, progress: Progress) -> None:
        self._client, self._address, self._progress = client, address, progress
        self._check_workers()
        # As a task and not as scattered data, so that the scheduler can make it again when a worker dies.
        self._job = client.submit(_Job, *job, key=f"job-{uuid.uuid4().hex}")
        described = client.submit(_describe, self._job, pure=False)
        self.batch_size, self.record = self._result(described, "Waiting for the workers")

    def batches(self, parts: list[slice]) -> Generator[Batch, None, None]:
        waiting, under_way, ahead, counted = deque(parts), deque[Any](), 0, -math.inf
        for done in range(len(parts)):
            self._progress.report("Simulating", done / len(parts))
            if time.monotonic() - counted > _RECOUNT_SECONDS:  # workers come and go
                ahead, counted = 2 * max(sum(self._client.nthreads().values()), 1), time.monotonic()
            while waiting and len(under_way) < ahead:
                part = waiting.popleft()
                request = part.start // self.batch_size, part.stop - part.start
                under_way.append(self._client.submit(_draw, self._job, *request, pure=False))
            yield self._result(under_way.popleft())

    def _check_workers(self) -> None:
        ours, found = _release(), self._client.run(_release, on_error="return")
        if others := {worker: release for worker, release in found.items() if release != ours}:
            worker, release = min(others.items())
            raise InputError(
                f"{len(others):,} of the cluster's {len(found):,} workers would draw other numbers: {worker} has "
                f"{release if isinstance(release, str) else 'no GeoSimGUI that answers'}, and this computer {ours}. "
                "Install the same on every machine, and start the workers again."
            )

    def _result(self, future: Any, stage: str = "") -> Any:
        from distributed import KilledWorker

        # Not `result` with a timeout: in Dask that races with the result's arrival, and can raise anything.
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(0.1) and not future.done() and self._client.status == "running":
            self._progress.report(stage, 0.0)
        if future.status not in ("finished", "error"):
            raise InputError(
                f"The scheduler at {self._address} was lost. Finished realizations are kept: resume the run."
            )
        try:
            return future.result()
        except KilledWorker:
            raise InputError(
                "The cluster's workers died again and again on this job, most likely for lack of memory. Finished "
                "realizations are kept. Give each worker more memory or fewer threads, then resume the run."
            ) from None
        except InputError:
            raise
        except Exception as error:
            self._check_workers()  # one may have joined since
            if isinstance(error, ImportError):
                raise InputError(f"The cluster lacks a library ({error}). Install it on the scheduler too.") from None
            raise


@contextmanager
def remote_plan(recipe: Recipe, address: str, progress: Progress) -> Iterator[RemotePlan]:
    packed = _packed(recipe, progress)
    with _connect(address, progress) as client:
        yield RemotePlan(client, address, packed, progress)
