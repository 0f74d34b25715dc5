"""An order for the links of a network that keeps its frontier narrow.

The frontier is the sites that have links both behind and ahead. A sweep's work is exponential in
its width, so orders are tried for as long as that is cheap beside the sweep that it may shorten.
"""

import heapq
import math
import random
from collections.abc import Callable, Iterator
from itertools import count

from rbd.structure.ordering import breadth_first
from rbd.structure.topology import Span, Topology

_GROWTH = 3.0  # About how many times more states each further site on the frontier brings.
_STATES_A_LINK = 300  # A sweep handles this many in the time that ordering takes for one link.
_MOST_LINKS_ORDERED = 40_000


def narrow_link_order(topology: Topology) -> list[Span]:
    links = topology.links
    beside: list[dict[int, None]] = [{} for _ in topology.sites]
    for start, end, _, _ in links:
        beside[start][end] = beside[end][start] = None
    best, least, ordered = list(links), math.inf, 0
    for sites in _site_orders([list(neighbours) for neighbours in beside]):
        order = _links_along(sites, beside, links)
        if (cost := sum(_GROWTH ** min(width, 500) for width in widths(order))) < least:
            best, least = order, cost
        ordered += len(links)
        is_enough = ordered > _MOST_LINKS_ORDERED and ordered >= 4 * len(links)
        if is_enough or least < ordered * _STATES_A_LINK:
            break
    return best


def last_links(order: list[Span]) -> dict[int, int]:
    """For each site, the place of the last link that touches it."""
    return {site: i for i, link in enumerate(order) for site in link[:2]}


def widths(order: list[Span]) -> Iterator[int]:
    """The size of the frontier after each link."""
    last, seen, gone = last_links(order), set[int](), 0
    for i, (start, end, _, _) in enumerate(order):
        seen.add(start)
        seen.add(end)
        gone += (last[start] == i) + (last[end] == i)
        yield len(seen) - gone


def _links_along(
    sites: list[int], beside: list[dict[int, None]], links: tuple[Span, ...]
) -> list[Span]:
    """Each site in turn brings its links to earlier sites, first those that it finishes."""
    place = {site: i for i, site in enumerate(sites)}
    finished = [max(map(place.__getitem__, neighbours)) for neighbours in beside]

    def turn(link: Span) -> tuple[int, int]:
        start, end = place[link.start], place[link.end]
        return (start, finished[link.end]) if start > end else (end, finished[link.start])

    return sorted(links, key=turn)


def _site_orders(beside: list[list[int]]) -> Iterator[list[int]]:
    """From the far ends of the network first, and then from anywhere, with ties left to chance."""
    far = len(beside) - 1
    for _ in range(2):
        yield _greedy(far, beside, count().__next__)
        outwards = breadth_first([far], beside)
        yield outwards
        far = outwards[-1]
    rng = random.Random(0)
    while True:
        order = _greedy(rng.randrange(len(beside)), beside, rng.random)
        yield order
        yield _greedy(order[-1], beside, count().__next__)


def _greedy(start: int, beside: list[list[int]], tie_break: Callable[[], float]) -> list[int]:
    """Always the site that widens the frontier least, and then that with most links behind it."""
    ahead = [len(neighbours) for neighbours in beside]  # Neighbours that are not yet placed.
    finishes = [0] * len(beside)  # Placed sites that wait for this one alone.
    placed: dict[int, None] = {}
    offers = [(0, 0, 0.0, start)]

    def offer(site: int) -> None:
        widening = (ahead[site] > 0) - finishes[site]
        heapq.heappush(offers, (widening, ahead[site] - len(beside[site]), tie_break(), site))

    while offers:
        *_, site = heapq.heappop(offers)
        if site in placed:  # Offers only get better, so its best came first.
            continue
        placed[site] = None
        for other in beside[site]:
            ahead[other] -= 1
        for other in (site, *beside[site]):
            if other not in placed:
                offer(other)
            elif ahead[other] == 1:
                awaited = next(s for s in beside[other] if s not in placed)
                finishes[awaited] += 1
                offer(awaited)
    return list(placed)
