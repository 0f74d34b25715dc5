"""The roles that a column can play, and the words that headings use for them."""

from enum import StrEnum

from rbd.formats.tables.units import Dimension


class Role(StrEnum):
    """Each value is a heading that `columns=` takes. Of two in one heading, the earlier wins."""

    DU = "λDU"
    DD = "λDD"
    SAFE = "λS"
    SAFE_DETECTED = "λSD"
    SAFE_UNDETECTED = "λSU"
    BETA_D = "βD"
    BETA = "Common cause"
    PARTIAL_COVERAGE = "Partial test coverage"
    PARTIAL_INTERVAL = "Partial test interval"
    COVERAGE = "Test coverage"
    INTERVAL = "Test interval"
    MISSION = "Mission time"
    MTTF = "MTTF"
    MTTR = "MTTR"
    RATE = "Failure rate"
    SHAPE = "Shape"
    SCALE = "Scale"
    MIN = "Min"
    MEDIAN = "Median"
    MAX = "Max"
    LIFE = "Life"
    RELIABILITY = "Reliability"
    UNRELIABILITY = "Unreliability"
    AVAILABILITY = "Availability"
    UNAVAILABILITY = "Unavailability"
    BELIEF = "Belief"
    NEEDS = "Needs"
    QUANTITY = "Quantity"
    VOTE = "Vote"
    MODE_SHARE = "Mode share"
    MODE = "Failure mode"
    FEEDS = "Feeds"
    FROM = "From"
    TO = "To"
    ONE_WAY = "One way"
    TWO_WAY = "Two way"
    TYPE = "Type"
    LABEL = "Label"
    NAME = "Name"


LOOP_RATES = (Role.DU, Role.DD, Role.SAFE, Role.SAFE_DETECTED, Role.SAFE_UNDETECTED)
_LOOP_TIMES = (Role.INTERVAL, Role.PARTIAL_INTERVAL, Role.MISSION)
_LOOP_SHARES = (Role.BETA, Role.BETA_D, Role.COVERAGE, Role.PARTIAL_COVERAGE)
LOOP_ROLES = {*LOOP_RATES, *_LOOP_TIMES, *_LOOP_SHARES, Role.TYPE}
LINK_ROLES = {Role.FROM, Role.TO, Role.ONE_WAY, Role.TWO_WAY}
# Cells that give the direction of a link under any heading.
ONE_WAY_WORDS = {"one way", "one-way", "oneway", "directed", "unidirectional", "->", "→"}
TWO_WAY_WORDS = {"two way", "two-way", "twoway", "both ways", "undirected", "bidirectional"}
TWO_WAY_WORDS |= {"bi-directional", "mutual", "<->", "↔"}
COUNT_ROLES = (Role.QUANTITY, Role.NEEDS, Role.VOTE)

WEIBULL = (Role.SHAPE, Role.SCALE)
ZIGZAG = (Role.MIN, Role.MEDIAN, Role.MAX)
EXPONENTIAL = (Role.MTTF, Role.RATE)
PROBABILITIES = (Role.RELIABILITY, Role.UNRELIABILITY, Role.AVAILABILITY, Role.UNAVAILABILITY)
LIFE_ROLES = {Role.LIFE, *EXPONENTIAL, *WEIBULL, *ZIGZAG, *PROBABILITIES, Role.BELIEF}

DIMENSIONS = {
    **dict.fromkeys((Role.LIFE, Role.MTTF, Role.MTTR, Role.SCALE), Dimension.TIME),
    **dict.fromkeys((*ZIGZAG, *_LOOP_TIMES), Dimension.TIME),
    **dict.fromkeys((Role.RATE, *LOOP_RATES), Dimension.RATE),
    **dict.fromkeys((*PROBABILITIES, Role.BELIEF, Role.MODE_SHARE, *_LOOP_SHARES), Dimension.SHARE),
    **dict.fromkeys((Role.SHAPE, Role.QUANTITY, Role.NEEDS), Dimension.PLAIN),
}

