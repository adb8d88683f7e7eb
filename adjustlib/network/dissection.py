"""Cutting a network into blocks at its junctions, again and again (nested dissection).

The cuts follow the graph of the normal matrix, because a levelling network has no coordinates.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

# Below this many unknowns, one dense block is quicker than another cut.
SMALLEST_CUT = 96


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns are counted in the order of elimination here.

    The block eliminates those in `own`. That involves its `junctions`, which later blocks own.
    """

    own: slice
    junctions: np.ndarray
    children: tuple[int, ...]

    @property
    def front(self) -> np.ndarray:
        return np.concatenate([np.arange(self.own.start, self.own.stop), self.junctions])


class Dissection:
    """`order` lists the unknowns as they are eliminated, and `blocks` has children before parents.

    `pattern` is the upper triangle of the given symmetric pattern, in that order.
    """

    def __init__(self, pattern: Any) -> None:
        parts: list[tuple[np.ndarray, tuple[int, ...]]] = []
        _dissect(pattern, np.arange(pattern.shape[0]), parts)
        self.order = np.concatenate([members for members, _ in parts])
        self.rank = np.argsort(self.order)
        self.pattern = self.upper(pattern)
        self.blocks: list[Block] = []
        start, pointers = 0, self.pattern.indptr
        for members, children in parts:
            stop = start + len(members)
            touched = [self.pattern.indices[pointers[start] : pointers[stop]]]
            later = np.unique(
                np.concatenate(touched + [self.blocks[c].junctions for c in children])
            )
            self.blocks.append(Block(slice(start, stop), later[later >= stop], children))
            start = stop

    def upper(self, matrix: Any) -> Any:
        """The upper triangle of a matrix, in the order of elimination."""
        entries = matrix.tocoo()
        i, j = self.rank[entries.row], self.rank[entries.col]
        kept = i <= j
        return scipy.sparse.csr_array((entries.data[kept], (i[kept], j[kept])), shape=matrix.shape)


def _dissect(graph: Any, members: np.ndarray, parts: list[Any]) -> int:
    """Append the blocks of this part of the graph, and return the number of the last."""
    children = []
    if len(members) > SMALLEST_CUT:
        side = _cut(graph)
        for rows in (np.flatnonzero(side == 1), np.flatnonzero(side == 2)):
            if len(rows):
                children.append(_dissect(graph[rows][:, rows], members[rows], parts))
        members = members[side == 0]
    parts.append((members, tuple(children)))
    return len(parts) - 1


def _cut(graph: Any) -> np.ndarray:
    """For each unknown 1 or 2 for its half, or 0 if it is a junction between the halves."""
    count, degrees = graph.shape[0], np.diff(graph.indptr)
    # A scale, or a station that sees everything, would make every way through the graph short.
    if (hubs := degrees > max(SMALLEST_CUT, 10 * np.median(degrees))).any():
        return np.where(hubs, 0, 1)
    search = scipy.sparse.csgraph.breadth_first_order
    reached = search(graph, 0, return_predecessors=False)
    if len(reached) < count:
        _, pieces = scipy.sparse.csgraph.connected_components(graph)
        middle = np.sort(pieces)[count // 2]
        return np.where(pieces < max(middle, 1), 1, 2)
    # Spread out from a far end until half is covered, and cut along the shorter shore.
    near = np.zeros(count, dtype=bool)
    near[search(graph, reached[-1], return_predecessors=False)[: count // 2]] = True
    shores = near & (graph @ ~near > 0), ~near & (graph @ near > 0)
    return np.where(min(shores, key=np.count_nonzero), 0, np.where(near, 1, 2))
