"""Compiled search for the vertices that reach the source, 512 samples at a time.

Each edge and vertex has a row of machine words with one bit a sample.
"""

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray, WordArray
from mainshock.core.compiled import kernel
from mainshock.damage.events import PipeArray
from mainshock.reliability.folding import FoldedGraph, Indices

_WORDS = 8
LANES = 64 * _WORDS
_ONE = np.uint64(1)
_ALL = np.uint64(2**64 - 1)


def count_cut_off(
    folded: FoldedGraph, samples: int, failures: list[tuple[IntArray, PipeArray]]
) -> tuple[IntArray, FloatArray]:
    """How often each vertex is cut off, and the share of demand cut off in each sample.

    Each kind of failure is given as its number in each sample, and the parts that they fall on.
    """
    vertices, blocks = len(folded.feeder), -(-samples // LANES)
    times_cut = np.zeros(vertices, dtype=np.int64)
    lost_share = np.zeros((blocks, LANES))
    intact = np.empty((len(folded.tail) + 1, _WORDS), dtype=np.uint64)
    reach = np.empty((vertices, _WORDS), dtype=np.uint64)
    open_chains = np.empty((len(folded.chain_starts), _WORDS), dtype=np.uint64)
    core_reach = np.empty((len(folded.core), _WORDS), dtype=np.uint64)
    stale = np.empty(len(folded.core), dtype=np.bool_)
    used = [0] * len(failures)
    for block in range(blocks):
        # Spare lanes of the last block stay undamaged, so they add nothing.
        intact.fill(_ALL)
        for kind, (counts, parts) in enumerate(failures):
            lanes = counts[block * LANES : (block + 1) * LANES]
            used[kind] += _cut(intact, folded.slot_of_part, lanes, parts[used[kind] :])
        _join_chains(folded.chain_starts, intact, open_chains)
        _search_core(folded, open_chains, core_reach, stale)
        _unfold(folded, intact, core_reach, reach)
        _tally(folded, reach, times_cut, lost_share[block])
    return times_cut, lost_share.ravel()[:samples]


@kernel
def _cut(intact: WordArray, slot_of_part: Indices, counts: IntArray, parts: PipeArray) -> int:
    event = np.uint64(0)
    for lane in range(len(counts)):
        word, others = np.uint64(lane >> 6), ~(_ONE << np.uint64(lane & 63))
        for _ in range(counts[lane]):
            intact[slot_of_part[np.uint32(parts[event])], word] &= others
            event += _ONE
    return int(event)


@kernel
def _join_chains(chain_starts: Indices, intact: WordArray, open_chains: WordArray) -> None:
    for chain in range(len(chain_starts) - 1):
        for word in range(_WORDS):
            open_chains[chain, word] = _ALL
        for slot in range(chain_starts[chain], chain_starts[chain + 1]):
            for word in range(_WORDS):
                open_chains[chain, word] &= intact[slot, word]


@kernel
def _search_core(
    folded: FoldedGraph, open_chains: WordArray, reach: WordArray, stale: BoolArray
) -> None:
    """Sweep outwards and back, revisiting only vertices whose reach has grown."""
    arc_starts, arc_chain, arc_target = folded.arc_starts, folded.arc_chain, folded.arc_target
    size = len(reach)
    reach.fill(0)
    reach[0].fill(_ALL)
    stale.fill(False)
    stale[0] = True
    outwards, moving = True, True
    while moving:
        moving = False
        for step in range(size):
            vertex = np.uint32(step if outwards else size - 1 - step)
            if not stale[vertex]:
                continue
            stale[vertex] = False
            moving = True
            for arc in range(arc_starts[vertex], arc_starts[vertex + np.uint32(1)]):
                chain, target = arc_chain[arc], arc_target[arc]
                grown = np.uint64(0)
                for word in range(_WORDS):
                    arriving = reach[vertex, word] & open_chains[chain, word]
                    grown |= arriving & ~reach[target, word]
                    reach[target, word] |= arriving
                stale[target] |= grown != 0
        outwards = not outwards


@kernel
def _unfold(
    folded: FoldedGraph, intact: WordArray, core_reach: WordArray, reach: WordArray
) -> None:
    tail, head, core = folded.tail, folded.head, folded.core
    reach.fill(0)
    for position in range(len(core)):
        for word in range(_WORDS):
            reach[core[position], word] = core_reach[position, word]
    for back in range(np.int64(folded.chain_starts[-1]) - 1, -1, -1):
        slot = np.uint32(back)
        near, far = head[slot], tail[slot]
        for word in range(_WORDS):
            reach[far, word] |= reach[near, word] & intact[slot, word]
    for forth in range(len(tail)):
        near, far = tail[forth], head[forth]
        for word in range(_WORDS):
            reach[far, word] |= reach[near, word] & intact[forth, word]


@kernel
def _bit_count(bits: np.uint64) -> np.uint64:
    """Written in the form that the compiler turns into one instruction."""
    pairs, nibbles = np.uint64(0x3333333333333333), np.uint64(0x0F0F0F0F0F0F0F0F)
    bits = bits - ((bits >> _ONE) & np.uint64(0x5555555555555555))
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & nibbles
    return (bits * np.uint64(0x0101010101010101)) >> np.uint64(56)


@kernel
def _tally(
    folded: FoldedGraph, reach: WordArray, times_cut: IntArray, lost_share: FloatArray
) -> None:
    feeder, hanging_share = folded.feeder, folded.hanging_share
    for vertex in range(len(reach)):
        cut = np.uint64(0)
        for word in range(_WORDS):
            cut += _bit_count(~reach[vertex, word])
        times_cut[vertex] += np.int64(cut)
        share, parent = hanging_share[vertex], feeder[vertex]
        if cut == 0 or share == 0:
            continue
        for word in range(_WORDS):
            # A lost tree is charged once, at its first lost vertex.
            first_lost = reach[parent, word] & ~reach[vertex, word]
            while first_lost:
                rest = first_lost & (first_lost - _ONE)
                lane = np.uint64(64 * word) + _bit_count((first_lost ^ rest) - _ONE)
                lost_share[lane] += share
                first_lost = rest
