"""A pricer of blocks in plain Python: a depth-first search that tries the most promising arc first."""

from collections import defaultdict

from attrs import frozen

import omloop


@frozen
class Greedy:
    """Follows the cheapest arcs, and turns back where the battery runs low."""

    name: str = "greedy"
    steps: int = 600

    def price_blocks(self, request):
        tails, heads, trips = (request.arcs[field].tolist() for field in ("tail", "head", "trip"))
        least = (request.arc_cost + request.arcs["least_extra"]).tolist()

        # Backwards: the least that the rest of the day could cost, if the battery never ran low.
        rest, leaving = [float("inf")] * len(request.node_time_s), defaultdict(list)
        rest[request.sink] = 0.0
        for arc in reversed(range(len(tails))):
            hope = least[arc] + rest[heads[arc]]
            leaving[tails[arc]].append((hope, arc))
            rest[tails[arc]] = min(rest[tails[arc]], hope)

        def onward(node, cost, state, path):
            hopeful = sorted(leaving[node], reverse=True)
            return [(arc, cost, state, path) for hope, arc in hopeful if cost + hope < 0]

        # Forwards. After each block it starts again without those trips, so that the blocks fit together.
        found, covered, fullest = [], set(), {}
        stack = onward(request.source, request.fixed_cost, request.start, ())
        steps_left = self.steps * 4**request.effort
        while stack and steps_left:
            arc, cost, state, path = stack.pop()
            steps_left -= trips[arc] not in covered
            if trips[arc] in covered or not (step := request.follow(state, arc)):
                continue
            node, cost, state, path = heads[arc], cost + float(step[0]), step[1], (*path, arc)
            if node == request.sink and cost < 0:
                found.append(path)
                covered |= {trips[arc] for arc in path} - {-1}
                stack, fullest = onward(request.source, request.fixed_cost, request.start, ()), {}
            elif state[0] > fullest.get(node, -1) + 0.1:  # A node is tried again only with more charge.
                fullest[node] = state[0]
                stack += onward(node, cost, state, path)
        return found


@omloop.hookimpl
def omloop_pricing():
    return [Greedy()]
