"""Random models with awkward names, written by PuLP and Pyomo, come back as they were made."""

import re
from types import SimpleNamespace

import numpy as np
import pulp
import pyomo.environ as pyomo
import pytest

from .helpers import INF, read_file

WORDS = re.findall(
    r"\S+",
    "name Name NAME objsense rows COLUMNS RHS ranges BOUNDS BND ENDATA qsection CSECTION LAZYCONS "
    "MARKER N UP FR min Max st bounds free inf Infinity end End gen bin Generals semi sos subject "
    "e1 E5 x(1,2) x[3,4] a.b São_Paulo a_name_that_is_long_enough_to_make_a_writer_break_its_lines",
)
#: A row's name stands before a colon, so it may begin with a digit even in an LP file.
ROW_WORDS = [*WORDS, "2nd_limit", "1", "1e5"]
BOUNDS = [(0, INF), (-INF, INF), (0, 4), (-INF, -3), (-INF, 2.5), (-7, -1), (1.5, INF), (2, 2)]
#: Each model takes this many names for its columns, and the seeds together take them all.
COLUMNS, ROWS, SEEDS = 14, 9, 12


def random_model(seed):
    rng = np.random.default_rng(seed)
    # Eighths have few digits, so no writer rounds them. Writers leave out a coefficient of 1.
    A = rng.choice([0, 0, 0, 1, -1, *(rng.integers(1, 999, 4) / 8), -1250], (ROWS, COLUMNS))
    A[np.arange(COLUMNS) % ROWS, np.arange(COLUMNS)] = 1  # no row or column is empty
    sides = rng.integers(-40, 40, ROWS) / 8
    return SimpleNamespace(
        A=A.tolist(),
        C=[BOUNDS[k] for k in rng.integers(len(BOUNDS), size=COLUMNS)],
        Q=[[(b, INF), (-INF, b), (b, b)][rng.integers(3)] for b in sides.tolist()],
        rows=rng.permutation(ROW_WORDS)[:ROWS].tolist(),
        columns=rng.permutation(np.roll(WORDS, seed * COLUMNS)[:COLUMNS]).tolist(),
    )


def finite(bounds):
    return tuple(bound if np.isfinite(bound) else None for bound in bounds)


def relation(row, x, lower, upper):
    total = sum(a * variable for a, variable in zip(row, x, strict=True) if a)
    if lower == upper:
        return total == lower
    return total >= lower if upper == INF else total <= upper


def write_with_pulp(model, path):
    """Write the file, and return the names that it gives the rows and the columns."""
    program = pulp.LpProblem("name")
    x = [program.add_variable(n, *finite(c)) for n, c in zip(model.columns, model.C, strict=True)]
    program += x[0] + 2 * x[1]
    for name, row, bounds in zip(model.rows, model.A, model.Q, strict=True):
        program += relation(row, x, *bounds), name
    (program.writeLP if path.endswith(".lp") else program.writeMPS)(path)
    return [re.sub(r"[\[\]]", "_", name) for name in model.rows], [variable.name for variable in x]


def write_with_pyomo(model, path):
    program = pyomo.ConcreteModel()
    program.x = pyomo.Var(range(COLUMNS), bounds=lambda _, j: finite(model.C[j]))
    x = list(program.x.values())
    program.cost = pyomo.Objective(expr=x[0] + 2 * x[1])
    program.c = pyomo.Constraint(
        range(ROWS), rule=lambda _, i: relation(model.A[i], x, *model.Q[i])
    )
    names = {f"x[{j}]": name for j, name in enumerate(model.columns)}
    names |= {f"c[{i}]": f"{i}.{name}" for i, name in enumerate(model.rows)}
    program.write(path, io_options={"labeler": lambda part: names.get(part.name, part.name)})
    senses = ["e" if lower == upper else "l" if upper == INF else "u" for lower, upper in model.Q]
    return [f"c_{sense}_{names[f'c[{i}]']}_" for i, sense in enumerate(senses)], model.columns


@pytest.mark.parametrize("path", ["model.mps", "model.lp"])
@pytest.mark.parametrize("write", [write_with_pulp, write_with_pyomo])
def test_what_is_written_is_read(write, path):
    for seed in range(SEEDS):
        made = random_model(seed)
        rows, columns = write(made, path)
        read = read_file(path)
        assert (sorted(read.rows), sorted(read.columns)) == (sorted(rows), sorted(columns)), seed
        down, across = map(read.rows.index, rows), list(map(read.columns.index, columns))
        for i, row, bounds in zip(down, made.A, made.Q, strict=True):
            assert ([read.A[i][j] for j in across], read.Q[i]) == (row, bounds), seed
        assert [read.C[j] for j in across] == made.C, seed
        assert read.warning.endswith("the objective is ignored, and only the constraints are read")
