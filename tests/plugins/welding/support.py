"""The welded frame of the Nova Bus thesis by quadrature over its gap, which is normal."""

import numpy as np
from scipy import stats


def shrinkage(gap):
    return np.expm1(0.261 * gap**1.486)


def frame_share_below(width, allowance=3.4, rho=1):
    """Among the frames whose gap is within 0.5 to 2."""
    mean, variance = (allowance - 0.9) / 2, (0.16**2 + 2 * (1 + rho) * 0.25**2 + 0.48**2) / 4
    nodes, weights = np.polynomial.legendre.leggauss(200)
    gaps = 1.25 + 0.75 * nodes
    weights = weights * stats.norm.pdf(gaps, mean, np.sqrt(variance))
    covariance = 0.16**2 / 2
    jig = stats.norm(1502.4 + covariance / variance * (gaps - mean), np.sqrt(0.16**2 - covariance**2 / variance))
    return jig.cdf(np.asarray(width)[..., None] + 2 * shrinkage(gaps)) @ weights / weights.sum()
