from math import exp, pi, sqrt

import pytest

from sim import InputError
from tests.optim.models.single_line.support import everywhere, model_of
from tests.support import line, scenario

PEAK = 1 / sqrt(2 * pi)


def stations(folder, text, key="buildings_file", encoding="utf-8"):
    (folder / "land.csv").write_text(text, encoding)
    places = {s: {"lat": 0.01 * i, "lon": 10.0, "name": f"Stop {s}"} for i, s in enumerate("ABCDE")}
    study = scenario(
        folder,
        counts=everywhere("ABCDE", 5),
        lines={"L": line("ABCDE")},
        stations=places,
        optimise={"model": "express", key: "land.csv"},
    )
    return model_of(study).stations


def weight(metres):
    return PEAK * exp(-((metres / 800) ** 2) / 2)


def test_table_3_of_the_paper(tmp_path):
    homes, offices = [(478, 1104), (751, 994), (435, 419)], [(343, 4783), (165, 178183)]
    text = "station,kind,distance_m,households,area_m2\n"
    text += "".join(f"B,residence,{d},{n},\n" for d, n in homes)
    text += "".join(f"B,office,{d},,{area}\n" for d, area in offices)
    table = stations(tmp_path, text + "B,residence,801,9999,\n")
    assert table.residence["B"] == pytest.approx(sum(n * weight(d) for d, n in homes))
    assert table.office["B"] == pytest.approx(287 * weight(343) + 10691 * weight(165), rel=1e-5)
    assert table.residence["C"] == 0


def test_households_from_footprint_and_height(tmp_path):
    text = "Station;Type;Distance (m);Footprint (m²);Height (m);Floors;Buildings\n"
    text += "stop b;Residential;0;500,5;30;;4\nC;housing;0;200;;5;\n"
    table = stations(tmp_path, text, encoding="utf-16")
    assert table.residence[["B", "C"]].tolist() == pytest.approx([200.2 * PEAK, 10 * PEAK])


def test_a_building_with_coordinates_counts_for_every_station_near_it(tmp_path):
    table = stations(tmp_path, "kind,lat,lon,employees\noffice,0.015,10,100\n")
    near = 100 * weight(555.97)
    assert table.office.tolist() == pytest.approx([0, near, near, 0, 0], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,kind,distance_m,households\nB,shop,10,5\n", 'row 2: kind is "shop"'),
        ("station,kind,distance_m,households\nStop BB,home,10,5\n", 'Did you mean "Stop B"'),
        ("station,kind,distance_m,households\nB,home,-10,5\n", "cannot be below 0"),
        ("station,kind,distance_m,households\nB,office,10,5\n", "row 2: the building has no size"),
        ("station,kind,households\nB,home,5\n", "row 2: the building has no place"),
        ("kind,lat,lon,households\nhome,10,0.01,5\n", "lat and lon are swapped"),
        ("station,distance_m,households\nB,10,5\n", 'no column "kind"'),
        ("station,kind,distance_m,households\n", "no rows"),
    ],
)
def test_bad_buildings(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        stations(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,office\nB,1\nC,2\n", "no row for D"),
        ("station,office\nB,1\nB,2\n", "row 3: .* given twice"),
        ("station,shops\nB,1\n", "no column residence or office"),
    ],
)
def test_bad_indices(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        stations(tmp_path, text, "land_use_file")
