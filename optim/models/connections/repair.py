"""Brings genes within the rules that need no simulation, or says how far out they are. Compiled."""

from optim.models.connections.audit import audit, clashes, count_units, meet
from optim.models.connections.laying import draft, fit, lay, nearest
from optim.models.connections.rules import (
    AUDIT,
    FLEETS,
    NO_LIMIT,
    REACH,
    REPAIR,
    Plans,
    Rules,
    Work,
)
from sim.common.clock import HOUR
from sim.common.compiling import Array, compiled, inlined, signed, unsigned

TRIES = 3  # at meeting the capacity band and the fleet, before all genes are halved
NUDGES = 6  # tries at parting simultaneous arrivals, in one repair of a corridor
TOTAL, ANY = FLEETS.index("total"), FLEETS.index("any")


@compiled
def judge(r: Rules, w: Work, candidates: Array, plans: Plans, task: int) -> None:
    """Repairs the candidates in place, or fills `plans`."""
    for row in range(len(candidates)):
        for gene in range(len(r.lower)):
            w.values[gene] = _clipped(r, gene, candidates[row, gene])
        if task == REPAIR:
            _repair(r, w)
            for gene in range(len(r.lower)):
                candidates[row, gene] = w.values[gene]
            continue
        plans.violation[row] = _off_band(r, w) + _extra_trains(r, w) if task == AUDIT else 0
        for corridor in range(len(r.corridors) - 1):
            lay(r, w, corridor, w.values)
            if task == AUDIT:
                headways, track = audit(r, w, corridor)
                plans.violation[row] += meet(r, w, corridor, signed(0)) | headways | track
        plans.places[row] = _places_an_hour(r, w)
        draft(r, w, plans, row)


@inlined
def _clipped(r: Rules, gene: int, value: int) -> int:
    return min(max(value, r.lower[unsigned(gene)]), r.upper[unsigned(gene)])


@inlined
def _genes(r: Rules, corridor: int) -> range:
    return range(r.corridors[corridor].gene, r.corridors[corridor + 1].gene)


@inlined
def _services(r: Rules, corridor: int) -> range:
    return range(r.corridors[corridor].service, r.corridors[corridor + 1].service)


@inlined
def _copy(r: Rules, corridor: int, source: Array, target: Array) -> bool:
    """Whether that changed anything."""
    changed = False
    for gene in _genes(r, corridor):
        changed |= target[unsigned(gene)] != source[unsigned(gene)]
        target[unsigned(gene)] = source[unsigned(gene)]
    return changed


@inlined
def _places_an_hour(r: Rules, w: Work) -> float:
    """Eq. 19, with each service's mean headway and train size."""
    places = 0.0
    for s in range(len(r.services)):
        service = r.services[s]
        if service.headway:
            places += service.capacity * HOUR / (service.headway + w.values[service.longer])
    return places


@inlined
def _off_band(r: Rules, w: Work) -> float:
    """Eq. 26."""
    limits = r.limits[0]
    share = _places_an_hour(r, w) / limits.places_today if limits.places_today else 1.0
    return max(limits.least - share, share - limits.most, 0.0)


@compiled
def _extra_trains(r: Rules, w: Work) -> int:
    if r.limits[0].fleet == ANY:
        return 0
    for corridor in range(len(r.corridors) - 1):
        if _copy(r, corridor, w.values, w.counted) or w.units[1, r.corridors[corridor].line] < 0:
            lay(r, w, corridor, w.values)
            count_units(r, w, corridor)
    extra = 0
    for span in range(2):
        more = 0
        for line in range(w.units.shape[1]):
            added = w.units[span, line] - r.units[span, line]
            more += added if r.limits[0].fleet == TOTAL else max(added, 0)
        extra += max(more, 0)
    return extra


@inlined
def _repair(r: Rules, w: Work) -> None:
    corridors, tries = len(r.corridors) - 1, 0
    while True:
        for corridor in range(corridors):
            if w.stale[corridor] or not 0 < tries <= TRIES:
                _repair_timings(r, w, corridor)
            w.stale[corridor] = False
        if not (_off_band(r, w) or _extra_trains(r, w)):
            return
        if tries >= TRIES:  # today's timetable is always within them
            for gene in range(len(r.lower)):
                w.values[gene] = signed(w.values[gene] / 2)
        # Steps towards the band and the fleet leave out the costly timing rules.
        for _ in range(TRIES * corridors * (tries < TRIES)):
            if _off_band(r, w):
                for corridor in range(corridors):
                    _ease(r, w, corridor)
            elif _extra_trains(r, w):
                _thin(r, w, _greediest(r, w))
            else:
                break
        tries += 1


@inlined
def _greediest(r: Rules, w: Work) -> int:
    """The corridor that needs most trains beyond today's."""
    worst, most = 0, -1
    for corridor in range(len(r.corridors) - 1):
        more = 0
        for line in range(r.corridors[corridor].line, r.corridors[corridor + 1].line):
            for span in range(2):
                more += max(w.units[span, line] - r.units[span, line], 0)
        if more > most:
            worst, most = corridor, more
    return worst


