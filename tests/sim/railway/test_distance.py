import pytest

from sim import Timetable, Trip
from sim.railway.distance import train_hours, train_km
from sim.railway.network import Line, Network, Station

KM = 1 / 111.195  # in degrees at the equator
PLACES = {"A": (0, 0), "B": (3, 4), "C": (0, 8), "F": (30, 4)}


def day(*routes):
    stations = [Station(s, s, north * KM, east * KM) for s, (north, east) in PLACES.items()]
    network = Network((*stations, Station("X", "X")), (Line("L", "L"),))
    times = [tuple(range(0, 900 * len(stops), 900)) for stops in routes]
    trips = [Trip(s, "L", 0, tuple(s), t, t) for s, t in zip(routes, times, strict=True)]
    return Timetable.from_trips(network, trips)


def test_an_express_covers_the_same_km_as_a_stopping_train():
    assert train_km(day("ABC", "CA")) == pytest.approx(20, rel=1e-4)
    assert train_hours(day("ABC", "CA")) == 0.75


def test_the_long_way_round_is_another_route():
    assert train_km(day("AFC", "AC")) == pytest.approx(train_km(day("AFC")) + 8, rel=1e-4)


def test_km_need_the_position_of_every_station_served():
    assert train_km(day("ABX")) is None
    assert train_km(day()) == 0
