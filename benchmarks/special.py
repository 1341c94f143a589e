"""Problems that plain arrays cannot state, so that no peer runs them and only we are timed.

Each kind is one that an engine was written for. Every problem here has a solution.
"""

import numpy as np
from numpy.linalg import norm

import sfplib as sfp
from sfplib.examples import suite, tomography

from .families.inverse import parallel_beam

#: The sides, in pixels, of the simulated scans.
SCAN_SIZES = 32, 64, 128
#: The tomography chapter's settings, and its margin of 10% between a tighter and a looser one.
TOOTH_SIZE, TOOTH_ANGLES, TOOTH_MARGINS = 128, 18, (0.02, 0.1, 0.5)
#: The radius and the least total variation that the chapter finds with `sfplib.book.calibration`.
TOOTH_RADIUS, TOOTH_VARIATION = 0.46276, 265.35
LEVEL_SET_SEEDS = 0, 1, 2
#: The shapes of A for the level sets with corners, and the share by which those sets are too large.
SHAPES, SLACK = ((10, 20), (60, 30), (60, 120)), 1e-3


def _with_bounded_variation(A, b, radius, D, variation):
    constraints = {"data": (A, sfp.Ball(b, radius)), "edges": (D, sfp.L1Ball(variation))}
    return sfp.Problem.from_constraints(constraints, sfp.Box(0))


def simulated_scans():
    """Scans with 1% of noise, and the bounds that the true image meets exactly."""
    for size in SCAN_SIZES:
        A, image, _ = parallel_beam(size, 20)
        D, noise = tomography.differences(size), np.random.default_rng(0).normal(size=A.shape[0])
        radius = 0.01 * norm(A @ image)
        b = A @ image + radius * noise / norm(noise)
        problem = _with_bounded_variation(A, b, radius, D, norm(D @ image, 1))
        yield f"Total variation, {size} × {size}", problem, None


def measured_scans():
    """The tomography chapter's scan, with a bound each margin above the least total variation."""
    used, _ = tomography.tooth(TOOTH_SIZE).split(TOOTH_ANGLES)
    A, b = tomography.projector(TOOTH_SIZE, used.angles), used.sinogram.ravel()
    D = tomography.differences(TOOTH_SIZE) * sfp.Problem(A, sfp.Box(0), sfp.Point(b)).norm / 8**0.5
    for margin in TOOTH_MARGINS:
        problem = _with_bounded_variation(A, b, TOOTH_RADIUS, D, (1 + margin) * TOOTH_VARIATION)
        yield f"Total variation, tooth, margin {margin:.0%}", problem, None


def papers_level_sets():
    """The comparison chapter's problems that have a level set."""
    problems, starts = suite(LEVEL_SET_SEEDS)
    for name, problem in problems.items():
        if not (problem.set_C.exact and problem.set_Q.exact):
            yield f"Level sets, {name}", problem, starts[name]


def _norm_ball(centre, radius, order):
    """An ℓ1 or ℓ∞ ball, known only by its function and a subgradient."""

    def subgradient(v):
        d = v - centre
        return np.sign(d) * (order == 1 or np.arange(d.size) == np.abs(d).argmax())

    return sfp.LevelSet(lambda v: norm(v - centre, order) - radius, subgradient)


def level_sets_with_corners():
    """C and Q are both ℓ1 or both ℓ∞ balls, just large enough for a point and its noisy image."""
    for shape in SHAPES:
        rng = np.random.default_rng(0)
        A, z = rng.normal(size=shape), rng.normal(size=shape[1])
        noise = 0.1 * rng.normal(size=shape[0])
        for order, name in (1, "ℓ1"), (np.inf, "ℓ∞"):
            C = _norm_ball(0, (1 + SLACK) * norm(z, order), order)
            Q = _norm_ball(A @ z + noise, (1 + SLACK) * norm(noise, order), order)
            yield f"Level sets, {name} balls, {shape[0]} × {shape[1]}", sfp.Problem(A, C, Q), None


def problems():
    """Each problem's name, the problem, and its start."""
    for kind in simulated_scans, measured_scans, papers_level_sets, level_sets_with_corners:
        yield from kind()
