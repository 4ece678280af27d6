"""Shortest cycles, in the graph whose nodes are the detectors and a boundary, and whose edges are faults."""

from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.distance.effects import Effects, Indices, Rows, Words, rows_of

_LARGEST_CLIQUE = 8


def shortest_cycle(effects: Effects) -> Indices | None:
    """The cases of the lightest witness among the faults with at most two detectors, if there is one."""
    if (alone := effects.cases[effects.weights == 0]).size:
        return alone[:1]
    edges = effects.only(effects.weights <= 2)
    cycle = _cycle(_nodes(edges, 2), edges.masks)
    return edges.cases[cycle] if len(cycle) else None


def graph_bound(effects: Effects) -> int:
    """A lower bound on the weight of any witness, which is exact if no fault has more than two detectors.

    A larger fault becomes a hub, with a spoke to each of its detectors, and its logical flips are shared
    among the spokes. A witness then holds a cycle that flips a logical operator and passes no hub twice.
    That is true of any sharing, and the bound is best if pairs of spokes agree with the edges beside them.
    """
    if not effects.weights.all() or effects.weights.max() > _LARGEST_CLIQUE:
        return 1
    edges = effects.only(effects.weights <= 2)
    nodes, masks = [_nodes(edges, 2)], [edges.masks]
    stride = effects.detectors.shape[1] + 1
    keys, places = np.unique(np.append(nodes[0] @ [stride, 1], stride**2), return_index=True)
    known = np.pad(edges.masks, ((0, 1), (0, 0)))[places]
    for size in range(4, _LARGEST_CLIQUE + 1, 2):
        hubs = effects.only(effects.weights + effects.weights % 2 == size)
        ends = _nodes(hubs, size)
        beside = ends[:, :1] * stride + ends
        nearest = np.searchsorted(keys, beside)
        spokes = known[nearest] * (keys[nearest] == beside)[:, :, None]
        spokes[:, -1] = hubs.masks ^ np.bitwise_xor.reduce(spokes[:, :-1], axis=1)
        for one, other in combinations(range(size), 2):
            pairs, flips = ends[:, [one, other]], spokes[:, one] ^ spokes[:, other]
            nearest = np.searchsorted(keys, pairs @ [stride, 1])
            new = (keys[nearest] != pairs @ [stride, 1]) | (known[nearest] != flips).any(axis=1)
            nodes.append(pairs[new])
            masks.append(flips[new])
    return len(_cycle(np.concatenate(nodes), np.concatenate(masks)))


def _nodes(effects: Effects, size: int) -> Indices:
    """(fault, size): each fault's detectors, and the boundary if they are one too few."""
    nodes = np.full((len(effects.cases), size), effects.detectors.shape[1], np.int64)
    nodes[np.arange(size) < effects.weights[:, None]] = effects.rows[1]
    return nodes


def _cycle(nodes: Indices, masks: Words) -> Indices:
    """The edges of a shortest cycle that flips a logical operator, or none. The last node is the boundary."""
    count, last = len(nodes), nodes.max(initial=0)
    ends = (nodes.ravel(), np.repeat(np.arange(count), 2))
    incident = rows_of(csr_array((np.ones(2 * count), ends), shape=(last + 1, count)))
    # A witness holds an edge that flips a logical operator. The boundary is first, as it shortens every path.
    roots = np.append(last, np.setdiff1d(nodes[masks.any(axis=1), 1], last))
    return _shortest(incident, nodes[:, 0] ^ nodes[:, 1], masks, roots)


@compiled()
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
