"""The time of one update of a named method on a small problem, against the same in bare NumPy.

The bare loops make the same iterates. They test, count and record nothing.
"""

from functools import partial
from itertools import islice, product
from time import perf_counter

import numpy as np

import sfplib

from .releases import LATEST, release

SIZE, UPDATES, REPEATS = 50, 2000, 9


def bare_cq(A, project_C, project_Q, x):
    tau = 1 / np.linalg.norm(A, 2) ** 2
    while True:
        Ax = A @ x
        x = project_C(x - tau * (A.T @ (Ax - project_Q(Ax))))
        yield x


def bare_adaptive(A, project_C, project_Q, x):
    while True:
        Ax = A @ x
        r = Ax - project_Q(Ax)
        grad = A.T @ r
        x = project_C(x - r @ r / (grad @ grad) * grad)
        yield x


def bare_halpern(A, project_C, project_Q, x):
    u, n = np.zeros_like(x), 0
    while True:
        n += 1
        Ax, alpha = A @ x, 1 / (n + 1)
        r = Ax - project_Q(Ax)
        grad = A.T @ r
        x = project_C(alpha * u + (1 - alpha) * (x - r @ r / (grad @ grad) * grad))
        yield x


def bare_inertial(A, project_C, project_Q, x):
    tau, previous, n = 1 / np.linalg.norm(A, 2) ** 2, x, 0
    while True:
        n += 1
        d = np.linalg.norm(x - previous)
        w = x + (min(0.5, 1 / n**2 / max(d, d * d)) if d else 0.5) * (x - previous)
        Aw = A @ w
        previous, x = x, project_C(w - tau * (A.T @ (Aw - project_Q(Aw))))
        yield x


BARE = {
    "CQ": bare_cq,
    "AdaptiveCQ": bare_adaptive,
    "HalpernCQ": bare_halpern,
    "InertialCQ": bare_inertial,
}


def cases(sfp):
    """Problems with no solution, so that no run ends early, and their projections in NumPy."""
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(SIZE, SIZE)), 10 * rng.normal(size=SIZE)
    lower, upper = b - 1, b + 1

    def on_C(x):
        return np.clip(x, -1.0, 1.0)

    def on_box(y):
        return np.clip(y, lower, upper)

    def on_ball(y):
        distance = np.linalg.norm(y - b)
        return y if distance <= 1 else b + (y - b) / distance

    return {
        "box": (sfp.Problem(A, sfp.Box(-1, 1), sfp.Box(lower, upper)), on_C, on_box),
        "ball": (sfp.Problem(A, sfp.Box(-1, 1), sfp.Ball(b, 1)), on_C, on_ball),
    }


def _in_solve(sfp, name, kind):
    problem, method = cases(sfp)[kind][0], getattr(sfp, name)()
    result = sfp.solve(problem, method, max_iter=UPDATES)
    return np.ptp(result.history["seconds"][1:]) / (result.iterations - 1)


def _bare(name, kind):
    problem, project_C, project_Q = cases(sfplib)[kind]
    steps = BARE[name](problem.A, project_C, project_Q, np.zeros(SIZE))
    next(steps)  # as in `_in_solve`, the first update is left out, since it may compute ‖A‖
    began = perf_counter()
    for _ in islice(steps, UPDATES):
        pass
    return (perf_counter() - began) / UPDATES


def group(options):
    """The least microseconds for one update, of each method with each kind of Q, taken in turns."""
    timers = {"ours": partial(_in_solve, sfplib), "bare": _bare}
    if earlier := release(LATEST):
        timers["released"] = partial(_in_solve, earlier)
    for kind, name in product(cases(sfplib), BARE):
        times = [[timer(name, kind) for timer in timers.values()] for _ in range(REPEATS)]
        least = (1e6 * np.min(times, axis=0)).round(2).tolist()
        yield "updates", f"{name}, with a {kind} Q", dict(zip(timers, least, strict=True))