@inlined
def _ease(r: Rules, w: Work, corridor: int) -> None:
    """A step towards today's headways."""
    _copy(r, corridor, w.values, w.seamed)
    for s in _services(r, corridor):
        service = r.services[unsigned(s)]
        w.seamed[service.longer] = signed(w.values[service.longer] * 0.6)
    _meet_seams(r, corridor, w.seamed, w.values)
    w.stale[corridor] = True


@inlined
def _thin(r: Rules, w: Work, corridor: int) -> None:
    """A step towards fewer trains: longer headways, directions in step, or less change."""
    values, changed = w.values, w.seamed
    _copy(r, corridor, values, changed)
    total = shifts = 0
    for s in _services(r, corridor):
        service = r.services[unsigned(s)]
        longer = values[service.longer]
        if service.longer < len(r.lower) and longer < 0.1 * service.headway:
            step = max(1, nearest(0.02 * service.headway), -longer // 2)
            changed[service.longer] = _clipped(r, service.longer, longer + step)
        total, shifts = total + values[service.shift], shifts + (service.shift < len(r.lower))
    if not _copy(r, corridor, changed, values):
        for s in _services(r, corridor):
            service = r.services[unsigned(s)]
            if service.shift < len(r.lower):
                between = signed((values[service.shift] + total / shifts) / 2)
                changed[service.shift] = _clipped(r, service.shift, between)
        if not _copy(r, corridor, changed, values):
            for gene in _genes(r, corridor):
                changed[gene] = signed(values[gene] / 2)
    _meet_seams(r, corridor, changed, values)
    w.stale[corridor] = True


@compiled
def _meet_seams(r: Rules, corridor: int, values: Array, seamed: Array) -> None:
    """Shifts each service by what it lacks to meet the first train after the period."""
    _copy(r, corridor, values, seamed)
    for s in _services(r, corridor):
        service = r.services[unsigned(s)]
        if service.shift < len(r.lower):
            shift = values[service.shift] + fit(r, service, values)[1]
            seamed[service.shift] = _clipped(r, service.shift, shift)


@inlined
def _repair_timings(r: Rules, w: Work, corridor: int) -> None:
    """Finds near values that keep the corridor's rules; at worst, today's."""
    values, nudges = w.values, 0
    while True:
        changes = respaces = False
        for s in _services(r, corridor):
            service = r.services[unsigned(s)]
            respaces |= (values[service.longer] | values[service.evenness]) != 0
            changes |= respaces or values[service.shift] != 0
        if not changes:
            return
        _meet_seams(r, corridor, values, w.seamed)
        lay(r, w, corridor, w.seamed)
        headways, track = audit(r, w, corridor)
        if not (headways or track):
            if not meet(r, w, corridor, signed(0)):
                _copy(r, corridor, w.seamed, values)
                return
            if nudges < NUDGES:
                _nudge(r, w, corridor)
                nudges += 1
                continue
        if not (track and not respaces and _part(r, w, corridor)):
            _retreat(r, w, corridor, track)


@inlined
def _part(r: Rules, w: Work, corridor: int) -> bool:
    """Keeps trains on shared track apart; both sides give way. Whether that moved any."""
    low, high = r.corridors[corridor].service, r.corridors[corridor + 1].service
    _copy(r, corridor, w.values, w.seamed)
    for i in range(low, high):
        earlier, later = NO_LIMIT * 2, -NO_LIMIT * 2
        for j in range(low, high):
            shift = min(max(w.values[r.services[j].shift], -r.slack[-1, j]), r.slack[j, -1])
            earlier, later = min(earlier, shift + r.slack[i, j]), max(later, shift - r.slack[j, i])
        if r.services[i].shift < len(r.lower):
            w.seamed[r.services[i].shift] = (earlier + later) // 2
    return _copy(r, corridor, w.seamed, w.values)


@inlined
def _nudge(r: Rules, w: Work, corridor: int) -> None:
    """Moves one direction of each line by the least that best parts it from the other."""
    meet(r, w, corridor, signed(REACH))
    _copy(r, corridor, w.seamed, w.values)
    for line in range(r.corridors[corridor].line, r.corridors[corridor + 1].line):
        fewest, gene, shift = -1, 0, 0
        for s in _services(r, corridor):
            service = r.services[unsigned(s)]
            if service.line == line and service.shift < len(r.lower) and clashes(r, w, line, 0, 0):
                for nudge in range(-REACH, REACH + 1):
                    value = w.seamed[service.shift] + nudge * r.limits[0].arrival_gap
                    cost = clashes(r, w, line, service.direction, nudge) * 2 * REACH + abs(nudge)
                    if value == _clipped(r, service.shift, value) and not 0 <= fewest <= cost:
                        fewest, gene, shift = cost, service.shift, value
        if fewest >= 0:
            w.values[gene] = shift


@inlined
def _retreat(r: Rules, w: Work, corridor: int, track: bool) -> None:
    """Moves towards today. Only the services at fault do, where it is plain which they are."""
    _copy(r, corridor, w.values, w.seamed)
    for s in _services(r, corridor):
        service = r.services[s]
        for gene in (service.longer, service.evenness, service.shift):
            if w.guilty[s] or (track and gene != service.shift):
                w.seamed[gene] = signed(w.values[gene] * 0.7)
    if not _copy(r, corridor, w.seamed, w.values):
        for gene in _genes(r, corridor):
            w.values[gene] = signed(w.values[gene] * 0.7)
