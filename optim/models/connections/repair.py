"""Brings genes within the rules that need no simulation, or says how far out they are. Compiled."""

from optim.models.connections.breaches import (
    arrive_together,
    clashes,
    count_units,
    overfill_terminals,
    worse_gaps,
)
from optim.models.connections.laying import draft, fit, lay, nearest
from optim.models.connections.tables import FLEETS, NO_LIMIT, REACH, FlatStudy, PlanTrips, Work
from sim.common.clock import HOUR
from sim.common.compiling import Array, compiled, hold, inlined, signed, subroutine, unsigned

TRIES = 3  # at meeting the capacity band and the fleet, before all genes are halved
NUDGES = 6  # tries at parting simultaneous arrivals, in one repair of a group
PARTINGS = 32  # and at keeping trains on shared track apart, which can undo each retreat
# Rules can pull against each other for ever. After so many steps, today's timetable is the answer.
HALVINGS, STEPS = 24, 400
TOTAL, ANY = FLEETS.index("total"), FLEETS.index("any")


@compiled
def repair_genes(tables: FlatStudy, work: Work, candidates: Array) -> None:
    """Changes each row of genes in place, to near ones that keep the rules."""
    for row in range(len(candidates)):
        for gene in range(len(tables.lower)):
            work.values[gene] = _clipped(tables, gene, candidates[row, gene])
        _repair(tables, work)
        for gene in range(len(tables.lower)):
            candidates[row, gene] = work.values[gene]


@compiled
def draft_plans(
    tables: FlatStudy, work: Work, candidates: Array, plans: PlanTrips, check: bool
) -> None:
    """Fills `plans` from rows of genes. Without `check` they are taken to keep the rules."""
    for row in range(len(candidates)):
        for gene in range(len(tables.lower)):
            work.values[gene] = _clipped(tables, gene, candidates[row, gene])
        plans.violation[row] = _off_band(tables, work) + _extra_trains(tables, work) if check else 0
        for group in range(len(tables.groups) - 1):
            lay(tables, work, group, work.values)
            if check:
                headways, track = worse_gaps(tables, work, group)
                plans.violation[row] += arrive_together(tables, work, group, 0) | headways | track
        plans.places[row] = _places_an_hour(tables, work)
        draft(tables, work, plans, row)


@inlined
def _clipped(tables: FlatStudy, gene: int, value: int) -> int:
    return min(max(value, tables.lower[unsigned(gene)]), tables.upper[unsigned(gene)])


@inlined
def _genes(tables: FlatStudy, group: int) -> range:
    return range(tables.groups[group].gene, tables.groups[group + 1].gene)


@inlined
def _services(tables: FlatStudy, group: int) -> range:
    return range(tables.groups[group].service, tables.groups[group + 1].service)


@inlined
def _copy(tables: FlatStudy, group: int, source: Array, target: Array) -> bool:
    """Whether that changed anything."""
    changed = False
    for gene in _genes(tables, group):
        changed |= target[unsigned(gene)] != source[unsigned(gene)]
        target[unsigned(gene)] = source[unsigned(gene)]
    return changed


@inlined
def _places_an_hour(tables: FlatStudy, work: Work) -> float:
    """Eq. 19, with each service's mean headway and train size."""
    places = 0.0
    for s in range(len(tables.services)):
        service = tables.services[s]
        if service.headway:
            places += service.capacity * HOUR / (service.headway + work.values[service.longer])
    return places


@inlined
def _off_band(tables: FlatStudy, work: Work) -> float:
    """Eq. 26."""
    limits = tables.limits[0]
    share = _places_an_hour(tables, work) / limits.places_today if limits.places_today else 1.0
    hold(tables, work)
    return max(limits.least - share, share - limits.most, 0.0)


@subroutine
def _extra_trains(tables: FlatStudy, work: Work) -> int:
    if tables.limits[0].fleet == ANY:
        return 0
    for group in range(len(tables.groups) - 1):
        if (
            _copy(tables, group, work.values, work.counted)
            or work.units[1, tables.groups[group].line] < 0
        ):
            lay(tables, work, group, work.values)
            count_units(tables, work, group)
    extra = 0
    for span in range(2):
        more = 0
        for line in range(work.units.shape[1]):
            added = work.units[span, line] - tables.units[span, line]
            more += added if tables.limits[0].fleet == TOTAL else max(added, 0)
        extra += max(more, 0)
    return extra


@inlined
def _repair(tables: FlatStudy, work: Work) -> None:
    groups = len(tables.groups) - 1
    for tries in range(TRIES + HALVINGS):
        for group in range(groups):
            if work.stale[group] or not 0 < tries <= TRIES:
                _repair_timings(tables, work, group)
            work.stale[group] = False
        if not (_off_band(tables, work) or _extra_trains(tables, work)):
            return
        if tries >= TRIES:  # today's timetable is always within them
            for gene in range(len(tables.lower)):
                work.values[gene] = signed(work.values[gene] / 2)
        # Steps towards the band and the fleet leave out the costly timing rules.
        for _ in range(TRIES * groups * (tries < TRIES)):
            if _off_band(tables, work):
                for group in range(groups):
                    _ease(tables, work, group)
            elif _extra_trains(tables, work):
                _thin(tables, work, _greediest(tables, work))
            else:
                break
    for gene in range(len(tables.lower)):
        work.values[gene] = 0


@inlined
def _greediest(tables: FlatStudy, work: Work) -> int:
    """The group that needs most trains beyond today's."""
    worst, most = 0, -1
    for group in range(len(tables.groups) - 1):
        more = 0
        for line in range(tables.groups[group].line, tables.groups[group + 1].line):
            for span in range(2):
                more += max(work.units[span, line] - tables.units[span, line], 0)
        if more > most:
            worst, most = group, more
    return worst


