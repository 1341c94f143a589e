"""The problems of each group by name, as functions that build them when they are needed."""

import warnings
from functools import partial

import numpy as np
import scipy.sparse

from sfplib.examples import ball_box, deblurring, radiotherapy, sparse_recovery
from sfplib.examples.mixed import Member

from . import families
from .families.inverse import parallel_beam
from .families.witness import box
from .problems import Case, large_sparse, linear_program, mixed_member, plain, public, public_files

#: The solver was tuned on seed 0 of the mixed family, so it is measured on another.
MIXED_SEED = 1
#: Limits on the core's dose, in Gy, that guided no change to the solver, and whether each is met.
FRESH_LIMITS = {17.3: False, 19.4: False, 20.9: True, 23.3: True, 27.0: True}


def plan(core_max, path=None, feasible=True):
    return plain(radiotherapy(core_max, path), feasible)


def recovery(rows=1200, columns=5120, nonzeros=200):
    return plain(sparse_recovery(rows, columns, nonzeros, exact=True))


def _scan():
    A, image, _ = parallel_beam(64, 20)
    return Case(A, box(image.size, 0), box(A.shape[0], A @ image, A @ image))


def _padded_conflict(n=15_010):
    A = scipy.sparse.block_diag([np.ones((2, 2)), scipy.sparse.eye_array(n)], format="csr")
    Q = box(n + 2, [1.0001, -np.inf] + [1] * n, [np.inf, 1] + [2] * n)
    return Case(scipy.sparse.csr_array(A), box(n + 2), Q, feasible=False)


def _readme(upper, feasible):
    return Case(np.array([[1.0, 2], [1, -1]]), box(2, 0, upper), box(2, [5, 0], [9, 1]), feasible)


EXAMPLES = {
    "TG-119 small, feasible": partial(plan, 20.4),
    "TG-119 small, infeasible": partial(plan, 18.0, feasible=False),
    "Sparse recovery": recovery,
    "Ball and box": lambda: plain(ball_box()),
    "Small LP, feasible": partial(linear_program, 200, 300),
    "Small LP, infeasible": partial(linear_program, 200, 300, feasible=False),
    "Larger LP, infeasible": partial(linear_program, 2000, 3000, feasible=False),
}
LARGE = {
    "Large sparse box": large_sparse,
    "Matrix-free deblurring": lambda: plain(deblurring(1000)),
}
HARD = {"CT scan, exact data": _scan, "Padded conflict": _padded_conflict} | {
    f"TG-119 at {limit:g} Gy": partial(plan, limit, feasible=feasible)
    for limit, feasible in FRESH_LIMITS.items()
}
TINY = {
    "2 × 2, feasible": partial(_readme, 3, True),
    "2 × 2, infeasible": partial(_readme, [1, 3], False),
}
NEAREST = {
    "TG-119 small": partial(plan, 20.4),
    "Ball and box": EXAMPLES["Ball and box"],
    "Small LP": partial(linear_program, 200, 300),
    "Larger LP": partial(linear_program, 2000, 3000),
    "Sparse box": partial(large_sparse, 2000),
} | {
    f"Mixed, {matrix}, {C} to {Q}": partial(
        mixed_member, Member((60, 120), matrix, C, Q, True, MIXED_SEED)
    )
    for matrix, C, Q in [
        ("scaled", "box", "ball"),
        ("gaussian", "ball", "box"),
        ("scaled", "l1", "ball"),
        ("gaussian", "l1", "box"),
    ]
}


def medium(path):
    """The two plans on the medium TG-119 case, which is in the file `path`."""
    return {
        "TG-119 medium, feasible": partial(plan, 29.9, path),
        "TG-119 medium, infeasible": partial(plan, 26.4, path, feasible=False),
    }


def public_sets(folder):
    """The public constraint sets under `folder`."""

    def read(file):
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about the objective
            return public(file)

    return {name: partial(read, file) for name, file in public_files(folder).items()}


def member_name(family, size, feasible):
    return f"{family}, {size}, {'feasible' if feasible else 'infeasible'}"


def ordinary(chosen):
    """Every member of the `chosen` families."""
    return {
        member_name(*member): lambda member=member: families.member(*member)[0]
        for member in families.members(chosen)
    }
