"""Whether each engine is needed: the default solver is run again with that engine left out.

An engine is needed on a problem if the run without it loses the right answer, or is both `FACTOR`
times and `MARGIN` seconds slower. Four choices keep the group short and its times steady.

- Times are processor seconds of one run, child processes included, so other programs matter little.
- An engine is left out only where it made an offer. Elsewhere it only took work from the others.
- A run is stopped once it is `CLEARLY` times over that threshold, and counts as slower.
- If the whole solver needs over `CAP` seconds for a compromise, only the verdict is sought.

The groups `growth`, `alone` and `conflicts` repeat problems of other groups, and are not run. Of
the sets that are not convex, only the dose–volume goals in `DOSE_LIMITS` are.
"""

import importlib
import math
import resource
import signal
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

import sfplib as sfp
from sfplib.book import calibration
from sfplib.examples import phantom, tomography
from sfplib.examples.mixed import family
from sfplib.solver import default
from sfplib.solver.task import Offer

from . import catalogue, families, nonconvex
from .ours import ours
from .problems import mixed_member
from .score import ACCURACY, NEARNESS, score
from .timing import apart, is_right

FACTOR, MARGIN, CLEARLY = 2.0, 0.1, 1.25
#: Processor seconds for the whole solver on one problem.
CAP = 8.0
#: On a busy machine, a run may take this many seconds on the clock for each on the processor.
BUSY = 5
#: A compromise is worse if it misses Q by this share more.
WORSE = 0.01
#: A tiny problem takes under a millisecond, which matters only in a loop, so it is solved so often.
LOOP = 1000
#: The limits on the core's dose, in Gy, that the small case meets within `CAP`.
DOSE_LIMITS = 25, 21, 17
#: The sides, in pixels, of the scans with a bound on their total variation.
SCAN_SIZES = 32, 64, 128
#: The tomography chapter's settings, and its margin of 10% between a tighter and a looser one.
TOOTH_SIZE, TOOTH_ANGLES, TOOTH_MARGINS = 128, 18, (0.02, 0.1, 0.5)


class Trial(NamedTuple):
    """A problem's runs, each of which returns its score. `verdict` seeks no compromise."""

    whole: Callable[[], dict]
    verdict: Callable[[], dict] | None = None


def _on_case(case, repeats=1, **options):
    def run(**more):
        for _ in range(repeats):
            answer = ours(case.A, case.C, case.Q, None, **options, **more)
        return score(case, answer)

    return Trial(run, None if case.feasible else partial(run, compromise=False))


def _on_nearest(case):
    origin = np.zeros(case.A.shape[1])
    return _on_case(case._replace(nearest=origin), nearest=origin)


def _on_goals(limit):
    case = phantom()
    goals = nonconvex.goals(case, limit)
    tolerance = ACCURACY * nonconvex.miss(np.zeros(case.A.shape[0]), goals)

    def run():
        status, x = nonconvex.ours(case.A, goals, tolerance, None)
        met = status == "solved" and nonconvex.miss(case.A @ x, goals) <= tolerance
        return {"outcome": "right" if met else "no answer"}

    return Trial(run)


def _on_phantom(size):
    """A scan with 1% of noise, and the bounds that the true image meets exactly."""
    A, image, _ = families.inverse.parallel_beam(size, 20)
    D, noise = tomography.differences(size), np.random.default_rng(0).normal(size=A.shape[0])
    radius, variation = 0.01 * norm(A @ image), norm(D @ image, 1)
    b = A @ image + radius * noise / norm(noise)
    return _on_total_variation(A, b, radius, D, variation)


def _on_total_variation(A, b, radius, D, variation):
    def run():
        constraints = {"data": (A, sfp.Ball(b, radius)), "edges": (D, sfp.L1Ball(variation))}
        x = sfp.solve(sfp.Problem.from_constraints(constraints, sfp.Box(0))).x.clip(min=0)
        excess = max((norm(A @ x - b) - radius) / norm(b), norm(D @ x, 1) / variation - 1)
        return {"outcome": "right" if excess <= NEARNESS else "no answer"}

    return Trial(run)


