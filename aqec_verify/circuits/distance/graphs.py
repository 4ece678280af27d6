"""The lightest witness among faults that flip at most two detectors: a shortest cycle in a graph."""

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from aqec_verify.circuits.distance.effects import Effects, Indices, Rows, Words, rows_of


def shortest_cycle(effects: Effects) -> Indices | None:
    """The cases of the lightest witness that is made of such faults, if there is one."""
    if (alone := effects.cases[effects.weights == 0]).size:
        return alone[:1]
    edges = effects.only(effects.weights <= 2)
    starts, ones = edges.rows
    boundary, count = edges.detectors.shape[1], len(edges.cases)
    first = ones[starts[:-1]]
    second = np.where(edges.weights == 2, ones[starts[1:] - 1], boundary)
    ends = (np.append(first, second), np.tile(np.arange(count), 2))
    incident = rows_of(csr_array((np.ones(2 * count), ends), shape=(boundary + 1, count)))
    # A witness holds an edge that flips a logical operator. The boundary is first, as it shortens every path.
    roots = np.append(boundary, np.setdiff1d(second[edges.logicals.any(axis=1)], boundary))
    cycle = _shortest(incident, first ^ second, edges.masks, roots)
    return edges.cases[cycle] if len(cycle) else None


@njit(cache=True)
def _shortest(incident: Rows, spans: Indices, masks: Words, roots: Indices) -> Indices:
    """Search outward from each root for two paths that meet with different flips, and then remove it.

    An edge leads from node u to node u ^ span.
    """
    starts, edges = incident
    nodes = len(starts) - 1
    seen = np.full(nodes, -1)  # the root that last reached each node, or `nodes` once it is removed
    depth, entry, queue = np.full(nodes, 0), np.full(nodes, 0), np.full(nodes, 0)
    flips = np.zeros((nodes, masks.shape[1]), np.uint64)
    best, cycle = 2 * nodes + 1, np.full(2 * nodes + 1, 0)
    for root in roots:
        seen[root], depth[root], queue[0] = root, 0, root
        head, tail = 0, 1
        while head < tail and 2 * depth[queue[head]] + 1 < best:
            node = queue[head]
            head += 1
            for edge in edges[starts[node] : starts[node + 1]]:
                other = node ^ spans[edge]
                if seen[other] == nodes:
                    continue
                if seen[other] != root:
                    seen[other], depth[other], entry[other], queue[tail] = root, depth[node] + 1, edge, other
                    tail += 1
                    for word in range(masks.shape[1]):
                        flips[other, word] = flips[node, word] ^ masks[edge, word]
                elif depth[node] + depth[other] + 1 < best:
                    differs = False
                    for word in range(masks.shape[1]):
                        differs |= flips[other, word] != flips[node, word] ^ masks[edge, word]
                    if differs:
                        best, cycle[0] = 1, edge
                        one = node
                        while one != other:  # up both paths, to where they part
                            if depth[one] < depth[other]:
                                one, other = other, one
                            cycle[best] = entry[one]
                            one ^= spans[entry[one]]
                            best += 1
        seen[root] = nodes
    return cycle[: best % (2 * nodes + 1)]