@inlined
def _ease(tables: FlatStudy, work: Work, group: int) -> None:
    """A step towards today's headways."""
    _copy(tables, group, work.values, work.seamed)
    for s in _services(tables, group):
        service = tables.services[unsigned(s)]
        work.seamed[service.longer] = signed(work.values[service.longer] * 0.6)
    _meet_seams(tables, group, work.seamed, work.values)
    work.stale[group] = True


@inlined
def _thin(tables: FlatStudy, work: Work, group: int) -> None:
    """A step towards fewer trains: longer headways, directions in step, or less change."""
    values, changed = work.values, work.seamed
    _copy(tables, group, values, changed)
    total = shifts = 0
    for s in _services(tables, group):
        service = tables.services[unsigned(s)]
        longer = values[service.longer]
        if service.longer < len(tables.lower) and longer < 0.1 * service.headway:
            step = max(1, nearest(0.02 * service.headway), -longer // 2)
            changed[service.longer] = _clipped(tables, service.longer, longer + step)
        total, shifts = total + values[service.shift], shifts + (service.shift < len(tables.lower))
    if not _copy(tables, group, changed, values):
        for s in _services(tables, group):
            service = tables.services[unsigned(s)]
            if service.shift < len(tables.lower):
                between = signed((values[service.shift] + total / shifts) / 2)
                changed[service.shift] = _clipped(tables, service.shift, between)
        if not _copy(tables, group, changed, values):
            for gene in _genes(tables, group):
                changed[gene] = signed(values[gene] / 2)
    _meet_seams(tables, group, changed, values)
    work.stale[group] = True


@subroutine
def _meet_seams(tables: FlatStudy, group: int, values: Array, seamed: Array) -> None:
    """Shifts each service by what it lacks to meet the first train after the period."""
    _copy(tables, group, values, seamed)
    for s in _services(tables, group):
        service = tables.services[unsigned(s)]
        if service.shift < len(tables.lower):
            shift = values[service.shift] + fit(tables, service, values)[1]
            seamed[service.shift] = _clipped(tables, service.shift, shift)


@inlined
def _repair_timings(tables: FlatStudy, work: Work, group: int) -> None:
    """Finds near values that keep the group's rules; at worst, today's."""
    values, nudges, partings = work.values, 0, 0
    for _ in range(STEPS):
        changes = respaces = False
        for s in _services(tables, group):
            service = tables.services[unsigned(s)]
            respaces |= (values[service.longer] | values[service.evenness]) != 0
            changes |= respaces or values[service.shift] != 0
        if not changes:
            return
        _meet_seams(tables, group, values, work.seamed)
        lay(tables, work, group, work.seamed)
        headways, track = worse_gaps(tables, work, group)
        if not (headways or track):
            if not arrive_together(tables, work, group, 0):
                if not overfill_terminals(tables, work, group):
                    _copy(tables, group, work.seamed, values)
                    return
            elif nudges < NUDGES:
                _nudge(tables, work, group)
                nudges += 1
                continue
        if track and not respaces and partings < PARTINGS and _keep_apart(tables, work, group):
            partings += 1
        else:
            _retreat(tables, work, group, track)
    for gene in _genes(tables, group):
        values[gene] = 0


@inlined
def _keep_apart(tables: FlatStudy, work: Work, group: int) -> bool:
    """Keeps trains on shared track apart; both give way. Whether that moved any."""
    low, high = tables.groups[group].service, tables.groups[group + 1].service
    _copy(tables, group, work.values, work.seamed)
    for i in range(low, high):
        earlier, later = NO_LIMIT * 2, -NO_LIMIT * 2
        for j in range(low, high):
            shift = min(
                max(work.values[tables.services[j].shift], -tables.slack[-1, j]),
                tables.slack[j, -1],
            )
            earlier, later = (
                min(earlier, shift + tables.slack[i, j]),
                max(later, shift - tables.slack[j, i]),
            )
        if tables.services[i].shift < len(tables.lower):
            work.seamed[tables.services[i].shift] = (earlier + later) // 2
    return _copy(tables, group, work.seamed, work.values)


@inlined
def _nudge(tables: FlatStudy, work: Work, group: int) -> None:
    """Moves one direction of each line by the least that best parts it from the other."""
    arrive_together(tables, work, group, REACH)
    _copy(tables, group, work.seamed, work.values)
    for line in range(tables.groups[group].line, tables.groups[group + 1].line):
        fewest, gene, shift = -1, 0, 0
        for s in _services(tables, group):
            service = tables.services[unsigned(s)]
            if (
                service.line == line
                and service.shift < len(tables.lower)
                and clashes(tables, work, line, 0, 0)
            ):
                for nudge in range(-REACH, REACH + 1):
                    value = work.seamed[service.shift] + nudge * tables.limits[0].arrival_gap
                    cost = clashes(tables, work, line, service.direction, nudge) * 2 * REACH + abs(
                        nudge
                    )
                    if value == _clipped(tables, service.shift, value) and not 0 <= fewest <= cost:
                        fewest, gene, shift = cost, service.shift, value
        if fewest >= 0:
            work.values[gene] = shift


@inlined
def _retreat(tables: FlatStudy, work: Work, group: int, track: bool) -> None:
    """Moves towards today. Only the services at fault do, where it is plain which they are."""
    _copy(tables, group, work.values, work.seamed)
    for s in _services(tables, group):
        service = tables.services[s]
        for gene in (service.longer, service.evenness, service.shift):
            if work.at_fault[s] or (track and gene != service.shift):
                work.seamed[gene] = signed(work.values[gene] * 0.7)
    if not _copy(tables, group, work.seamed, work.values):
        for gene in _genes(tables, group):
            work.values[gene] = signed(work.values[gene] * 0.7)
