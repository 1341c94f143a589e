"""Noisy images, each with its true image. Q is a ball around the data that holds the noise.

Every solution fits the data, but one far inside the ball also fits the noise, and is a poor image.
`compare` measures the default solver against `MemoryCQ`, which stops at the ball's boundary. The
solver was tuned on `TUNED`, and `UNTOUCHED` is only measured.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.sparse.linalg import aslinearoperator

import sfplib as sfp
from sfplib.base.arrays import Array

from .inverse import parallel_beam


def disc(side: int) -> Array:
    """A disc with a brighter rectangle in it, on black."""
    x, y = np.indices((side, side)) / (side - 1)
    rectangle = (abs(x - 0.4) < 0.1) & (abs(y - 0.55) < 0.15)
    return 0.6 * ((x - 0.5) ** 2 + (y - 0.5) ** 2 < 0.12) + 0.4 * rectangle


def stars(side: int) -> Array:
    """Twelve small Gaussian spots on black."""
    x, y = np.indices((side, side)) / side
    spots = np.random.default_rng(0).uniform([0.1, 0.1, 0.3], [0.9, 0.9, 1], (12, 3))
    image = sum(peak * np.exp(-((x - u) ** 2 + (y - v) ** 2) / 0.002) for u, v, peak in spots)
    return image / image.max()


def bars(side: int) -> Array:
    """White bars of growing width on black, so that both bounds of Box(0, 1) are active."""
    x, y = np.indices((side, side)) / side
    return 1.0 * ((np.sin(30 * np.sqrt(x)) > 0) & (abs(y - 0.5) < 0.35))


def waves(side: int) -> Array:
    """A smooth grey pattern, at which no bound is active."""
    x, y = np.indices((side, side)) / side
    return 0.5 + 0.3 * np.sin(2 * np.pi * x) * np.cos(4 * np.pi * y)


def rings(side: int) -> Array:
    """Concentric rings that fade outwards, with black between them."""
    radius = norm(np.indices((side, side)) / side - 0.5, axis=0)
    return np.maximum(np.cos(35 * radius), 0) * np.maximum(1 - 2 * radius, 0)


def blur(width: float, stride: int = 1) -> Callable[[int], Any]:
    """A periodic Gaussian blur, of which every `stride`-th row and column is kept."""

    def matrix(side: int) -> Any:
        line = gaussian_filter1d(np.eye(side), width, axis=0, mode="wrap")[::stride]
        return scipy.sparse.kron(*2 * [scipy.sparse.csr_array(line)], format="csr")

    return matrix


def motion(side: int) -> Any:
    """The mean of seven neighbours in a row."""
    line = scipy.sparse.csr_array(uniform_filter1d(np.eye(side), 7, axis=0, mode="wrap"))
    return scipy.sparse.kron(scipy.sparse.eye_array(side), line, format="csr")


def mask(side: int) -> Any:
    """A random half of the pixels, after a slight blur."""
    return blur(1.0)(side)[np.random.default_rng(0).random(side**2) < 0.5]


def tomography(views: int) -> Callable[[int], Any]:
    """Parallel projections, divided by the side so that the data are about as large as a pixel."""
    return lambda side: parallel_beam(side, views)[0] / side


class Scene(NamedTuple):
    """How to make one problem. `radius` is a multiple of the noise's norm.

    The data are dealt in turn to as many `balls`, each with its own part of the noise.
    """

    image: Callable[[int], Array]
    side: int
    matrix: Callable[[int], Any]
    noise: float
    radius: float
    C: Literal["unit box", "nonnegative", "l1"]
    form: Literal["operator", "sparse", "dense"]
    balls: int = 1


class Score(NamedTuple):
    """One run: its status, all of its products, and its image's PSNR in dB."""

    status: str
    products: int
    psnr: float


