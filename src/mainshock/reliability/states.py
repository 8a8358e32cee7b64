"""The states of each piece of a decomposition, and the products of chances that lead to them.

A state says, for each vertex on the piece's border, which others reach it within the piece, or
that the source does. Without directions, that is a partition. It also lists needs: for an inner
customer not yet supplied, the border vertices that reach it, one of which must be supplied.

For "all connected" every customer leaves a need, and a state whose need can't be met is dropped.
For the lost demand a state follows one customer at most, weighted by its demand: it is dropped
when that customer is supplied, and goes to `LOST` when it no longer can be.

None of this depends on the probabilities, so one circuit serves for any.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mainshock.core.arrays import BoolArray, IntArray
from mainshock.core.compiled import kernel
from mainshock.reliability.decomposition import Decomposition
from mainshock.reliability.graph import SOURCE

Masks = NDArray[np.uint32]

LOST = 0
WHOLE = 1
FIRST_LEAF = 2
NOBODY = SOURCE
TOO_MANY = -1
_SUPPLIED = 1 << 31
_DROPPED, _CUT_OFF = -1, -2
_MAX_POSITIONS = 31


class Circuit(NamedTuple):
    leaves: IntArray
    """For the states from `FIRST_LEAF`: the edge, 1 if it is intact, and the vertex followed."""
    products: Masks
    """Rows of (left, right, result): the result's chance gains the product of the other two."""
    states: int
    """`TOO_MANY` where the limits were passed."""


@kernel
def build_circuit(
    plan: Decomposition,
    arcs: IntArray,
    is_customer: BoolArray,
    needs: int,
    follow: bool,
    limits: IntArray,
) -> Circuit:
    """With `follow`, every vertex is followed. `limits` are on products and on states."""
    children, size = plan.children, plan.size
    rows = np.zeros((1024 + 16 * len(arcs), size.max() + needs + 1), dtype=np.uint32)
    span = np.zeros((len(size), 2), dtype=np.int64)
    leaves = _list_leaves(plan, arcs, len(is_customer), follow, rows, span)
    states, products, made = FIRST_LEAF + len(leaves), np.empty((4096, 3), dtype=np.uint32), 0
    position = np.empty(len(is_customer), dtype=np.int64)
    for piece in _bottom_up(children):
        left, right = children[piece, 0], children[piece, 1]
        used, shared, required = _lay_out(plan, piece, is_customer, position)
        lefts = _spread(rows[span[left, 0] : span[left, 1]], plan, left, position, used)
        rights = _spread(rows[span[right, 0] : span[right, 1]], plan, right, position, used)
        pairs = len(lefts) * len(rights)
        if follow:
            pairs -= int(np.count_nonzero(lefts[:, used]) * np.count_nonzero(rights[:, used]))
        if made + pairs > limits[0]:
            return Circuit(leaves, products[:0], TOO_MANY)
        room = min(pairs, limits[1] - states)
        products = _with_room(products, made, pairs, limits[0])
        rows = _with_room(rows, states, room, limits[1])
        layout = (used, size[piece], shared, 0 if follow else required)
        firsts = (span[left, 0], span[right, 0], states)
        new_states, new_products = _join(
            lefts, rights, layout, firsts, follow, rows[states : states + room], products[made:]
        )
        if new_states == TOO_MANY:
            return Circuit(leaves, products[:0], TOO_MANY)
        span[piece, 0], span[piece, 1] = states, states + new_states
        states, made = states + new_states, made + new_products
    products = _with_room(products, made, 1, made + 1)
    if span[-1, 1] > span[-1, 0]:
        products[made, 0], products[made, 1] = span[-1, 0], span[len(arcs), 0]
        products[made, 2] = WHOLE
        made += 1
    return Circuit(leaves, products[:made], states)


@kernel
def _with_room(array: Masks, used: int, more: int, most: int) -> Masks:
    if used + more <= len(array):
        return array
    larger = np.empty((max(used + more, min(2 * len(array), most)), array.shape[1]), np.uint32)
    for row in range(used):
        for column in range(array.shape[1]):
            larger[row, column] = array[row, column]
    return larger


