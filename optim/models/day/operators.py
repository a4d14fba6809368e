"""Two crossovers, sixteen mutations and the local search's move.

The paper takes its operators from an earlier one and does not describe them, so these are ours.
Each works on departures, and `encode` brings its result back within the rules. Chance comes in as
rows of `DICE` uniform numbers.
"""

import numpy as np

from optim.models.day.genes import (
    CYCLE,
    GENE,
    LONGEST,
    MEMES,
    MOST,
    ORIGIN,
    SHORTEST,
    SPAN,
    decode,
    encode,
    respaced,
    units_needed,
)
from optim.search.strategy import Genes
from sim.common.arrays import Floats, Ints
from sim.common.compiling import compiled, inlined

(
    SWAP_HOURS,
    SWAP_LINES,
    SHIFT_TRAIN,
    SHIFT_FEW,
    SHIFT_MANY,
    SHIFT_NETWORK,
    SWAP_HEADWAYS,
    REVERSE_HEADWAYS,
    EVEN_FEW,
    EVEN_MANY,
    ADD_AMONG_FEW,
    ADD_AMONG_MANY,
    DROP_AMONG_FEW,
    DROP_AMONG_MANY,
    MOVE_TRAIN,
    DROP_UNIT,
    ADD_UNIT,
    MATCH_LINE,
) = range(18)
CROSSOVERS, OPERATORS = 2, 18
FEW, MANY = 8, 40  # the most headways that a mutation of each size touches

LINE, PLACE, LENGTH, SIGN, STEP, OTHER, OTHER_LENGTH, MEME, MEME_VALUE, DICE = range(10)


@compiled
def breed(children: Genes, fathers: Genes, operators: Ints, dice: Floats, lines: Ints) -> None:
    """Changes each child, a copy of its mother, by its operator."""
    for row in range(len(children)):
        child, father, roll = children[row], fathers[row], dice[row]
        memes = len(child) - MEMES
        if operators[row] < CROSSOVERS:
            _cross(child, father, operators[row], roll, lines)
            for meme in range(MEMES):
                if int(roll[MEME] * 2**MEMES) >> meme & 1:
                    child[memes + meme] = father[memes + meme]
        else:
            _mutate(child, operators[row], roll, lines)
            meme = int(roll[MEME] * MEMES)
            child[memes + meme] = int(roll[MEME_VALUE] * (2 if meme else len(lines)))


@compiled
def local_moves(plans: Genes, places: Floats, lines: Ints) -> None:
    """Widens or narrows one headway of each plan, as its memes say (the paper's section 4.2.1)."""
    for row in range(len(plans)):
        plan = plans[row]
        line, narrow, double, local = lines[plan[-4]], plan[-3], plan[-2], plan[-1]
        times = decode(plan, line)
        train = 1 + int(places[row] * (len(times) - 2))
        for k in range(train, train + 1 if local else len(times)):
            times[k] += (1 - 2 * narrow) * (1 + double)
        encode(times, line, plan)


@compiled
def _cross(child: Genes, father: Genes, operator: int, roll: Floats, lines: Ints) -> None:
    own = lines[int(roll[LINE] * len(lines))]
    if operator == SWAP_LINES and len(lines) > 1:
        for gene in range(own[GENE], own[GENE] + own[MOST] - 1):
            child[gene] = father[gene]
        return
    middle = own[ORIGIN] + int(roll[PLACE] * own[SPAN])
    reach = int(own[SPAN] * 2 ** (-1 - 5 * roll[LENGTH])) + own[LONGEST] // 2
    # With one line there is none to swap, so the rest of the day is.
    end = middle + (reach if operator == SWAP_HOURS else own[SPAN])
    for line in lines:
        window = middle - reach - line[ORIGIN], end - line[ORIGIN]
        encode(_spliced(decode(child, line), decode(father, line), window, line), line, child)


