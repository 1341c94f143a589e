"""Put a method's parameters and the problem's sizes into a comparison, and decide it."""

from collections.abc import Callable, Mapping
from decimal import Context
from fractions import Fraction
from functools import partial
from itertools import product

from .formulas.trees import NORMS, Comparison, Tree, names, operation, sizes_in, substitute, varies
from .limits.arithmetic import ONE
from .limits.decisions import Decision, decide, latest
from .limits.phrases import formula, phrase, symbols, value
from .sizes import Sizes

#: The tree of each parameter, or None for a Python function.
Values = Mapping[str, Tree]
#: A value for some of the norms, by name.
Norms = dict[str, Fraction]

# A decision must be the same with ‖A‖ larger and smaller by this share, even if ‖A‖ is exact.
_NORM_PERTURBATION = Fraction(1, 10**9)
# ‖A‖ is increased by this share, so that rounding cannot make a step of 2/‖A‖² pass "< 2/‖A‖²".
_NORM_INFLATION = Fraction(1, 10**14)
# Replaces a norm of 0, so that a bound such as 2/norm_A^2 is defined, and every step meets it.
_NEARLY_ZERO = Fraction(1, 10**200)
# A float this close, relatively, to a fraction with such a denominator was meant as that fraction.
_SIMPLE_DENOMINATOR, _FLOAT_ERROR = 1000, Fraction(1, 10**15)
# A number that this many significant digits cannot write was computed, and has been rounded.
_TYPED_DIGITS = 12
# The relative error of such a number, with room for a difference such as 1 − μ to lose 3 digits.
_COMPUTED_ERROR = Fraction(1, 10**13)

_EQUAL_TO_ROUNDING = phrase("the two sides are equal up to rounding")

_IN_WORDS = {
    "norm_A": phrase("norm of ", symbols("A", "A")),
    "max_block_norm": phrase("largest norm of a block"),
    "n_blocks": phrase("number of blocks"),
}


def as_meant(tree: Tree) -> Tree:
    """Read each float such as 1/3 as that fraction, so that rounding does not decide a verdict."""
    return _with_numbers(tree, _simplest)


def _with_numbers(tree: Tree, change: Callable[[Fraction], Fraction]) -> Tree:
    """Apply `change` to each number of a schedule, whether alone, in a pair or in a formula."""
    if isinstance(tree, tuple):
        return (tree[0], *(_with_numbers(operand, change) for operand in tree[1:]))
    return change(tree) if isinstance(tree, Fraction) else tree


def _simplest(x: Fraction) -> Fraction:
    simple = x.limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if abs(simple - x) < _FLOAT_ERROR * abs(x) else x


def _perturbed(x: Fraction, error: Fraction) -> Fraction:
    """`x` with this relative error if it was computed, and `x` itself if it is exact."""
    typed = Context(prec=_TYPED_DIGITS).divide(x.numerator, x.denominator) == x
    return x if typed or x.denominator <= _SIMPLE_DENOMINATOR else x * (1 + error)


def sequences(values: Values) -> list[str]:
    """The parameters that may vary with n."""
    return [name for name, tree in values.items() if tree is None or varies(tree)]


def fill(tree: Tree, values: Values) -> Tree:
    """Replace each parameter, and each shifted or single term of one, by its formula."""
    match tree:
        case "shifted", name, k:
            later = ("+", "n", k) if k >= 0 else ("-", "n", -k)
            shifted = substitute(values[name], {"n": later})
            swapped = operation(shifted) == "pair" and k % 2
            return ("pair", shifted[2], shifted[1]) if swapped else shifted
        case "at", name, k:
            term = substitute(values[name], {"n": k})
            return term[1 if k % 2 else 2] if operation(term) == "pair" else term
        case tuple():
            return (tree[0], *(fill(operand, values) for operand in tree[1:]))
    return substitute(tree, values)


