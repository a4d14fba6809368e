"""A result's pandas tables. Columns: docs/results.md."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim import measures
from sim.engines.boarding import boarding_rules
from sim.timetable import Ints, Timetable

if TYPE_CHECKING:
    from sim.result import Result


def passengers(result: "Result", part: slice = slice(None)) -> pd.DataFrame:
    """The measured among a `part` of all who ride."""
    riders, journeys, timetable = result.riders, result.journeys, result.timetable
    low, high, _ = part.indices(len(riders.measured))
    people, rows = riders.passengers, low + np.flatnonzero(riders.measured[part])
    rides = slice(riders.routes.first[low], riders.routes.first[high])
    board, owner = result.trace.board[rides], riders.ride_passenger[rides]
    ridden = (board >= 0) & riders.measured[owner]
    counts = np.bincount(owner[ridden] - low, minlength=high - low)[rows - low]
    names = pa.array(timetable.ids, pa.large_string())
    trips = pa.LargeListArray.from_arrays(
        np.concatenate([[0], np.cumsum(counts)]),
        names.take(timetable.call_trip[board[ridden]]),
    )
    exit_time = journeys.exit[rows].astype(np.int64)
    return pd.DataFrame(
        {
            "id": people.ids[rows],
            "origin": _named(timetable.network.station_ids, people.origin[rows]),
            "destination": _named(timetable.network.station_ids, people.destination[rows]),
            "entry_s": people.time[rows].astype(np.int64),
            "exit_s": pd.arrays.IntegerArray(exit_time, exit_time < 0),
            "wait_s": journeys.wait[rows],
            "left_behind": journeys.missed[rows],
            "trips": pc.binary_join(trips, pa.scalar(" ", pa.large_string())).to_pandas(),
        }
    )


def loads(result: "Result") -> pd.DataFrame:
    timetable, services = result.timetable, result.timetable.patterns.services
    trip, stations = timetable.call_trip, timetable.network.station_ids
    onward = np.diff(trip, append=-1) == 0
    calls = np.flatnonzero(onward & timetable.running(*result.riders.horizon)[trip])
    load = measures.train_loads(result)
    # A trip outside the horizon is listed too if it carries someone.
    calls = np.union1d(calls, np.flatnonzero(onward & np.isin(trip, trip[load > 0])))
    service = timetable.service[trip[calls]]
    return pd.DataFrame(
        {
            "trip": _named(timetable.ids, trip[calls]),
            "line": _named([s.line for s in services], service),
            "direction": np.array([s.direction for s in services], int)[service],
            "from": _named(stations, timetable.call_station[calls]),
            "to": _named(stations, timetable.call_station[calls + 1]),
            "departure_s": timetable.departure[calls].astype(np.int64),
            "arrival_s": timetable.arrival[calls + 1].astype(np.int64),
            "load": load[calls],
            "capacity": timetable.capacity[trip[calls]].astype(np.int64),
        }
    )


def platform_names(timetable: Timetable) -> pd.DataFrame:
    """By platform: its station's id, a name such as "Green to Nagasandra", and its limit."""
    network, patterns = timetable.network, timetable.patterns
    terminus = {s: network.stations[patterns.route(s)[-1]].name for s in patterns.services}
    return pd.DataFrame(
        {
            "station": [network.station_ids[p.station] for p in patterns.platforms],
            "platform": [
                ", ".join(f"{network.line(s.line).name} to {terminus[s]}" for s in p.services)
                for p in patterns.platforms
            ],
            "limit": pd.array(
                [network.stations[p.station].platform_limit for p in patterns.platforms], "Int64"
            ),
        }
    )


def platforms(result: "Result") -> pd.DataFrame:
    table = platform_names(result.timetable)
    platform, time, crowd = measures.crowd_steps(result)
    over = crowd > measures.platform_limits(result.timetable)[platform]
    lasting = np.diff(time, append=0)  # a platform's last step is to zero, so never over
    seconds = np.bincount(platform[over], lasting[over], len(table)).astype(np.int64)
    return table.assign(peak_crowd=result.totals.peak_crowd, over_limit_s=seconds)


def crowds(result: "Result") -> pd.DataFrame:
    platform, time, crowd = measures.crowd_steps(result)
    # A crowd stands in every minute up to the next step, which may be several.
    held = np.flatnonzero(crowd > 0)
    first, last = time[held] // 60, (time[held + 1] - 1) // 60
    spans = last - first + 1
    step = np.repeat(held, spans)
    minute = np.repeat(last + 1 - np.cumsum(spans), spans) + np.arange(len(step))
    rows = np.flatnonzero(np.diff(platform[step] << 32 | minute, prepend=-1))
    most = np.maximum.reduceat(crowd[step], rows).astype(np.int64) if len(rows) else rows
    names = platform_names(result.timetable).iloc[platform[step[rows]]].reset_index(drop=True)
    return names[["station", "platform"]].assign(time_s=minute[rows] * 60, crowd=most)


def transfers(result: "Result") -> pd.DataFrame:
    riders, trace, timetable = result.riders, result.trace, result.timetable
    rides = np.flatnonzero(
        riders.is_transfer & (trace.board >= 0) & riders.measured[riders.ride_passenger]
    )
    call, service = trace.board[rides], timetable.service[timetable.call_trip]
    changes = pd.DataFrame(
        {
            "station": timetable.call_station[call],
            "arrived": service[trace.board[rides - 1]],
            "onward": service[call],
            "wait": measures.waits(result)[rides],
            "just_missed": _just_missed(result, rides),
            "left_behind": trace.missed[rides] > 0,
        }
    )
    table = changes.groupby(["station", "arrived", "onward"], as_index=False).agg(
        count=("wait", "size"),
        mean_wait_s=("wait", "mean"),
        just_missed=("just_missed", "sum"),
        left_behind=("left_behind", "sum"),
    )
    services = timetable.patterns.services
    named: dict[str, Any] = {"station": [timetable.network.station_ids[s] for s in table.station]}
    for side, column in (("from", table.arrived), ("to", table.onward)):
        named[f"{side}_line"] = [services[s].line for s in column]
        named[f"{side}_direction"] = [services[s].direction for s in column]
    return pd.DataFrame(named).join(table.iloc[:, 3:])


def _just_missed(result: "Result", rides: Ints) -> np.ndarray:
    """Whether a train for the leg left in the `just_missed` seconds before each ride's reach."""
    timetable, routes = result.timetable, result.riders.routes
    rules = boarding_rules(routes.legs, timetable.patterns)
    wanted = np.isin(rules.leg, routes.leg[rides])
    offers = pd.DataFrame({"leg": rules.leg[wanted], "position": rules.position[wanted]})
    calls = pd.DataFrame({"position": timetable.call_position, "time": timetable.departure})
    trains = offers.merge(calls)
    left = np.sort(trains.leg.to_numpy(np.int64) << 32 | trains.time.to_numpy())
    reached = routes.leg[rides].astype(np.int64) << 32 | result.trace.reach[rides]
    window = result.scenario.settings.transfers.just_missed
    return np.searchsorted(left, reached, "right") > np.searchsorted(left, reached - window)


def _named(names: Any, numbers: Ints) -> pd.Series:
    return pa.array(names, pa.large_string()).take(numbers).to_pandas()
