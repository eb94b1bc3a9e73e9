"""A Gaussian process over a linear trend (kriging), fitted by scikit-learn."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

from synth.plugin import Array, Indices

BATCH = 4096
SECONDS_PER_PAIR = 1.2e-8
TUNING_STEPS = 40


def first_kernel(size: int) -> Any:
    """Lengths are in standard deviations. The noise term takes up the scatter of a remeshed model."""
    return ConstantKernel(10.0, (1e-2, 1e5)) * RBF(np.full(size, 8.0), (0.8, 300.0)) + WhiteKernel(1e-6, (1e-8, 1.0))


class Process:
    """Several outputs of the same points, which share one kernel. Points have one row per input."""

    def __init__(self, points: Array, outputs: Array, kernel: Any, *, tune: bool) -> None:
        design = np.vstack([np.ones(points.shape[1]), points]).T
        self._trend = np.linalg.lstsq(design, outputs.T)[0].T
        residuals = outputs - self._trend @ design.T
        # With few points to spare the trend fits too well, and a residual of 0 would claim certainty.
        spare = points.shape[1] - design.shape[1]
        self._sizes = np.maximum(residuals.std(axis=1), (1e-9 if spare > 2 else 0.1) * outputs.std(axis=1) + 1e-300)
        self._regressor = GaussianProcessRegressor(kernel, optimizer=_tuned if tune else None)
        with warnings.catch_warnings(action="ignore"):
            self._regressor.fit(points.T, (residuals / self._sizes[:, None]).T)
        self.kernel = self._regressor.kernel_
        self._lengths = np.atleast_1d(self.kernel.k1.k2.length_scale)[:, None]
        self._anchors = points / self._lengths
        weights = self._regressor.alpha_.reshape(points.shape[1], -1).T
        self._weights = weights * self._sizes[:, None] * self.kernel.k1.k1.constant_value
        self.seconds_per_sample = SECONDS_PER_PAIR * points.shape[1]

    def mean(self, points: Array) -> Array:
        bends = in_batches(lambda part: self._weights @ self._nearness(part), points)
        return self._trend[:, :1] + self._trend[:, 1:] @ points + bends

    def gradient(self, points: Array, rows: Indices) -> Array:
        pulls = self._weights[rows].T * self._nearness(points)
        return (
            self._trend[rows, 1:].T
            + (self._anchors @ pulls - points / self._lengths * pulls.sum(axis=0)) / self._lengths
        )

    def doubt(self, points: Array) -> Array:
        """The standard deviation of each output's prediction."""
        with warnings.catch_warnings(action="ignore"):
            sd = self._regressor.predict(points.T, return_std=True)[1]
        return sd.reshape(points.shape[1], -1).T * self._sizes[:, None]

    def _nearness(self, points: Array) -> Array:
        return np.exp(-0.5 * cdist(self._anchors.T, (points / self._lengths).T, "sqeuclidean"))


def in_batches(function: Callable[..., Array], points: Array) -> Array:
    starts = range(0, max(1, points.shape[1]), BATCH)
    return np.concatenate([function(points[:, start : start + BATCH]) for start in starts], axis=-1)


def _tuned(objective: Callable[[Array], Any], start: Array, bounds: Array) -> tuple[Array, float]:
    result = minimize(objective, start, jac=True, bounds=bounds, method="L-BFGS-B", options={"maxiter": TUNING_STEPS})
    return result.x, result.fun
