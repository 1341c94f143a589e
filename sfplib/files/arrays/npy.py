"""NumPy's .npy and .npz files, and SciPy's sparse .npz."""

import zipfile
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..common import Refusal, check_size, checked
from ..request import Notes, Request
from .choice import Contents


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], str]:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    check_size(shape)
    return shape, dtype.kind


def read_npy(stream: IO[bytes]) -> Any:
    if _npy_header(stream)[1] not in "biufc":
        raise Refusal("holds text, records or pickled objects; save a numeric array")
    stream.seek(0)
    return np.load(stream, allow_pickle=False)


def read_npz(stream: IO[bytes], request: Request, notes: Notes) -> Any:
    archive = zipfile.ZipFile(stream)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    headers = {name.removesuffix(".npy"): _npy_header(archive.open(name)) for name in members}
    if not headers:
        raise Refusal("is a zip archive, but neither .npz nor .xlsx; unpack it, or save as .xlsx")
    if {"format", "shape", "data"} <= headers.keys():
        if request.variable is not None:
            raise Refusal(f"holds one sparse matrix; leave out variable {request.variable!r}")
        stream.seek(0)
        return checked(sparse.load_npz(stream))
    contents = Contents()
    for name, (shape, kind) in headers.items():
        if kind in "biufc":
            contents.shapes[name] = shape
        if kind in "OV":
            contents.unread[name] = (
                "a pickled object or a table of records; save a numeric array, or a sparse "
                "matrix with scipy.sparse.save_npz"
            )
        elif name.endswith("indptr") and not request.vector:
            contents.unread[name] = "one part of a sparse matrix; use scipy.sparse.save_npz"
    return read_npy(archive.open(contents.choose(request, notes) + ".npy"))
