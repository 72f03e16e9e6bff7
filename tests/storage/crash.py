"""Does a study's work again and again in child processes, each killed one file operation later than the last."""

import itertools
import os
import resource
import signal
import sys
from pathlib import Path

from geosimgui.base.errors import InputError
from geosimgui.base.progress import Progress
from geosimgui.runs.runner import fill_run, simulate
from geosimgui.storage.study import Study
from tests.jobs import example

RECIPE = example("pfield-two-nodes", realizations=40, method={"name": "sgs"})


def work(folder):
    study = Study.create(folder / "study", RECIPE)
    run, append = study.run_for(RECIPE), type(study.run_for(RECIPE)).append

    def append_and_tell(batch):
        append(run, batch)
        os.mknod(folder / f"finished-{run.count}")

    run.append = append_and_tell
    fill_run(run, Progress(threads=1))
    study.save(RECIPE.replace(seed=1), {"page": "grid"})
    study.copy_to(folder / "copy", Progress())


def die_at(moment):
    events = itertools.count()

    def hook(event, arguments):
        touches = event in ("open", "os.rename", "os.mkdir") and str(arguments[0]).startswith(sys.argv[1])
        if touches and next(events) == moment:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


if __name__ == "__main__":
    simulate(RECIPE, Progress(threads=1))
    for moment in itertools.count():
        folder = Path(sys.argv[1]) / str(moment)
        folder.mkdir()
        if not os.fork():
            if sys.argv[2] == "kill":
                die_at(moment)
            else:  # writes past this size fail part of the way through, as on a full disk
                resource.setrlimit(resource.RLIMIT_FSIZE, (100 * moment**2, resource.RLIM_INFINITY))
            try:
                work(folder)
            except InputError:
                os._exit(2)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.wait()[1])
        if status not in (2, -signal.SIGKILL):
            sys.exit(status)
