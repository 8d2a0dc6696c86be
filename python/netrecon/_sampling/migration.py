"""The trees of formats 1 and 2, as lists of layers.

Those formats hold one network. A comparison's has 2 N nodes: the shared network is among the first
N, and the differences are among the rest. Its node parameters are the first group's and then the
second's, which is how the first layer has them now.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .layers import Layer, difference_layers
from .record.history import History
from .record.network import Network, pair_keys
from .record.thinned import Thinned

Tree = dict[str, Any]

_OF_PAIRS = ("bins", "exponent", "mean", "squares", "least", "most")


def result_layers(tree: Tree) -> list[Tree]:
    """Each layer's tree, from that of a posterior or a comparison in any format."""
    if "layers" in tree:
        return list(tree["layers"])
    meta = dict(tree["about"])
    if not (compared := meta.pop("compared", None)):
        return [tree | {"about": meta}]
    nodes = len(meta["names"]) // 2
    meta |= {key: meta[key][:nodes] for key in ("names", "node_levels", "centre", "spread")}
    meta |= {"terms": compared["labels"], "term_samples": compared["samples"]}
    layers = (
        Layer({"min_weight": meta["min_weight"]}, (1.0, 1.0)),
        *difference_layers(Layer({"min_weight": compared["min_difference"]}), compared["samples"]),
    )
    halves = np.sort(tree["marginals"]["source"]) // nodes  # The errors are in the keys' order.
    return [
        tree
        | {
            "about": meta | layer.facts(),
            "marginals": _marginals(tree["marginals"], nodes, k),
            "histories": [_history(own, nodes, k).to_tree() for own in tree["histories"]],
            "best": _network(Network(**tree["best"]), nodes, k)._asdict(),
            "errors": tree["errors"][halves == k],
        }
        for k, layer in enumerate(layers)
    ]


def chain_in_layers(tree: Tree, nodes: int) -> Tree:
    """The tree of a checkpoint's chain, from one in any format."""
    if "records" in tree:
        return tree
    state, best, record = tree["state"], tree["best"], tree["record"]
    if "differences" not in state:
        lists = {"state": [state], "best": [best], "records": [record]}
        return tree | {key: list(filter(None, items)) for key, items in lists.items()}
    return tree | {
        "state": [state["shared"], state["differences"]],
        "best": [_network(Network(**best), nodes, k)._asdict() for k in (0, 1) if best],
        "records": [_record(record, nodes, k) for k in (0, 1) if record],
    }


def _network(network: Network, nodes: int, k: int) -> Network:
    own = network.source // nodes == k
    ends = network.source[own] % nodes, network.target[own] % nodes
    return Network(*ends, network.weight[own], network.theta[: 0 if k else None])


def _marginals(tree: Tree, nodes: int, k: int) -> Tree:
    own, members = tree["source"] // nodes == k, tree["member"] // nodes == k
    bins = np.repeat(own, tree["bins"])
    return (
        tree
        | {"nodes": nodes, "member": tree["member"][members] % nodes}
        | {key: tree[key][own] % nodes for key in ("source", "target")}
        | {key: tree[key][own] for key in _OF_PAIRS}
        | {key: tree[key][bins] for key in ("bin_code", "bin_count")}
        | {key: tree[key][members] for key in ("member_group", "member_count")}
        | {key: tree[key][: 0 if k else None] for key in ("theta_mean", "theta_squares")}
    )


def _history(tree: Tree, nodes: int, k: int) -> History:
    edges = tree["traces"]["differences" if k else "edges"]
    history = History.from_tree(tree | {"traces": tree["traces"] | {"edges": edges}})
    networks, watched = history.networks, history.watched
    networks.items = [_network(Network(*item), nodes, k) for item in networks.items]
    corner = np.array([nodes], np.uint32)
    (first,) = pair_keys(corner, corner)  # The key of the differences' pair (0, 0).
    for index, (keys, weights, theta, groups) in enumerate(watched.items):
        own = (keys >= first) == k
        rest = (theta[:0], groups[:0]) if k else (theta, groups)
        watched.items[index] = (keys[own] - np.uint64(k) * first, weights[own], *rest)
    return replace(history, watch_offset=k * int(first))


def _record(tree: Tree, nodes: int, k: int) -> Tree:
    history, batches = _history(tree["history"], nodes, k), Thinned.from_tree(tree["batches"])
    # The groups were watched at other nodes than those of the draws to come.
    history.watched.items = [(*item[:3], item[3][:0]) for item in history.watched.items]
    own = tree["marginals"]["source"] // nodes == k
    batches.items = [(counts[own[: len(counts)]],) for (counts,) in batches.items]
    marginals = _marginals(tree["marginals"], nodes, k)
    return {"marginals": marginals, "history": history.to_tree(), "batches": batches.to_tree()}