@compiled
def _mutate(child: Genes, operator: int, roll: Floats, lines: Ints) -> None:
    number = int(roll[LINE] * len(lines))
    line = lines[number]
    times = decode(child, line)
    many = operator in (SHIFT_MANY, SHIFT_NETWORK, EVEN_MANY, ADD_AMONG_MANY, DROP_AMONG_MANY)
    longest = MANY if many or operator in (MOVE_TRAIN, MATCH_LINE) else FEW
    start, end = _stretch(len(times), roll[PLACE], roll[LENGTH], longest)
    shift = (1 if roll[SIGN] < 0.5 else -1) * (1 + int(roll[STEP] ** 4 * line[SHORTEST] / 2))
    units = units_needed(times, times, line[CYCLE])

    if operator == SHIFT_TRAIN:
        times[start + 1] += shift
    elif operator in (SHIFT_FEW, SHIFT_MANY):
        for k in range(start + 1, min(end + 1, len(times) - 1)):
            times[k] += shift
    elif operator == SHIFT_NETWORK:  # all lines together, so that connections hold
        for other in lines:
            theirs, lead = decode(child, other), other[ORIGIN] - line[ORIGIN]
            for k in range(len(theirs)):
                if times[start] < theirs[k] + lead < times[end]:
                    theirs[k] += shift
            encode(theirs, other, child)
        return
    elif operator == SWAP_HEADWAYS:
        longer = times[end] - times[end - 1] - (times[start + 1] - times[start])
        for k in range(start + 1, end):
            times[k] += longer
    elif operator == REVERSE_HEADWAYS:
        before = decode(child, line)
        for k in range(start + 1, end):
            times[k] = before[start] + before[end] - before[start + end - k]
    elif operator in (EVEN_FEW, EVEN_MANY):
        for k in range(start + 1, end):
            share = (k - start) / (end - start)
            times[k] = times[start] + int(share * (times[end] - times[start]) + roll[OTHER])
    elif operator == ADD_AMONG_FEW:
        times = respaced(times, start, end, end - start + 1)
    elif operator == ADD_AMONG_MANY:
        times = respaced(times, start, end, end - start + 1)
        _fit_fleet(times, units, line[CYCLE], roll[SIGN])
    elif operator in (DROP_AMONG_FEW, DROP_AMONG_MANY):
        times = respaced(times, start, end, max(end - start - 1, 1))
    elif operator == MOVE_TRAIN:
        times = respaced(times, start, end, max(end - start - 1, 1))
        start, end = _stretch(len(times), roll[OTHER], roll[OTHER_LENGTH], longest)
        times = respaced(times, start, end, end - start + 1)
        _fit_fleet(times, units, line[CYCLE], roll[SIGN])
    elif operator == DROP_UNIT:
        if roll[OTHER] < 0.5:
            times = _change_peaks(times, units, line[CYCLE], -1)
        _fit_fleet(times, max(units - 1, 1), line[CYCLE], roll[SIGN])
    elif operator == ADD_UNIT:
        times = _change_peaks(times, units, line[CYCLE], 1)
        _fit_fleet(times, units + 1, line[CYCLE], roll[SIGN])
    else:  # MATCH_LINE: run to another line's rhythm, at some offset; a lone line, to its own
        other = lines[(number + 1 + int(roll[OTHER] * (len(lines) - 1))) % len(lines)]
        theirs = decode(child, other)
        offset = other[ORIGIN] - line[ORIGIN] + int((roll[STEP] - 0.5) * 2 * line[LONGEST])
        for k in range(len(theirs)):
            theirs[k] += offset
        times = _spliced(times, theirs, (times[start], times[end]), line)
    encode(times, line, child)


@inlined
def _stretch(trains: int, place: float, length: float, longest: int) -> tuple[int, int]:
    """The first and last train of two to `longest` headways."""
    headways = min(2 + int(length * (min(longest, trains - 1) - 1)), trains - 1)
    start = int(place * (trains + headways - 2)) - headways + 1  # the ends get their turn too
    start = min(max(start, 0), trains - 1 - headways)
    return start, start + headways


@compiled
def _spliced(own: Ints, other: Ints, window: tuple[int, int], line: Ints) -> Ints:
    """`own` with the trains of `other` in the window, and a train more or less at a bad seam."""
    times, count = np.zeros(2 * (len(own) + len(other)) + 2, np.int64), 1
    for part in range(3):
        for time in other if part == 1 else own:
            side = 0 if time < window[0] else 1 if time <= window[1] else 2
            gap = time - times[count - 1]
            if side == part and time < line[SPAN] and 3 * gap >= 2 * line[SHORTEST]:
                if gap > line[LONGEST]:
                    times[count] = time - gap // 2
                    count += 1
                times[count] = time
                count += 1
    times[count] = line[SPAN]
    return times[: count + 1]


@compiled
def _fit_fleet(times: Ints, units: int, cycle: int, side: float) -> None:
    """Moves trains later, or earlier, until that many units can work them (Eq. 25)."""
    for k in range(units, len(times)):
        if side < 0.5:
            times[k] = max(times[k], times[k - units] + cycle)
        else:
            back = len(times) - 1 - k
            times[back] = min(times[back], times[back + units] - cycle)


@compiled
def _change_peaks(times: Ints, units: int, cycle: int, change: int) -> Ints:
    """A train more or less in each cycle that takes the whole fleet."""
    end = len(times) - 1
    while end >= units > 2:
        if times[end] - times[end - units + 1] < cycle:
            times = respaced(times, end - units + 1, end, units - 1 + change)
            end -= units
        else:
            end -= 1
    return times
