"""A pricer of blocks in plain Python: a beam search through the network, in time order."""

from attrs import frozen

import omloop


@frozen
class Beam:
    """Keeps a few of the cheapest paths to each node."""

    name: str = "beam"
    width: int = 3

    def price_blocks(self, request):
        arcs = list(enumerate(zip(request.arcs["tail"].tolist(), request.arcs["head"].tolist(), strict=True)))
        least = (request.arc_cost + request.arcs["least_extra"]).tolist()

        # Backwards: the least that the rest of the day could cost, if the battery never ran low.
        rest = [float("inf")] * len(request.node_time_s)
        rest[request.sink] = 0.0
        for arc, (tail, head) in reversed(arcs):
            rest[tail] = min(rest[tail], least[arc] + rest[head])

        # Forwards: a label is (reduced cost, state, path). All arcs into a node come before those out of it.
        arriving, kept = {request.source: [(request.fixed_cost, request.start, ())]}, {}
        for arc, (tail, head) in arcs:
            if tail in arriving:
                kept[tail] = thinned(arriving.pop(tail), self.width * 6**request.effort)
            for cost, state, path in kept.get(tail, ()):
                if cost + least[arc] + rest[head] < 0 and (step := request.follow(state, arc)):
                    arriving.setdefault(head, []).append((cost + step[0], step[1], (*path, arc)))
        return [path for cost, _, path in sorted(arriving.get(request.sink, []))[:20] if cost < 0]


def thinned(labels, width):
    """The cheapest labels that no cheaper one beats in every part of its state, and the fullest battery."""
    useful = []
    for label in sorted(labels):
        if not any(all(a >= b for a, b in zip(other[1], label[1], strict=True)) for other in useful):
            useful.append(label)
    return useful if len(useful) <= width else [*useful[: width - 1], max(useful, key=lambda label: label[1])]


@omloop.hookimpl
def omloop_pricing():
    return [Beam()]
