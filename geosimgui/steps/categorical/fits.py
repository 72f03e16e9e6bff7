"""The rule and the variograms of a facies variable: given, or else fitted with its proportions allowed for."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from geosimgui.base.category import Category
from geosimgui.base.errors import InputError
from geosimgui.base.memo import memoised
from geosimgui.base.progress import Progress
from geosimgui.methods.facies.pairwise import Fitted, Pairs, both_within, fit_pairs, indicator_table, logarithms
from geosimgui.methods.facies.plurigaussian import by_label, by_rank
from geosimgui.methods.facies.proportioned import Proportioned
from geosimgui.methods.facies.proportions import indicator_variogram
from geosimgui.methods.facies.rule import FIELD_NAMES, Boundary, Rule, boundaries, intervals, tidy
from geosimgui.methods.facies.rule_proposal import propose_rules
from geosimgui.recipe.recipe import Recipe, Subject
from geosimgui.steps.categorical.facies import Basis, boundary_shares, indicator_variograms, sample_shares
from geosimgui.steps.directions.axes import local_axes
from geosimgui.steps.loading import load_samples
from geosimgui.variography.covariance import covariance
from geosimgui.variography.least_squares import Fit, fit_scattered, fitting_directions
from geosimgui.variography.model import VariogramModel

_CLOSE = 5.0  # in the logarithm of a likelihood: a rule that trails the best by less gets a fit of its own
_FEWEST_FOR_A_RULE = 8  # samples
_TOO_SMOOTH = (
    "No indicator has so smooth a variogram, so it will not be reproduced. Choose a spherical or an exponential one, "
    "or the plurigaussian method."
)


@dataclass(frozen=True)
class FaciesModel:
    categories: tuple[Category, ...]
    rule: Rule | None  # in places among the categories. Without one, the variograms are those of the indicators.
    fits: tuple[Fit, ...]  # of each field, or of each facies

    @property
    def models(self) -> tuple[VariogramModel, ...]:
        return tuple(each.model for each in self.fits)

    @property
    def boundaries(self) -> list[Boundary]:
        """Those whose indicator variogram shows one model plainly."""
        return _boundaries(self.rule, len(self.categories))

    @property
    def names(self) -> list[str]:
        """Of the models."""
        if self.rule is None:
            return [each.label for each in self.categories]
        return list(FIELD_NAMES) if len(self.fits) > 1 else ["Gaussian model"]

    @property
    def warnings(self) -> tuple[str, ...]:
        used, blamed = sorted({each.model for each in self.boundaries}), dict[str, list[str]]()
        for number in used:
            for text in self.fits[number].warnings:
                blamed.setdefault(text, []).append(self.names[number])
        return tuple(f"{', '.join(names)}: " * (len(names) < len(used)) + text for text, names in blamed.items())

    def implied(self, shares: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        """The indicator variogram at a boundary with these `boundary_shares`, from its model's standardised one."""
        return _implied(self.rule is not None, shares, gamma)


def _boundaries(rule: Rule | None, facies: int) -> list[Boundary]:
    if rule is not None:
        return [each for each in boundaries(rule) if each.whole]
    return [Boundary(rank, (rank,), (*range(rank), *range(rank + 1, facies))) for rank in range(facies)]


