"""The time of one update of a named method on a small problem, against the same in bare NumPy.

The bare loops make the same iterates. They test, count and record nothing.
"""

from time import process_time

import numpy as np

import sfplib as sfp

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


def cases():
    """Problems with no solution, so that no run ends early, and their projections in NumPy."""
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(SIZE, SIZE)), 10 * rng.normal(size=SIZE)
    lower, upper = b - 1, b + 1

    def on_ball(y):
        distance = np.linalg.norm(y - b)
        return y if distance <= 1 else b + (y - b) / distance

    def on_C(x):
        return np.clip(x, -1.0, 1.0)

    yield (
        "box",
        sfp.Problem(A, sfp.Box(-1, 1), sfp.Box(lower, upper)),
        on_C,
        lambda y: np.clip(y, lower, upper),
    )
    yield "ball", sfp.Problem(A, sfp.Box(-1, 1), sfp.Ball(b, 1)), on_C, on_ball


def updates():
    """For each method and kind of Q, the least microseconds for one update, in turns."""
    for kind, problem, project_C, project_Q in cases():
        for name, bare in BARE.items():
            ours, theirs = [], []
            for _ in range(REPEATS):
                began = process_time()
                result = sfp.solve(problem, getattr(sfp, name)(), max_iter=UPDATES)
                ours.append((process_time() - began) / result.iterations)
                steps = bare(problem.A, project_C, project_Q, np.zeros(SIZE))
                next(steps)
                began = process_time()
                for _ in zip(range(UPDATES), steps, strict=False):
                    pass
                theirs.append((process_time() - began) / UPDATES)
            yield f"{name}, Q a {kind}", {"ours": 1e6 * min(ours), "bare": 1e6 * min(theirs)}