@kernel
def _bottom_up(children: IntArray) -> IntArray:
    order = np.empty(len(children) // 2, dtype=np.int64)
    order[-1:] = len(children) - 1
    free = len(order) - 1
    for done in range(len(order) - 1, -1, -1):
        for child in children[order[done]]:
            if children[child, 0] >= 0:
                free -= 1
                order[free] = child
    return order


@kernel
def _list_leaves(
    plan: Decomposition, arcs: IntArray, vertices: int, follow: bool, rows: Masks, span: IntArray
) -> IntArray:
    """Fill in the states of single edges. A vertex is followed from the first edge it is on."""
    leaves = np.empty((2 * (len(arcs) + vertices) + 1, 3), dtype=np.int64)
    first_edge, position = np.full(vertices, -1), np.zeros(vertices, dtype=np.int64)
    state = FIRST_LEAF
    for edge in range(len(arcs) + 1):
        size, border = plan.size[edge], plan.border[edge]
        for slot in range(size):
            position[border[slot]] = slot
            if first_edge[border[slot]] < 0:
                first_edge[border[slot]] = edge
        span[edge, 0] = state
        for intact in range(1 if edge == len(arcs) else 0, 2):
            for followed in range(-1, size if follow else 0):
                if followed >= 0 and first_edge[border[followed]] != edge:
                    continue
                row = rows[state]
                for slot in range(size):
                    row[slot] = 1 << slot
                # Twice over, since one of the edge's arcs may lead on to the other.
                for turn in range(4 if intact and size else 0):
                    tail, head = arcs[edge, turn % 2, 0], arcs[edge, turn % 2, 1]
                    if head != SOURCE:
                        row[position[head]] |= _SUPPLIED if tail == SOURCE else row[position[tail]]
                leaf = leaves[state - FIRST_LEAF]
                leaf[0], leaf[1], leaf[2] = edge, intact, NOBODY
                if followed >= 0:
                    row[size], leaf[2] = row[followed], border[followed]
                state += 1
        span[edge, 1] = state
    return leaves[: state - FIRST_LEAF]


@kernel
def _lay_out(
    plan: Decomposition, piece: int, is_customer: BoolArray, position: IntArray
) -> tuple[int, int, int]:
    """Number a join's vertices, border first. Gives their count and masks of shared, customers."""
    children, border, size = plan.children, plan.border, plan.size
    for child in children[piece]:
        for slot in range(size[child]):
            position[border[child, slot]] = -1
    used, met, shared, required = size[piece], 0, 0, 0
    for slot in range(used):
        position[border[piece, slot]] = slot
    for child in children[piece]:
        for slot in range(size[child]):
            vertex = border[child, slot]
            if position[vertex] < 0:
                position[vertex] = used
                used += 1
            bit = 1 << position[vertex]
            shared |= met & bit
            met |= bit
            required |= bit * is_customer[vertex]
    return used, shared, required


@kernel
def _spread(rows: Masks, plan: Decomposition, piece: int, position: IntArray, used: int) -> Masks:
    """A piece's states in its join's numbering: `used` vertices, then needs up to a zero."""
    size, border = plan.size[piece], plan.border[piece]
    spread = np.zeros((len(rows), used + rows.shape[1] - size), dtype=np.uint32)
    for state in range(len(rows)):
        for column in range(rows.shape[1]):
            mask = rows[state, column]
            if not mask:
                break
            moved = mask & _SUPPLIED
            for slot in range(size):
                moved |= ((mask >> slot) & 1) << position[border[slot]]
            spread[state, position[border[column]] if column < size else used + column - size] = (
                moved
            )
    return spread


@kernel
def _join(
    lefts: Masks,
    rights: Masks,
    layout: tuple[int, int, int, int],
    firsts: tuple[int, int, int],
    follow: bool,
    rows: Masks,
    products: Masks,
) -> tuple[int, int]:
    """Combine every pair of states. Gives the number of new states and of new products."""
    used, kept, shared, required = layout
    slots = 4
    while slots < 2 * len(rows):
        slots *= 2
    table = np.full(slots, -1, dtype=np.int32)
    work = np.zeros(_MAX_POSITIONS + lefts.shape[1] + rights.shape[1], dtype=np.int64)
    states = made = 0
    for left in range(len(lefts)):
        for right in range(len(rights)):
            if follow and lefts[left, used] and rights[right, used]:
                continue
            for place in range(used):
                work[place] = lefts[left, place] | rights[right, place]
            end = used
            while lefts[left, end]:
                work[end] = lefts[left, end]
                end += 1
            place = used
            while rights[right, place]:
                work[end] = rights[right, place]
                end, place = end + 1, place + 1
            # Each side is closed already, so new paths pass through shared vertices alone.
            for pivot in range(used):
                if (shared >> pivot) & 1:
                    upstream = work[pivot]
                    for place in range(end):
                        work[place] |= upstream & -((work[place] >> pivot) & 1)

            length = _project(work, used, end, kept, required, follow)
            if length == _DROPPED or (length == _CUT_OFF and not follow):
                continue
            result = LOST
            if length != _CUT_OFF:
                slot = _find(work, length, rows, table) if length < rows.shape[1] else TOO_MANY
                if slot == TOO_MANY or (table[slot] < 0 and states == len(rows)):
                    return TOO_MANY, made
                if table[slot] < 0:
                    for place in range(rows.shape[1]):
                        rows[states, place] = work[place] if place < length else 0
                    table[slot] = states
                    states += 1
                result = firsts[2] + table[slot]
            products[made, 0], products[made, 1] = firsts[0] + left, firsts[1] + right
            products[made, 2] = result
            made += 1
    return states, made


@kernel
def _project(work: IntArray, used: int, end: int, kept: int, required: int, follow: bool) -> int:
    """Forget the inner vertices, and leave the state in its one standard form. Gives its length."""
    border = (1 << kept) - 1
    for place in range(kept):
        work[place] = _SUPPLIED if work[place] & _SUPPLIED else work[place] & border
    length = kept
    for place in range(kept, end):
        if place < used and not (required >> place) & 1:
            continue
        need = work[place] & border
        if work[place] & _SUPPLIED:
            if follow:
                return _DROPPED
        elif not need:
            return _CUT_OFF
        elif not need & required:  # or else a customer on the border vouches for it
            length = _add_need(work, kept, length, need)
    return length


@kernel
def _add_need(work: IntArray, first: int, end: int, need: int) -> int:
    """Keep the needs sorted, and none that another implies."""
    for place in range(first, end):
        if not work[place] & ~need:
            return end
    length = first
    for place in range(first, end):
        if need & ~work[place]:
            work[length] = work[place]
            length += 1
    place = length
    while place > first and work[place - 1] > need:
        work[place] = work[place - 1]
        place -= 1
    work[place] = need
    return length + 1


@kernel
def _find(work: IntArray, length: int, rows: Masks, table: NDArray[np.int32]) -> int:
    """The slot of a hash table that holds this state, or the empty one where it belongs."""
    code = np.uint64(length)
    for place in range(length):
        code = (code + np.uint64(work[place])) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64(code >> np.uint64(36)) & (len(table) - 1)
    while table[slot] >= 0:
        differs = np.int64(rows[table[slot], length])
        for place in range(length):
            differs |= rows[table[slot], place] ^ work[place]
        if not differs:
            break
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)
