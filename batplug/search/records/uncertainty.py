"""The covariance of fitted parameters, and what a result says where that cannot be trusted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.search.records.archive import Archive

_MARGIN = 3.0  # by which a singular value must exceed the error of the slopes
_ROUGH = 1e-3  # slopes with a larger error cannot show that a parameter is undetermined
_ROUNDING = 1e-14  # of a parameter, and of the terms of the residuals
_REPEATED = 1e-6  # equalities whose normals differ by less than this angle count as one
_NEGLIGIBLE = 1e-4  # of the scatter of the residuals
_FARTHEST = 1e-6  # from a bound that a parameter may be and still lie on it, in sides of the box


class Jacobian(NamedTuple):
    """The slope of each residual in each real parameter.

    Attributes:
        slopes: A row for each residual. A column is NaN if it could not be measured.
        normals: Likewise, a row for each equality.
        errors: The estimated relative error of each column.
    """

    slopes: Array
    normals: Array
    errors: Array

    @np.errstate(all="ignore")
    def inverse(self) -> tuple[Array, Any, int]:
        """The pseudo-inverse of JᵀJ, which parameters it leaves undetermined, and the rank of J.

        Only the directions that keep the equalities are open to the parameters. One of them counts
        only if the residuals change along it by more than the slopes' errors.
        """
        norms = self._norms()
        basis = _null_space(self.normals / norms)
        lacking = np.zeros((len(basis), len(basis)))  # so that every direction has a value
        reduced = np.vstack([self.slopes / norms @ basis.T, lacking])
        _, values, axes = np.linalg.svd(reduced, full_matrices=False)
        axes = axes @ basis
        doubts = _MARGIN * np.linalg.norm(axes * self.errors, axis=1)
        seen = values > doubts
        rows = axes[seen] / values[seen, None]
        inverse = rows.T @ rows
        # The errors tilt an unseen direction slightly towards the other parameters too.
        tilt = np.clip(doubts[~seen].max(initial=0) * np.sqrt(inverse.diagonal()), 1e-6, 0.1)
        undetermined = np.linalg.norm(axes[~seen], axis=0) > tilt
        return inverse / norms / norms[:, None], undetermined, int(seen.sum())

    def _norms(self) -> Array:
        """How fast the residuals change with each parameter, or with those that it is tied to."""
        norms = np.linalg.norm(self.slopes, axis=0)
        for normal in np.abs(self.normals):
            if tied := np.linalg.norm(normal[norms > 0] / norms[norms > 0]):
                norms = np.where(norms > 0, norms, normal / tied)
        return np.where(norms > 0, norms, 1.0)


def _null_space(normals: Array) -> Array:
    """Orthonormal rows that span the directions at right angles to these, some of which repeat."""
    lengths = np.linalg.norm(normals, axis=1)
    if not lengths.any():
        return np.eye(normals.shape[1])
    _, values, axes = np.linalg.svd(normals[lengths > 0] / lengths[lengths > 0, None])
    return axes[np.count_nonzero(values > _REPEATED) :]


def add_uncertainty(result: Any, archive: Archive, jacobian: Jacobian | None) -> None:
    """Give a result the fields of `least_squares`, and say in its message what limits them."""
    space, variables = archive.problem.space, archive.problem.variables
    residuals, reals = archive.best.residuals, space.reals_at(archive.x)
    labels = np.array(variables.labels or range(space.dim), dtype=object)
    covariance = np.full((space.dim, space.dim), np.nan)
    covariance[np.ix_(reals, reals)], note = _covariance(archive, jacobian, labels[reals])
    undetermined = np.isinf(covariance.diagonal())
    covariance[undetermined] = covariance[:, undetermined] = np.inf
    fixed = np.equal(*space.bounds.T)
    covariance[fixed] = covariance[:, fixed] = 0.0
    errors, notes = np.sqrt(covariance.diagonal()), [note] if note else []
    result.residuals = None if residuals is None else residuals.copy()
    result.covariance = covariance
    result.x_stderr = errors
    if variables.names:
        pairs = zip(variables.names, variables.spans, strict=True)
        result.x_stderr = {name: errors[span].tolist() for name, span in pairs if name in result.x}
    result.undetermined = labels[undetermined].tolist()
    result.at_bound = labels[reals][_at_bound(archive, jacobian)].tolist()
    if result.undetermined:
        notes.append(f"These parameters are undetermined: {result.undetermined}.")
    if result.at_bound:
        notes.append(f"These are at a bound, which standard errors ignore: {result.at_bound}.")
    result.message = " ".join([result.message, *notes])


def _covariance(archive: Archive, jacobian: Jacobian | None, labels: Any) -> tuple[Any, str]:
    """That of the real parameters, and a note on it. An undetermined one has infinite variance."""
    problem, best, size = archive.problem, archive.best, len(labels)
    if not (size and np.isfinite(best.value)):
        return np.nan, ""
    count = np.inf if best.residuals is None else _count(best.residuals, jacobian)
    if count <= (free := size - len(best.equalities)) and not problem.absolute_sigma:
        return np.inf, (
            f"There are no more residuals ({count}) than parameters ({free}), so their variance "
            "cannot be estimated."
        )
    if jacobian is None or best.residuals is None:
        return np.nan, (
            f"There is no covariance: it takes {2 * size} evaluations at the end of a run that is "
            "not stopped, and a budget of twice that."
        )
    if not (unmeasured := ~np.isfinite(jacobian.slopes).all(axis=0)).any():
        slopes = np.sqrt(problem.loss.weights(best.residuals))[:, None] * jacobian.slopes
        inverse, undetermined, rank = jacobian._replace(slopes=slopes).inverse()
        unmeasured = undetermined & (jacobian.errors > _ROUGH)
    if unmeasured.any():
        return np.nan, (
            f"There is no covariance, because the slopes in {labels[unmeasured].tolist()} could "
            "not be measured. Either the residuals fail or are rough near x, or the budget has "
            "too little room to find a step that suits them."
        )
    if not problem.absolute_sigma:
        inverse *= best.value / (count - rank) if count > rank else np.nan
    inverse[undetermined, undetermined] = np.inf
    note = "The covariance takes no account of the constraints that are inequalities."
    return inverse, note if best.inequalities else ""


@np.errstate(all="ignore")
def _at_bound(archive: Archive, jacobian: Jacobian | None) -> Any:
    """Which real parameters could move to a bound with no change in the residuals to speak of."""
    space, residuals = archive.problem.space, archive.best.residuals
    reals = space.reals_at(archive.x)
    if archive.x is None:
        return np.zeros(len(reals), dtype=bool)
    x, near = archive.x[reals], np.zeros(len(reals))
    if jacobian is not None and residuals is not None:
        rates = np.nan_to_num(np.linalg.norm(jacobian.slopes, axis=0))
        scatter = np.sqrt(archive.best.value / len(residuals))
        change = _NEGLIGIBLE * scatter + _ROUNDING * np.linalg.norm(rates * x)
        farthest = _FARTHEST * space.sides_at(archive.x)[reals]
        near = np.where(rates > 0, np.fmin(change / rates, farthest), 0.0)
    gaps = np.abs(x - space.bounds[reals].T).min(axis=0)
    return (gaps <= near + _ROUNDING * np.abs(x)) & ~space.periodic[reals]


def _count(residuals: Array, jacobian: Jacobian | None) -> int:
    """How many residuals are data. One that is zero and has no slope has been given no weight."""
    if jacobian is None:
        return len(residuals)
    return int(np.count_nonzero((residuals != 0) | jacobian.slopes.any(axis=1)))
