"""The covariance of fitted parameters, and what a result says where that cannot be trusted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.search.archive import Archive

_MARGIN = 3.0  # by which a singular value must exceed the error of the slopes
_ROUNDING = 1e-14  # of the size of a parameter and its range
_NEGLIGIBLE = 1e-6  # of a standard error


class Jacobian(NamedTuple):
    """The slope of each residual in each real parameter.

    Attributes:
        slopes: A row for each residual. A column is NaN if it could not be measured.
        errors: The estimated relative error of each column.
    """

    slopes: Array
    errors: Array

    @np.errstate(all="ignore")
    def inverse(self) -> tuple[Array, Any, int]:
        """The pseudo-inverse of JᵀJ, which parameters it leaves undetermined, and the rank of J.

        A direction counts only if the residuals change along it by more than the slopes' errors.
        """
        norms = np.linalg.norm(self.slopes, axis=0)
        norms[norms == 0] = 1.0
        lacking = np.zeros((max(len(norms) - len(self.slopes), 0), len(norms)))
        square = np.vstack([self.slopes / norms, lacking])  # so that every direction has a value
        _, values, axes = np.linalg.svd(square, full_matrices=False)
        doubts = _MARGIN * np.linalg.norm(axes * self.errors, axis=1)
        seen = values > doubts
        rows = axes[seen] / values[seen, None]
        inverse = rows.T @ rows
        # The errors tilt an unseen direction slightly towards the other parameters too.
        tilt = np.clip(doubts[~seen].max(initial=0) * np.sqrt(inverse.diagonal()), 1e-6, 0.1)
        undetermined = np.linalg.norm(axes[~seen], axis=0) > tilt
        return inverse / norms / norms[:, None], undetermined, int(seen.sum())


def add_uncertainty(result: Any, archive: Archive, jacobian: Jacobian | None) -> None:
    """Give a result the fields of `least_squares`, and say in its message what limits them."""
    problem = archive.problem
    space, names = problem.space, problem.variables.names
    residuals, x, reals = archive.best.residuals, archive.x, space.reals
    covariance = np.full((space.dim, space.dim), np.nan)
    undetermined, at_bound = np.zeros((2, space.dim), dtype=bool)
    notes = []
    count, scaled = _count(residuals, jacobian), not problem.absolute_sigma
    if residuals is not None and scaled and count <= len(reals):
        undetermined[reals] = True
        notes.append(
            f"There are no more residuals ({count}) than parameters ({len(reals)}), so "
            "their variance cannot be estimated."
        )
    elif residuals is not None and jacobian is not None and np.isfinite(jacobian.slopes).all():
        slopes = np.sqrt(problem.loss.weights(residuals))[:, None] * jacobian.slopes
        inverse, undetermined[reals], rank = Jacobian(slopes, jacobian.errors).inverse()
        variance = archive.best.value / (count - rank) if scaled else 1.0
        covariance[np.ix_(reals, reals)] = variance * inverse
        if archive.best.inequalities or archive.best.equalities:
            notes.append("The covariance takes no account of the constraints.")
    elif jacobian is not None:
        notes.append("There is no covariance, because the residuals fail on both sides of x.")
    elif len(reals) and np.isfinite(archive.best.value):
        notes.append(
            f"There is no covariance: it takes {2 * len(reals)} evaluations at the end of a run "
            "that is not stopped, and a budget of twice that."
        )
    covariance[undetermined] = covariance[:, undetermined] = np.inf
    fixed = np.equal(*space.bounds.T)
    covariance[fixed] = covariance[:, fixed] = 0.0
    errors, labels = np.sqrt(covariance.diagonal()), names or range(space.dim)
    if x is not None:
        near = _ROUNDING * (space.sides_at(x) + np.abs(x))
        near += _NEGLIGIBLE * np.where(np.isfinite(errors), errors, 0.0)
        at_bound[reals] = ((np.abs(x - space.bounds.T) <= near).any(axis=0) & ~space.periodic)[
            reals
        ]
    result.residuals = None if residuals is None else residuals.copy()
    result.covariance = covariance
    result.x_stderr = dict(zip(names, errors.tolist(), strict=True)) if names else errors
    result.undetermined = [labels[i] for i in np.flatnonzero(undetermined)]
    result.at_bound = [labels[i] for i in np.flatnonzero(at_bound)]
    if result.undetermined:
        notes.append(f"These parameters are undetermined: {result.undetermined}.")
    if result.at_bound:
        notes.append(f"These are at a bound, which standard errors ignore: {result.at_bound}.")
    result.message = " ".join([result.message, *notes])


def _count(residuals: Array | None, jacobian: Jacobian | None) -> int:
    """How many residuals are data. One that is zero and has no slope has been given no weight."""
    if residuals is None or jacobian is None:
        return 0 if residuals is None else len(residuals)
    return int(np.count_nonzero((residuals != 0) | jacobian.slopes.any(axis=1)))