def _on_tooth(margins):
    """The tomography chapter's scan, with a bound each margin above the least total variation."""
    used, _ = tomography.tooth(TOOTH_SIZE).split(TOOTH_ANGLES)
    A, b = tomography.projector(TOOTH_SIZE, used.angles), used.sinogram.ravel()
    fit = calibration.best_fit(A, b)
    radius = norm(used.noise) + norm(A @ fit - b)
    D = tomography.differences(TOOTH_SIZE) * sfp.Problem(A, sfp.Box(0), sfp.Point(b)).norm / 8**0.5
    least = norm(D @ calibration.flattest(A, b, radius, D, inside=fit), 1)
    for margin in margins:
        trial = _on_total_variation(A, b, radius, D, (1 + margin) * least)
        yield f"Total variation, tooth, margin {margin:.0%}", trial


def trials(options):
    """Each problem's name and its trial, built in turn."""
    for name, build in catalogue.TINY.items():
        yield f"{name}, {LOOP:,} times", _on_case(build(), LOOP)
    for size in SCAN_SIZES:
        yield f"Total variation, {size} × {size}", _on_phantom(size)
    yield from _on_tooth(TOOTH_MARGINS)
    for member in family(catalogue.MIXED_SEED):
        yield str(member), _on_case(mixed_member(member), level_set=member.C == "level set")
    cases = catalogue.EXAMPLES | catalogue.LARGE | catalogue.HARD
    cases |= catalogue.public_sets(options.public) if options.public else {}
    cases |= catalogue.medium(options.medium) if options.medium else {}
    for name, build in (cases | catalogue.ordinary(families.FAMILIES)).items():
        yield name, _on_case(build())
    for name, build in catalogue.NEAREST.items():
        yield f"Nearest, {name}", _on_nearest(build())
    for limit in DOSE_LIMITS:
        yield f"Dose–volume goals, {limit:g} Gy", _on_goals(limit)


def _processor_seconds():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def measure(run, cap, without=None):
    """The score and time of `run` in a child process, and the engines that made an offer in it."""
    offering = set()

    def watched(row):
        def engine(task):
            for item in row.engine(task):
                if isinstance(item, Offer):
                    offering.add(row.name)
                yield item

        return row._replace(engine=engine)

    def in_child():
        default.TABLE = [watched(row) for row in default.TABLE if row.name != without]
        signal.setitimer(signal.ITIMER_PROF, cap)  # whose signal ends the process
        began = _processor_seconds()
        scored = run()
        yield scored | {"seconds": float(f"{_processor_seconds() - began:.3g}")}, sorted(offering)

    finished, _ = apart(in_child, BUSY * cap + 1)
    return finished[0] if finished else ({"outcome": "stopped", "seconds": round(cap, 3)}, [])


def threshold(seconds):
    """The time beyond which a run counts as slower than one of so many `seconds`."""
    return max(FACTOR * seconds, seconds + MARGIN)


def effect(whole, without):
    """What leaving an engine out did to a right run: "lost", "slower", "worse" or "none"."""
    if without["outcome"] == "stopped":
        return "slower"
    farther = without.get("distance", 0) > (1 + NEARNESS) * whole.get("distance", math.inf)
    worse = without.get("miss", 0) > (1 + WORSE) * whole.get("miss", math.inf)
    if not is_right(without) or farther:
        return "lost"
    if without["seconds"] > threshold(whole["seconds"]):
        return "slower"
    return "worse" if worse else "none"


def record(trial):
    """The whole solver's run, and the run without each engine that made an offer in it."""
    run, compromise = trial.whole, True
    whole, offering = measure(run, CAP)
    if whole["outcome"] == "stopped" and trial.verdict:
        whole, offering = measure(run := trial.verdict, CAP)
        compromise = False
    without = {}
    for name in offering if is_right(whole) else ():
        found, _ = measure(run, CLEARLY * threshold(whole["seconds"]), name)
        if not compromise:
            found.pop("miss", None)
        without[name] = found | {"effect": effect(whole, found)}
    return {"ours": whole, "compromise": compromise, "without": without}


def group(options):
    for package in "highspy", "piqp", "clarabel", "scipy.optimize":  # so that no run imports one
        importlib.import_module(package)
    sfp.solve(sfp.Problem([[1.0]], sfp.Ball(0, 1), sfp.Ball(3, 1)))  # and BLAS has been looked up
    for name, trial in trials(options):
        yield "without", name, record(trial)