def decide_for(comparison: Comparison, values: Values, sizes: Sizes) -> Decision:
    """Decide a comparison. A strict one fails if only a parameter's rounding makes it true."""
    decision = _for_all_norms(comparison, values, sizes)
    if decision.holds and comparison[0] in ("<", ">"):
        for name, error in product(names(comparison), (-_COMPUTED_ERROR, _COMPUTED_ERROR)):
            tree = _with_numbers(values.get(name), partial(_perturbed, error=error))
            if tree != values.get(name):
                nearby = _for_all_norms(comparison, {**values, name: tree}, sizes)
                if nearby.holds is False:
                    return Decision(False, (*decision.facts, _EQUAL_TO_ROUNDING))
    return decision


def _for_all_norms(comparison: Comparison, values: Values, sizes: Sizes) -> Decision:
    """Decide a comparison for these parameters, and for all norms within their bounds."""
    for name in names(comparison):
        if name in values and values[name] is None:
            advice = " is a Python function: give a formula to have it checked"
            return Decision(None, (phrase(formula(name), advice),))
    # A parameter that has the name of a size hides that size from the condition.
    own = [name for name in sizes_in(comparison) if name not in values]
    needed = sizes_in(*own, *(values[name] for name in names(comparison) if name in values))
    if needed and not sizes:
        missing = phrase("needs the ", _IN_WORDS[needed[0]], ": pass the problem to check")
        return Decision(None, (missing,))
    known = {name: size for name, size in sizes if name in needed}
    computed = {name: size.computed for name, size in known.items()}

    def with_norms(in_parameters: Norms, in_condition: Norms) -> Decision:
        """A run's parameters use the computed norms, but a condition uses the true ones."""
        # As in a run, a norm of 0 counts as 1.
        used = {name: x or ONE for name, x in (computed | in_parameters).items()}
        true = {name: x or _NEARLY_ZERO for name, x in (computed | in_condition).items()}
        given = {name: substitute(tree, used) for name, tree in values.items()}
        return decide(comparison, substitute(fill(comparison, given), true), sequences(values))

    norms = {name: x for name, x in computed.items() if name in NORMS}
    if not norms:
        return with_norms({}, {})
    relation, true_norms = comparison[0], [name for name in own if name in NORMS]
    strict = relation in ("<", ">")
    rounded = {name: x * (1 + _NORM_INFLATION) for name, x in norms.items()}
    middle = with_norms(rounded, rounded)
    change = {name: _NORM_PERTURBATION * x for name, x in norms.items()}
    perturbed = _corners({name: (x - change[name], x + change[name]) for name, x in norms.items()})
    near = [with_norms(corner, corner) for corner in perturbed]
    far = []
    for corner in _corners({name: (known[name].lower, known[name].upper) for name in true_norms}):
        if any(abs(bound - norms[name]) > change[name] for name, bound in corner.items()):
            far.append(with_norms({}, corner))
        elif strict:  # step <= 1/norm_A^2 is true of that very formula, whatever the rounding
            near.append(with_norms({}, corner))

    tests_equality = true_norms and relation in ("==", "!=")
    if not tests_equality and all(end.holds is middle.holds for end in near + far):
        return middle._replace(start=latest([end.start for end in (middle, *near, *far)]))
    fails = all(end.holds is False for end in (middle, *far))
    if strict and fails and any(end.holds for end in near):
        return Decision(False, (*middle.facts, _EQUAL_TO_ROUNDING))
    name = max(true_norms or norms, key=lambda name: known[name].upper - known[name].lower)
    caveat = phrase("the computed ", _IN_WORDS[name], " is not accurate enough to tell")
    if not far:
        return Decision(None, (caveat,))
    ends = known[name].lower, known[name].upper
    lower, upper = (value(Fraction(f"{float(x):.10g}")) for x in ends)
    return Decision(None, (phrase(caveat, ": it lies between ", lower, " and ", upper),))


def _corners(ends: Mapping[str, tuple[Fraction, Fraction]]) -> list[Norms]:
    """Each way to put every norm at one of its two ends; none if there are no norms."""
    return [dict(zip(ends, corner, strict=True)) for corner in product(*ends.values()) if corner]
