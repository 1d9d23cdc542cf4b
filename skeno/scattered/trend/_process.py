"""Universal kriging: a Gaussian process with a linear drift, through some centres.

With the centres' correlations K = L Lᵀ and their drift terms F, let L⁻¹F = Q R. Then
P = L⁻ᵀ (I − Q Qᵀ) L⁻¹ maps the values to their dual weights, and ignores any plane in them.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...support import Array
from ._covariance import JITTER, Covariance

#: Of the widest direction of the standardised centres. The drift leaves out thinner ones, such as
#: the difference between a column and its copy in float32.
_THINNEST = 1e-6
_EXACT = 1e-10  # of the values' range; smaller misfits are rounding
_PLANE = 1e-8  # and a process that varies by less is only its drift
#: A centre whose leverage is this close to 1 alone decides a slope, so no other can predict it.
_INDISPENSABLE = 1e-9
_BLOCK = 1024  # points whose variances are solved for at once


class Drift(NamedTuple):
    """The terms of a plane: 1, and coordinates in which the centres are round, of variance 1."""

    origin: Array
    axes: Array  #: (columns, directions)

    @classmethod
    def of(cls, centres: Array, widths: Array) -> "Drift":
        """Find the directions that the centres span."""
        origin = centres.mean(axis=0)
        _, sizes, directions = linalg.svd(
            (centres - origin) / widths, full_matrices=False, lapack_driver="gesvd"
        )
        kept = sizes > _THINNEST * sizes[0]
        return cls(origin, (directions[kept] / widths).T * (len(centres) ** 0.5 / sizes[kept]))

    def terms(self, points: Array) -> Array:
        """Return a row of terms for each point. BLAS would round by the size of the batch."""
        terms = np.zeros((1 + self.axes.shape[1], len(points)))
        terms[0] = 1
        for column, row in zip((points - self.origin).T, self.axes):
            terms[1:] += row[:, None] * column
        return terms.T

    def distances(self, points: Array) -> Array:
        """Return the Mahalanobis distances from the centres' mean."""
        return np.sqrt(sum(np.square(self.terms(points).T[1:]), np.zeros(len(points))))


class System(NamedTuple):
    """The factors L, Q and R."""

    lower: Array
    basis: Array
    upper: Array

    @classmethod
    def of(cls, covariance: Covariance, centres: Array, noise: Array, terms: Array) -> "System":
        """Factorise. `noise` is the factor of each centre's nugget."""
        matrix = covariance.between(centres, centres).T  # in LAPACK's order
        np.einsum("ii->i", matrix)[:] += covariance.mix[-1] * noise + JITTER
        lower = linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        return cls(lower, *linalg.qr(_solve(lower, terms), mode="economic", check_finite=False))

    @property
    def freedom(self) -> int:
        """The number of centres beyond those that the plane needs."""
        return self.basis.shape[0] - self.basis.shape[1]

    def log_determinant(self) -> float:
        """Return log |K| + log |FᵀK⁻¹F|."""
        return 2 * np.log(np.append(self.lower.diagonal(), abs(self.upper.diagonal()))).sum()

    def whiten(self, values: Array) -> Array:
        """Return (I − Q Qᵀ) L⁻¹ y. Its squares add up to yᵀPy."""
        white = _solve(self.lower, values)
        return white - self.basis @ (self.basis.T @ white)

    def solve(self, values: Array) -> tuple[Array, float]:
        """Return the dual weights Py, and the variance of greatest restricted likelihood."""
        white = self.whiten(values)
        return _solve(self.lower, white, "T"), white @ white / max(self.freedom, 1) + _EXACT**2

    def projection(self) -> Array:
        """Return P."""
        half = linalg.lapack.dpotri(self.lower, lower=True)[0]
        drift = _solve(self.lower, self.basis, "T")
        half = linalg.blas.dsyrk(-1.0, drift, 1.0, half, lower=True, overwrite_c=True)
        np.einsum("ii->i", half)[:] /= 2
        return np.add(half, half.T, order="C")

    def precisions(self) -> Array:
        """Return P's diagonal: 1 over the variance of predicting each centre from the others."""
        inverse = linalg.lapack.dtrtri(self.lower, lower=True)[0]
        drift = _solve(self.lower, self.basis, "T")
        whole = np.einsum("ij,ij->j", inverse, inverse)
        return whole - np.einsum("ij,ij->i", drift, drift)


def _solve(lower: Array, values: Array, trans: str = "N") -> Array:
    return linalg.solve_triangular(lower, values, trans, lower=True, check_finite=False)


class LeftOut(NamedTuple):
    """How the process does at each centre without that centre."""

    errors: Array
    deviations: Array  #: of those errors, as the process expects them
    telling: Array  #: False where the other centres cannot tell


class Process(NamedTuple):
    """A solved process."""

    covariance: Covariance
    centres: Array
    noise: Array
    drift: Drift
    dual: Array  #: the weight of the correlation with each centre,
    plane: Array  #: and that of each of the drift's terms
    amplitude: float  #: the variance

    @classmethod
    def of(
        cls, covariance: Covariance, centres: Array, values: Array, noise: Array
    ) -> tuple["Process", LeftOut]:
        """Solve for the weights, and leave each centre out by Dubrule's formula."""
        drift = Drift.of(centres, covariance.widths)
        terms = drift.terms(centres)
        system = System.of(covariance, centres, noise, terms)
        dual, amplitude = system.solve(values)
        plane = _solve(system.upper.T, system.basis.T @ _solve(system.lower, values), "T")
        amplitude = amplitude if system.freedom else values.var()  # no misfit shows, yet may exist
        precisions = system.precisions()
        leverage = np.square(terms).sum(axis=1) / len(centres)
        telling = (leverage < 1 - _INDISPENSABLE) & (precisions > 0)
        precisions[~telling] = 1
        left_out = LeftOut(-dual / precisions * telling, np.sqrt(amplitude / precisions), telling)
        return cls(covariance, centres, noise, drift, dual, plane, amplitude), left_out

    @property
    def nugget(self) -> float:
        """The variance of a usual reading about the process."""
        return self.amplitude * (self.covariance.mix[-1] + JITTER)

    @property
    def is_plane(self) -> bool:
        """Whether the drift alone meets the centres."""
        return self.amplitude < _PLANE**2 or len(self.centres) == len(self.plane)

    def __call__(self, points: Array) -> Array:
        """Return the values, at a cost of O(centres) each."""
        values = self.covariance.weighted_sum(self.centres, self.dual, points)
        for weight, term in zip(self.plane, self.drift.terms(points).T):
            values += weight * term
        return values

    def variances(self, points: Array) -> Array:
        """Return the variances of the values, without the nugget, at O(centres²) each."""
        covariance, centres = self.covariance, self.centres
        covariance = covariance._replace(steepness=covariance.steepness * covariance.held_back)
        system = System.of(covariance, centres, self.noise, self.drift.terms(centres))
        out = np.empty(len(points))
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            known = _solve(system.lower, covariance.between(block, centres).T)
            unknown = _solve(system.upper.T, self.drift.terms(block).T)
            unknown -= linalg.blas.dgemm(1.0, system.basis, known, trans_a=True)
            out[start : start + _BLOCK] = np.square(unknown).sum(0) - np.square(known).sum(0)
        return self.amplitude * np.maximum(out + covariance.mix[:-1].sum() + JITTER, 0)
