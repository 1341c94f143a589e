"""MAT files of v7.3, which are HDF5 files with every array transposed."""

import re
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..common import Refusal, check_size, checked
from ..request import Notes, Request
from .choice import Contents
from .matlab import LOOSE_NUMBERS, NON_NUMERIC_CLASSES, an_object

_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int\d+|canonical empty")


def read(stream: IO[bytes], request: Request, notes: Notes) -> Any:
    import h5py

    with h5py.File(stream, "r") as file:
        walk = _Walk(file)
        walk.fields("", file)
        name = walk.contents.choose(request, notes)
        node, shape = walk.nodes[name], walk.contents.shapes[name]
        if "MATLAB_sparse" not in node.attrs:
            return np.empty(shape) if 0 in shape else _values(node).T
        check_size(shape, 0)
        data, rows, starts = (_part(node, key) for key in ("data", "ir", "jc"))
        return checked(sparse.csc_array((data, rows, starts), shape=(shape[0], shape[1])))


class _Walk:
    """Lists every array in a file, under the name that MATLAB would give it."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self.contents = Contents()
        self.nodes: dict[str, Any] = {}
        self._entered: set[Any] = set()  # references can form a loop

    def fields(self, prefix: str, group: Any) -> None:
        for key in group:
            if key.startswith("#"):  # MATLAB's own store for the contents of cells
                continue
            if not _is_here(group, key):
                self.contents.unread[prefix + key] = "a link; save its numbers in this file"
            elif prefix and not _kind(group[key]) and _holds_references(group[key]):
                # A struct array keeps each field as a list with one reference an element.
                for k, item in enumerate(self._items(group[key]), 1):
                    self.value(f"{prefix[:-1]}({k}).{key}", item)
            else:
                self.value(prefix + key, group[key])

    def value(self, name: str, node: Any) -> None:
        kind = _kind(node)
        if _NUMERIC_CLASS.fullmatch(kind):
            self.contents.shapes[name], self.nodes[name] = _shape(node), node
        elif (
            kind in NON_NUMERIC_CLASSES
            or node.attrs.get("MATLAB_empty")
            or node.id in self._entered
        ):
            return
        elif kind == "struct":
            self._entered.add(node.id)
            self.fields(name + ".", node)
        elif kind == "cell":
            self._entered.add(node.id)
            self._cell(name, self._items(node))
        else:
            self.contents.unread[name] = an_object(kind or "value of no known class")

    def _cell(self, name: str, items: list[Any]) -> None:
        if len(items) == 1:
            self.value(name, items[0])
        elif all(
            _NUMERIC_CLASS.fullmatch(_kind(item)) and _shape(item) == (1, 1) for item in items
        ):
            self.contents.unread[name] = LOOSE_NUMBERS
        else:
            for k, item in enumerate(items, 1):
                self.value(f"{name}{{{k}}}", item)

    def _items(self, node: Any) -> list[Any]:
        return [self.file[reference] for reference in _values(node).ravel()]


def _kind(node: Any) -> str:
    return np.bytes_(node.attrs.get("MATLAB_class", b"")).decode()


def _is_here(group: Any, key: str) -> bool:
    """Whether a member is stored in the group. Any other link may lead to another file."""
    import h5py

    return isinstance(group.get(key, getlink=True), h5py.HardLink)


def _holds_references(node: Any) -> bool:
    import h5py

    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is not None


def _shape(node: Any) -> tuple[int, ...]:
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(_part(node, "jc")) - 1
    return (0, 0) if node.attrs.get("MATLAB_empty") else tuple(node.shape[::-1])


def _part(group: Any, key: str) -> Any:
    """One part of a sparse matrix. A matrix of zeros has only its column pointers."""
    return _values(group[key]) if _is_here(group, key) else np.empty(0, int)


def _values(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise Refusal("keeps its numbers in another file; save them in this one")
    check_size(dataset.shape[::-1])
    data = dataset[()]
    if data.dtype.names:
        return data["real"] + 1j * data["imag"]  # in the precision that it was stored in
    return data