def _implied(latent: bool, shares: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    return indicator_variogram(gamma, ndtri(shares)) if latent else gamma * np.mean(shares * (1 - shares))


def _standardised(latent: bool, shares: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    return _implied(latent, shares, gamma) / np.mean(shares * (1 - shares))


@memoised(4)
def _pairs(subject: Subject, progress: Progress) -> Pairs:
    samples = load_samples(subject, progress).samples
    return Pairs.of(samples.points, samples.values, progress, local_axes(subject, progress))


def _tables(basis: Basis, rule: Rule | None, progress: Progress) -> list[np.ndarray]:
    ranks, shares = basis.ranks(progress), sample_shares(*basis, progress)
    first, second = pairs = _pairs(basis.subject.alone(), progress).samples
    if rule is None:
        return [indicator_table(ranks[pairs] == rank, own[pairs]) for rank, own in enumerate(shares)]
    fields = intervals(rule, shares, ranks)[: 1 + max(each.model for each in boundaries(rule))]
    return [logarithms(both_within(bounds[:, first], bounds[:, second])) for bounds in fields]


@memoised(32)
def _by_likelihood(
    subject: Subject, categories: tuple[Category, ...], varying: Proportioned, rule: Rule | None, progress: Progress
) -> Fitted:
    tables = _tables(Basis(subject, categories, varying), rule, progress)
    return fit_pairs(_pairs(subject.alone(), progress), tables, rule is not None, progress)


@memoised(8)
def _by_least_squares(
    subject: Subject, categories: tuple[Category, ...], varying: Proportioned, rule: Rule | None, progress: Progress
) -> list[Fit]:
    """For each model, the one whose implied indicator variograms fit those measured, at all its boundaries together."""
    basis, points = Basis(subject, categories, varying), load_samples(subject, progress).samples.points
    directions, shown, fits = tuple(fitting_directions(points)), _boundaries(rule, len(categories)), []
    for number in range(1 + max(each.model for each in shown)):
        curves, links = [], []
        for boundary in (each for each in shown if each.model == number):
            shares = boundary_shares(basis, boundary, progress)
            for curve in indicator_variograms(*basis, boundary, directions, progress) if len(shares) else ():
                # A rare facies gives a noisy variogram, so its pairs count for less.
                variance = np.mean(shares * (1 - shares))
                curves.append(replace(curve, gamma=curve.gamma / variance, pairs=curve.pairs * (4 * variance) ** 4))
                links.append(partial(_standardised, rule is not None, shares))
        fits.append(fit_scattered(points, curves, 1.0, progress, links, local_axes(subject, progress)))
    return fits


@memoised(8)
def proposed_rule(
    subject: Subject, categories: tuple[Category, ...], varying: Proportioned, progress: Progress
) -> Rule:
    """The rule that best explains which facies neighbouring samples show."""
    basis, count = Basis(subject, categories, varying), len(categories)
    if count == 2 or len(ranks := basis.ranks(progress)) < _FEWEST_FOR_A_RULE:
        return tidy((0, tuple(range(1, count))))
    pairs, tables = _pairs(subject.alone(), progress), _tables(basis.constant(), None, progress)
    plain = fit_pairs(pairs, [sum(tables[1:], tables[0])], False, progress)
    alike = covariance(plain.common, pairs.lags * pairs.evidence.layout.span)
    ranked = propose_rules(ranks[pairs.samples], alike, count, progress)
    close = [rule for rule, score in ranked if plain.weight * (ranked[0][1] - score) < _CLOSE]
    if len(close) == 1:
        return close[0]
    weight = _by_likelihood(*basis, close[0], progress).weight
    return max(
        close, key=lambda rule: fit_pairs(pairs, _tables(basis, rule, progress), True, progress, weight).evidence
    )


def rule_of(recipe: Recipe, progress: Progress) -> Rule | None:
    method, basis = recipe.method, Basis.of(recipe, progress)
    assert isinstance(method, Proportioned)
    if "rule" not in type(method).model_fields:
        return tuple(range(len(basis.categories))) if method.latent else None
    given = method.at("rule")
    return by_rank(given, basis.categories) if given else proposed_rule(*basis, progress)


def facies_model(recipe: Recipe, progress: Progress) -> FaciesModel:
    """Under a facies method that uses variograms."""
    basis, rule, variable = Basis.of(recipe, progress), rule_of(recipe, progress), recipe.variable[0]
    count = len(basis.categories) if rule is None else 1 + ("rule" in type(recipe.method).model_fields)
    if given := recipe.at("method.variograms") or (variable.variogram and [variable.variogram] * count):
        fits = [Fit(model) for model in given]
    elif recipe.data is None:
        raise InputError("there are no data to fit it to. Give a variogram.", "variable.1.variogram")
    elif variable.fit == "likelihood":
        fits = _by_likelihood(*basis, rule, progress).fits
    else:
        fits = _by_least_squares(*basis, rule, progress)
    if rule is None:
        smooth = [any(each.smooth for each in fit.model.structures) for fit in fits]
        fits = [Fit(fit.model, (*fit.warnings, *[_TOO_SMOOTH] * bad)) for fit, bad in zip(fits, smooth, strict=True)]
    return FaciesModel(basis.categories, rule, (*fits, *fits[:1] * (count - len(fits))))


def fitted_settings(recipe: Recipe, progress: Progress) -> dict[str, Any]:
    """The keys of a facies method that the samples settle if they are left out, with their values."""
    if not (keys := {"rule", "variograms"} & set(type(recipe.method).model_fields)):
        return {}
    found = facies_model(recipe, progress)
    settings = {"variograms": found.models, "rule": found.rule and by_label(found.rule, found.categories)}
    return {key: value for key, value in settings.items() if key in keys}
