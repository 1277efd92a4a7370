"""The best times for events with known lags: a spanning-tree simplex after Grinold (1972).

It maximises the sum of weight * exp(-rate * time), which is linear in the discount factors. A
tree of tight arcs hangs from time 0. A subtree moves later while its present value is negative,
or earlier while that is positive, until another arc becomes tight and takes its place.
"""

import math

import numpy as np

from core.arrays import NEVER, Floats, Ints
from core.jit import inner, kernel, wide
from core.network.arcs import Network
from core.network.passes import longest_paths

# Columns of the tree. DIRECTION is +1 where a subtree may move later and -1 where earlier.
_PARENT, _CHILD, _NEXT, _PREVIOUS, _DIRECTION, _BASE, _MARK, _QUEUE = range(8)
# A subtree's cash, and the size of that cash, are valued at BASE, the time of its first payment.
# Valued at time 0 they would vanish under a far deadline.
_VALUE, _SIZE = 0, 1
_NONE = -1
# A value below this share of its size is rounding, and moves nothing.
_TOLERANCE = 1e-11


@inner
def _attach(tree: Ints, node: int, parent: int, direction: int) -> None:
    tree[node, _PARENT], tree[node, _DIRECTION], tree[node, _PREVIOUS] = parent, direction, _NONE
    tree[node, _NEXT] = _NONE
    if parent != _NONE:
        sibling = tree[parent, _CHILD]
        tree[node, _NEXT], tree[parent, _CHILD] = sibling, node
        if sibling != _NONE:
            tree[sibling, _PREVIOUS] = node


@inner
def _detach(tree: Ints, node: int) -> None:
    parent, previous, following = tree[node, _PARENT], tree[node, _PREVIOUS], tree[node, _NEXT]
    if previous != _NONE:
        tree[previous, _NEXT] = following
    elif parent != _NONE:
        tree[parent, _CHILD] = following
    if following != _NONE:
        tree[following, _PREVIOUS] = previous


@inner
def _revalue(
    tree: Ints,
    sums: Floats,
    weights: Floats,
    times: Ints,
    rate: float,
    node: int,
    upwards: np.bool_,
) -> None:
    """Sum a subtree afresh from its children, since subtracting would cancel digits."""
    while node != _NONE:
        value, size = weights[node], abs(weights[node])
        base = times[node] if size > 0 else NEVER
        child = tree[node, _CHILD]
        while child != _NONE:
            if sums[child, _SIZE] > 0:
                gap = tree[child, _BASE] - base
                factor = math.exp(-rate * abs(gap)) if size > 0 else 0.0
                if gap < 0:
                    value = value * factor + sums[child, _VALUE]
                    size = size * factor + sums[child, _SIZE]
                    base = tree[child, _BASE]
                else:
                    value += sums[child, _VALUE] * factor
                    size += sums[child, _SIZE] * factor
            child = tree[child, _NEXT]
        sums[node, _VALUE], sums[node, _SIZE], tree[node, _BASE] = value, size, base
        node = tree[node, _PARENT] if upwards else _NONE


@kernel
def best_times(
    network: Network, lengths: Ints, weights: Floats, rate: float, earliest: Ints, latest: Ints
) -> Ints:
    """Optimal node times, as early as the optimum allows.

    `lengths` is by arc, and -NEVER switches an arc off. `latest` must itself keep every arc.
    """
    first_in, tail, head = network.first_in, network.tail, network.head
    first_out, out_arc = network.first_out, network.out_arc
    count = len(weights)
    times = earliest.copy()
    tree, sums = np.full((count, 8), _NONE, np.int32), np.empty((count, 2))
    longest_paths(network, lengths, times)
    for node in range(count):
        parent = _NONE
        for arc in range(first_in[node], first_in[node + 1]):
            if times[tail[arc]] + lengths[arc] == times[node]:
                parent = tail[arc]
        _attach(tree, node, wide(parent), wide(1))
    for node in range(count - 1, -1, -1):
        _revalue(tree, sums, weights, times, rate, node, np.bool_(False))

    pivots, moved = 0, True
    while moved:
        moved = False
        for top in range(count - 1, -1, -1):
            direction = tree[top, _DIRECTION]
            if direction * sums[top, _VALUE] >= -_TOLERANCE * sums[top, _SIZE]:
                continue
            pivots, moved = pivots + 1, True
            tree[0, _QUEUE], size, seen = top, 1, 0
            while seen < size:
                node = tree[seen, _QUEUE]
                tree[node, _MARK], seen, child = pivots, seen + 1, tree[node, _CHILD]
                while child != _NONE:
                    tree[size, _QUEUE], size, child = child, size + 1, tree[child, _NEXT]

            # The slack is in the high bits. Scrambled low bits break ties, against cycling.
            least, inside, outside = 1 << 62, _NONE, _NONE
            for position in range(size):
                node = tree[position, _QUEUE]
                slack = (
                    latest[node] - times[node] if direction > 0 else times[node] - earliest[node]
                )
                if (wide(slack) << 16) < least:
                    least, inside, outside = wide(slack) << 16, node, _NONE
                arcs = first_out if direction > 0 else first_in
                for place in range(arcs[node], arcs[node + 1]):
                    arc = out_arc[place] if direction > 0 else place
                    other = head[arc] if direction > 0 else tail[arc]
                    if tree[other, _MARK] != pivots:
                        slack = times[head[arc]] - times[tail[arc]] - lengths[arc]
                        key = (wide(slack) << 16) + ((arc + 1) * pivots * 40503 >> 4 & 0xFFFF)
                        if key < least:
                            least, inside, outside = key, node, other
            shift = direction * (least >> 16)
            for position in range(size):
                node = tree[position, _QUEUE]
                times[node] += shift
                if sums[node, _SIZE] > 0:
                    tree[node, _BASE] += shift

            # Hang the subtree from the new arc, turning the path from there to its old top.
            node, parent, turned, left = inside, outside, -direction, tree[top, _PARENT]
            while True:
                above, old_direction = tree[node, _PARENT], tree[node, _DIRECTION]
                _detach(tree, wide(node))
                _attach(tree, wide(node), wide(parent), wide(turned))
                if node == top:
                    break
                node, parent, turned = above, node, -old_direction
            _revalue(tree, sums, weights, times, rate, wide(top), np.bool_(True))
            _revalue(tree, sums, weights, times, rate, wide(left), np.bool_(True))
    return times
