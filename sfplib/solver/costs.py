"""The model of cost by which the race shares the work: every coefficient that was fitted to times.

The unit of work is one multiplication in a sparse product, which takes about a nanosecond. The
model need only be right to within a small factor: a wrong estimate delays an answer, and the judge
checks that answer whichever engine gives it.
"""

from typing import NamedTuple


class Cost(NamedTuple):
    """The work of one operation, as a linear function of three sizes.

    The sizes are the entries of the matrix, its rows and columns together, and the multiplications
    of a factorisation or of a product of matrices.
    """

    fixed: float = 0.0
    per_entry: float = 0.0
    per_line: float = 0.0
    per_multiplication: float = 0.0

    def __call__(self, entries: float = 0, lines: float = 0, multiplications: float = 0) -> float:
        on_matrix = self.fixed + self.per_entry * entries + self.per_line * lines
        return float(on_matrix + self.per_multiplication * multiplications)


# A product with A. That of an operator is a guess which fits an FFT, and Dask takes some
# milliseconds to schedule a product, however small.
SPARSE_PRODUCT = Cost(per_entry=1)
DENSE_PRODUCT = Cost(per_entry=0.3)
OPERATOR_PRODUCT = Cost(per_line=30)
DASK_PRODUCT = Cost(1e7, per_entry=0.3)

# A product of two matrices, or a dense factorisation.
DENSE_ALGEBRA = Cost(per_multiplication=0.07)
SPARSE_ALGEBRA = Cost(8e5, per_multiplication=14)

# One step of each of our own engines, besides its products and its factorisation. Newton's method
# differentiates a set that has no formula, with one call to the user's function for each entry.
FIRST_ORDER_STEP = Cost(1.5e5, per_line=12)
INTERIOR_POINT_STEP = Cost(2e5, per_entry=15, per_line=200)
NEWTON_STEP = Cost(3e5, per_entry=5)
DIFFERENTIATION = Cost(per_line=6e3, per_multiplication=1)

# One step of each outside interior-point method. PIQP's ordering mostly needs far fewer
# multiplications than `Structure.factoring` counts, unless the factors fill in.
PIQP_STEP = Cost(2e5, per_entry=100, per_line=250, per_multiplication=0.06)
PIQP_FILLED_STEP = Cost(2e5, per_entry=100, per_line=250, per_multiplication=0.5)
CLARABEL_STEP = Cost(3e5, per_entry=70, per_multiplication=0.5)
CLARABEL_ORDERING = Cost(per_multiplication=0.02)
CHILD_PROCESS = Cost(4e8)

# HiGHS. A pivot touches more of A the longer the columns are, so its work lies between the first
# two. Late pivots touch every row as well. On public test sets, this is right to a factor of 10.
SHORT_PIVOT = Cost(1e4, per_entry=0.3)
LONG_PIVOT = Cost(1e4, per_entry=4)
LATE_PIVOT = Cost(per_entry=1, per_line=10)
PRESOLVE = Cost(per_entry=1000)

# The judge's test of one offer, with the factorisations that refine a proof, and what Python adds
# to each product that the judge makes.
OFFER = Cost(5e4, per_multiplication=0.2)
PRODUCT_CALL = Cost(3e4)