# Spaces and case do not count, and λ, β and η stand for their names too. Where several columns
# could hold the name, the earliest here does.
TERMS = {
    Role.NAME: "name, block name, component name, item name, part name, equipment name, tag, "
    "tag no, tag number, block, component, item, part, equipment, element, asset, id, description, "
    "lru, device, module, assembly, subsystem, machine, service, link, group, function, refdes, "
    "designator, reference designator, uid",
    Role.LABEL: "label",
    Role.LIFE: "life, lifetime, distribution, life distribution, failure distribution, dist",
    Role.MTTF: "mttf, mtbf, mean life, mean time to failure, mean time between failures, "
    "mean time between failure",
    Role.RATE: "failure rate, failure rates, fail rate, λ, λp, rate, hazard rate, fr, fit, fits, "
    "fit rate, fpmh, failures, failure frequency, failures in time",
    Role.SHAPE: "shape, β, weibull shape, weibull β, shape parameter",
    Role.SCALE: "scale, η, weibull scale, weibull η, scale parameter, characteristic life",
    Role.MIN: "min, minimum, min life, minimum life",
    Role.MEDIAN: "median, median life",
    Role.MAX: "max, maximum, max life, maximum life",
    Role.RELIABILITY: "reliability, survival probability, probability of success",
    Role.UNRELIABILITY: "unreliability, failure probability, probability of failure, failure prob",
    Role.AVAILABILITY: "availability",
    Role.UNAVAILABILITY: "unavailability",
    Role.BELIEF: "belief",
    Role.MTTR: "mttr, repair, repair time, mean repair time, mean time to repair, time to repair, "
    "mean time to restore, mean time to restoration, mean time to recovery",
    Role.QUANTITY: "quantity, qty, count, quantity n, no off, number off, nr off, qnty, pcs, "
    "no of, number of, num, installed, no installed, number installed, no used, number used, "
    "no fitted, number fitted",
    Role.NEEDS: "needs, need, needed, needs k, required, qty needed, qty required, "
    "quantity required, quantity needed, number required, no required, number needed, "
    "min required, minimum required",
    Role.VOTE: "vote, voting, voting logic, configuration, config, architecture, redundancy, "
    "arrangement, moon, koon, k of n, m of n, k out of n, m out of n, kn",
    Role.MODE: "failure mode, failure modes, fault mode, mode, potential failure mode, "
    "failure type, failure mechanism",
    Role.MODE_SHARE: "mode share, mode ratio, mode distribution, mode fraction, mode probability, "
    "failure mode ratio, failure mode distribution, fmd, share, ratio, α, alpha",
    Role.FEEDS: "feeds, feeds into, feeds to, next, successors, downstream",
    Role.FROM: "from, source, src, origin, start, fbus, node a, site a, bus a, end a, a end",
    Role.TO: "to, target, dst, dest, destination, end, tbus, node b, site b, bus b, end b, b end, "
    "z end",
    Role.ONE_WAY: "one way, directed, unidirectional, direction, is directed, is one way",
    Role.TWO_WAY: "two way, both ways, bidirectional, undirected, is bidirectional",
    Role.DU: "λ du, du, ldu, dangerous undetected",
    Role.DD: "λ dd, dd, ldd, dangerous detected",
    Role.SAFE: "λ s, λ safe, safe",
    Role.SAFE_DETECTED: "λ sd, sd, safe detected",
    Role.SAFE_UNDETECTED: "λ su, su, safe undetected",
    Role.BETA: "common cause, ccf, β factor, β du, common cause factor, ccf factor",
    Role.BETA_D: "β d, β dd, β detected",
    Role.INTERVAL: "test interval, proof test interval, proof test, proof interval, test period, "
    "interval, ti, pti, tproof, τ, tau",
    Role.COVERAGE: "test coverage, proof test coverage, ptc, cpt, proof coverage, "
    "test effectiveness, proof test effectiveness, test efficiency, proof test efficiency, pte",
    Role.PARTIAL_INTERVAL: "partial test interval, partial stroke interval, pst interval, "
    "partial stroke test interval, pvst interval",
    Role.PARTIAL_COVERAGE: "partial test coverage, partial stroke coverage, pst coverage, "
    "partial stroke test coverage, pvst coverage, partial test effectiveness, pst effectiveness, "
    "partial stroke effectiveness, partial stroke test effectiveness",
    Role.MISSION: "mission time, useful life, overhaul interval",
    Role.TYPE: "type, type ab, device type, element type, component type",
}
