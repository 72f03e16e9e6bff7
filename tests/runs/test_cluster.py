"""A real scheduler and worker processes, on loopback."""

import os
import socket
import time
import weakref

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, Future, LocalCluster

from geosimgui import InputError
from geosimgui.base import resources
from geosimgui.base.progress import Cancelled, Progress
from geosimgui.base.resources import EXAMPLES
from geosimgui.cli import main
from geosimgui.recipe.examples import examples
from geosimgui.runs import cluster as cluster_module
from geosimgui.runs.runner import fill_run, simulate
from geosimgui.storage.run import Run
from tests.jobs import example


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as started:
        yield started


def test_results_equal_the_local_ones(cluster, tmp_path):
    recipe = EXAMPLES / "bayesian.toml"
    assert (
        main(["run", str(recipe), "--export", str(tmp_path / "a.npz"), "--scheduler", cluster.scheduler_address]) == 0
    )
    assert np.array_equal(
        np.load(tmp_path / "a.npz")["Primary"].reshape(100, -1), simulate(example("bayesian"), Progress())["Primary"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", [each.name for each in examples()])
def test_workers_draw_every_example_as_it_is_drawn_here(cluster, tmp_path, name):
    """Between them they have every kind of domain, transform and geometry, and all methods but LU."""
    runs = [Run.create(tmp_path / str(number), example(name, realizations=20)) for number in (1, 2)]
    fill_run(runs[0], Progress(), cluster.scheduler_address)
    fill_run(runs[1], Progress())
    assert runs[0].record["arrays"].keys() == runs[1].record["arrays"].keys()
    for key in runs[1].record["arrays"]:
        np.testing.assert_array_equal(*(run.array(key) for run in runs), err_msg=key)


def test_cancel_keeps_what_is_finished(cluster, tmp_path):
    run = Run.create(tmp_path / "1", example("cluster", realizations=20_000))
    progress = Progress(lambda *_: run.count and progress.cancel())
    with pytest.raises(Cancelled):
        fill_run(run, progress, cluster.scheduler_address)
    assert 0 < run.count < 20_000


def test_the_client_holds_one_batch_whatever_the_cluster(cluster, tmp_path, monkeypatch):
    held, fetch, most = weakref.WeakValueDictionary(), Future.result, []

    def result(future):
        if isinstance(batch := fetch(future), dict):
            held[future.key] = batch["values:Primary"]
            most.append(len(held))
        return batch

    monkeypatch.setattr(Future, "result", result)
    monkeypatch.setattr(Client, "nthreads", lambda _: {"many": 500})
    run = Run.create(tmp_path / "1", example("cluster", realizations=400))
    fill_run(run, Progress(lambda *_: time.sleep(0.02)), cluster.scheduler_address)  # as with a slow disk
    assert run.count == 400 and len(most) > 10 and max(most) <= 2


@pytest.mark.parametrize("late", [False, True])
def test_workers_of_another_release_are_refused(cluster, tmp_path, monkeypatch, late):
    monkeypatch.setattr(resources, "version", lambda: "9.9")
    if late:  # they join after the workers were asked
        monkeypatch.setattr(cluster_module.RemotePlan, "_check_workers", lambda _: None)
    with pytest.raises(InputError, match=r"has GeoSimGUI .*, and this computer GeoSimGUI 9\.9"):
        fill_run(Run.create(tmp_path / "1", example("pfield-two-nodes")), Progress(), cluster.scheduler_address)


@pytest.mark.slow
def test_workers_that_keep_dying_are_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_draw", lambda *_: os._exit(1))
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50) as frail,
        pytest.raises(InputError, match="lack of memory"),
    ):
        fill_run(Run.create(tmp_path / "1", example("pfield-two-nodes")), Progress(), frail.scheduler_address)


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    run, doomed = Run.create(tmp_path / "1", example("cluster", realizations=800)), [cluster.workers[0].pid]
    fill_run(
        run,
        Progress(lambda *_: run.count and doomed and psutil.Process(doomed.pop()).kill()),
        cluster.scheduler_address,
    )
    assert not doomed and np.array_equal(run.values("Primary"), simulate(run.recipe, Progress())["Primary"])


def test_an_unreachable_scheduler_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours, pytest.raises(InputError, match="cannot be reached"):
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        fill_run(
            Run.create(tmp_path / "1", example("pfield-two-nodes")),
            Progress(),
            f"tcp://127.0.0.1:{ours.getsockname()[1]}",
        )


def test_drawn_models_equal_the_local_ones(cluster, tmp_path):
    run = Run.create(tmp_path / "1", example("cluster", **{"variable.1.variogram": None, "realizations": 40}))
    fill_run(run, Progress(), cluster.scheduler_address)
    assert len(set(run.array("model:Primary"))) == 3
    assert np.array_equal(run.values("Primary"), simulate(run.recipe, Progress())["Primary"])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["indicator", "plurigaussian"])
def test_fitted_facies_models_equal_the_local_ones(cluster, tmp_path, method):
    recipe = example("drift", realizations=17).with_method(method)
    fill_run(run := Run.create(tmp_path / "1", recipe), Progress(), cluster.scheduler_address)
    assert np.array_equal(run.values("Facies"), simulate(recipe, Progress())["Facies"].reshape(17, -1))
