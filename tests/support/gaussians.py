"""Gaussians to test on, and their states worked out without any plan."""

import numpy as np

from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.gaussian.angles import Tariff
from quads_circuits.planning.gaussian.parallel import ParallelDesigner
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.reweighting import FINENESSES
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.objective import TIME
from quads_circuits.problem.gaussian import Gaussian

RIDGE = Gaussian([0.47, 0.52], np.outer([0.1, 0.073], [0.1, 0.073]) + 1e-5 * np.eye(2))
"""Narrower than a step at 6 bits, so that its plan has a rejection qubit."""


def correlated(mean, widths, correlation):
    """With one correlation between all coordinates."""
    widths = np.broadcast_to(widths, len(mean))
    return Gaussian(mean, np.where(np.eye(len(mean)), 1, correlation) * np.outer(widths, widths))


def random_gaussian(seed, dim, widest, ratio=10):
    """Turned at random, with widths from `widest` down to `ratio` times less; often on an edge."""
    rng = np.random.default_rng(seed)
    widths = widest / ratio ** np.r_[0, rng.random(dim - 1)]
    axes = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    mean = np.where(rng.random(dim) < 0.2, rng.integers(2, size=dim), rng.random(dim))
    return Gaussian(mean, axes * widths**2 @ axes.T)


def target_state(gaussian, bits):
    """exp(−¼ (u − μ)ᵀ Σ⁻¹ (u − μ)) on the whole grid, normalised."""
    u = np.moveaxis(np.indices([2**bits] * gaussian.dim), 0, -1) / 2**bits - gaussian.mean
    logs = -np.einsum("...i,ij,...j", u, np.linalg.inv(gaussian.covariance), u) / 4
    state = np.exp(logs - logs.max())
    return state / np.linalg.norm(state)


def infidelity(amplitudes, gaussian, bits):
    """Of amplitudes on the box, once they are renormalised."""
    overlap = np.vdot(target_state(gaussian, bits), amplitudes)
    return 1 - abs(overlap) ** 2 / np.linalg.norm(amplitudes) ** 2


def dense_covariance(dim, seed=0):
    """A random rotation of widths from 0.04 to 0.125."""
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(dim, dim)))[0]
    return rotation * np.geomspace(0.04, 0.125, dim) ** 2 @ rotation.T


def low_rank_covariance(dim, rank, seed=0):
    rng = np.random.default_rng(seed)
    loadings = 0.04 / rank**0.5 * rng.normal(size=(dim, rank))
    return np.diag(rng.uniform(0.04, 0.07, dim) ** 2) + loadings @ loadings.T


def parallel_plan(gaussian, bits, price, reweights=False, form=None, lanes=None):
    """With a network, even where the planner would prefer a serial shear."""
    widths = (bits,) * gaussian.dim
    target = Target(gaussian, widths)
    designer = ParallelDesigner(target, Probe.of(target), form)
    designer.reweighting = FINENESSES[0] if reweights else None
    factors, network = designer.chain(Tariff(price, False, False, TIME))
    lanes = lanes or gaussian.dim
    return GaussianPlan(gaussian, bits, 0.9, "gradient", factors, widths, network, lanes)