TUNED = {
    "enlarged disc": Scene(disc, 64, blur(1.5, 2), 0.02, 1.0, "unit box", "operator"),
    "enlarged disc, sparse": Scene(disc, 64, blur(1.5, 2), 0.02, 1.0, "unit box", "sparse"),
    "enlarged disc, dense": Scene(disc, 32, blur(1.5, 2), 0.02, 1.0, "unit box", "dense"),
    "small blurred disc": Scene(disc, 32, blur(1.0), 0.05, 1.1, "nonnegative", "operator"),
    "blurred stars": Scene(stars, 128, blur(2.0), 0.01, 1.0, "nonnegative", "operator"),
    "blurred stars, l1": Scene(stars, 64, blur(1.5), 0.02, 1.05, "l1", "sparse"),
    "masked stars": Scene(stars, 32, mask, 0.02, 1.2, "nonnegative", "sparse"),
    "shaken bars": Scene(bars, 64, motion, 0.03, 1.0, "unit box", "sparse"),
    "blurred bars, dense": Scene(bars, 32, blur(1.0), 0.01, 1.05, "unit box", "dense"),
    "blurred waves": Scene(waves, 64, blur(2.0), 0.05, 1.0, "unit box", "operator"),
    "scanned disc": Scene(disc, 64, tomography(30), 0.01, 1.0, "nonnegative", "sparse"),
    "scanned disc, dense": Scene(disc, 32, tomography(12), 0.005, 1.1, "unit box", "dense"),
    "bars, little noise": Scene(bars, 32, blur(1.5, 2), 0.002, 1.05, "nonnegative", "sparse"),
    "rings, little noise": Scene(rings, 24, blur(1.0, 2), 0.002, 1.05, "nonnegative", "dense"),
    "stars, little noise": Scene(stars, 16, blur(1.5, 2), 0.001, 1.2, "nonnegative", "sparse", 2),
    "stars, small operator": Scene(stars, 40, tomography(6), 0.001, 1.2, "unit box", "operator"),
    "waves, two balls": Scene(waves, 32, blur(1.0, 2), 0.005, 1.0, "unit box", "sparse", 2),
    "two operators": Scene(waves, 64, blur(1.0, 2), 0.005, 1.0, "unit box", "operator", 2),
    "masked bars, two balls": Scene(bars, 64, mask, 0.01, 1.05, "nonnegative", "sparse", 2),
}
UNTOUCHED = {
    "large enlarged rings": Scene(rings, 256, blur(1.5, 2), 0.03, 1.0, "unit box", "operator"),
    "masked rings": Scene(rings, 96, mask, 0.01, 1.05, "nonnegative", "sparse"),
    "shaken rings, dense": Scene(rings, 40, motion, 0.02, 1.0, "nonnegative", "dense"),
    "scanned rings": Scene(rings, 48, tomography(60), 0.004, 1.02, "unit box", "operator"),
    "enlarged rings, l1": Scene(rings, 32, blur(1.0, 2), 0.01, 1.1, "l1", "dense"),
    "enlarged bars": Scene(bars, 128, blur(2.0, 4), 0.05, 1.2, "unit box", "sparse"),
    "scanned stars": Scene(stars, 32, tomography(20), 0.002, 1.0, "nonnegative", "sparse"),
    "masked disc": Scene(disc, 48, mask, 0.1, 1.0, "unit box", "operator"),
}


def pose(scene: Scene, seed: int = 0) -> tuple[sfp.Problem, Array]:
    """The problem, and the true image as a vector. That image is one of the solutions."""
    image, A = scene.image(scene.side).ravel(), scene.matrix(scene.side)
    noise = np.random.default_rng(seed).normal(0, scene.noise, A.shape[0])
    sets = {"unit box": sfp.Box(0, 1), "nonnegative": sfp.Box(0), "l1": sfp.L1Ball(norm(image, 1))}
    constraints = {}
    for k in range(scene.balls):
        rows, error = A[k :: scene.balls], noise[k :: scene.balls]
        Q = sfp.Ball(rows @ image + error, scene.radius * norm(error))
        if scene.form != "sparse":
            rows = rows.toarray() if scene.form == "dense" else aslinearoperator(rows)
        constraints[f"part {k}"] = rows, Q
    if scene.balls == 1:
        return sfp.Problem(rows, sets[scene.C], Q), image
    return sfp.Problem.from_constraints(constraints, sets[scene.C]), image


def score(scene: Scene, method: sfp.Method | None = None, seed: int = 0) -> Score:
    """Solve with `method`, or with the default solver. The PSNR takes 1 as the peak."""
    problem, image = pose(scene, seed)
    result = sfp.solve(problem, method)
    psnr = -10 * np.log10(np.mean((result.x - image) ** 2))
    return Score(result.status, result.applications, float(psnr))


def compare(scenes: Mapping[str, Scene], seed: int = 0) -> dict[str, tuple[Score, Score]]:
    """For each scene, the score of the default solver and then that of `MemoryCQ`."""
    return {
        name: (score(scene, None, seed), score(scene, sfp.MemoryCQ(), seed))
        for name, scene in scenes.items()
    }
