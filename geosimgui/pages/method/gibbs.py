"""Method: whether the Gibbs sampler of excursion sets, or of the plurigaussian method, converges."""

import numpy as np

from geosimgui.base.errors import under
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.truncated import FORGOTTEN, Truncated
from geosimgui.pages.figures import BLUE, FAINT, Chart, Hint, Remark, Series, Sheet
from geosimgui.pages.page import Context, Page
from geosimgui.steps.pipeline import build_problem


def _build(context: Context, progress: Progress) -> Sheet:
    method = context.recipe.method
    problem = build_problem(context.recipe, [0], progress)[0]
    assert isinstance(method, Truncated)
    with under("method"):
        latents = method.latents(problem, method.shares(problem), progress)
        trials = [each for latent in latents if (each := method.try_out(latent, problem.seed, progress))]
    trial = max(trials, key=lambda each: (min(each.memory) > FORGOTTEN, each.chosen))
    squares = np.transpose(trial.squares)
    memory = [
        Series("line", trial.sweeps, trial.memory, "Sixteen trial chains"),
        Series("level", 0, FORGOTTEN, "Enough", FAINT),
    ]
    level = [
        Series("bundle", trial.sweeps, squares, "Chains", FAINT),
        Series("line", trial.sweeps, squares.mean(axis=0), "Their mean", BLUE),
    ]
    charts = [
        [Chart("How much the chains remember of their start", "Sweeps", "Correlation", memory, y_range=(-0.1, 1))],
        [Chart("The Gaussian values at the samples, which should level off", "Sweeps", "Mean square", level)],
    ]
    verdict = Remark(
        f"The chains forget their start within the {trial.chosen:,} sweeps that each realization gets.", "good"
    )
    if min(trial.memory) > FORGOTTEN:
        verdict = Remark(
            "Closely spaced samples mix slowly. Give the sampler more sweeps, or the variogram a small nugget.",
            "warning",
        )
    slower = [Remark("Each field has its own chains. These are the slower ones.", "note")] * (len(trials) > 1)
    return Sheet(charts, [verdict, *slower], hints={"method.sweeps": Hint(trial.chosen)})


PAGE = Page(
    "gibbs",
    "Method",
    "Convergence",
    _build,
    lambda context: [context.section("Gibbs sampler", "method", "sweeps")],
    applies=lambda recipe: isinstance(recipe.method, Truncated) and recipe.data is not None,
    shows="facies",
)
