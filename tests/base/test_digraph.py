"""The graph's algorithms, against networkx."""

from itertools import pairwise

import networkx as nx
import pytest

from sunspan.base.digraph import Digraph


@pytest.mark.parametrize("seed", range(20))
def test_loops_orders_and_cycles_match_networkx(seed):
    theirs = nx.relabel_nodes(nx.gnm_random_graph(30, 25 + 2 * seed, seed, directed=True), str)
    theirs.add_edge("7", "7")
    ours = Digraph(theirs, theirs.edges)
    condensed = nx.condensation(theirs)
    components = [condensed.nodes[each]["members"] for each in nx.topological_sort(condensed)]
    assert list(map(set, ours.components_in_order())) == components
    loops = [each for each in nx.strongly_connected_components(theirs) if len(each) > 1 or "7" in each]
    assert ours.loops() == loops
    looped = set().union(*loops)
    for start in looped:
        cycle, lengths = ours.shortest_cycle(start), nx.shortest_path_length(theirs, start)
        assert all(theirs.has_edge(*edge) for edge in pairwise([*cycle, start]))
        assert len(cycle) == 1 + min(lengths[end] for end in theirs.predecessors(start) if end in lengths)
    theirs.remove_edges_from(list(theirs.in_edges(looped)))
    assert ours.cut_before(looped).nodes_in_order() == list(nx.lexicographical_topological_sort(theirs))


def test_a_ring_may_be_longer_than_python_can_recurse():
    names = list(map(str, range(5000)))
    assert Digraph(names, pairwise([*names, "0"])).loops() == [set(names)]
