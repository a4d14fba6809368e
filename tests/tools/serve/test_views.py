"""What the page is told, against figures worked out by hand on the town's network."""

import json
import tomllib

import pytest

from sim.common.clock import to_seconds
from sim.whatif.changes import KINDS
from tests.support import railweave, summary_of
from tests.tools.serve.town import (
    CANCEL,
    DEMAND,
    FORM,
    answer,
    feed_files,
    refusal,
    tiles,
    unzipped,
    upload,
)
from tools.serve.app import STATIC


def view(client, run, name, **query):
    return answer(client.get(f"api/runs/{run['id']}/{name}", params=query))


def what_if(client, run, *changes, **options):
    question = {"replications": 1, "change": changes} | options
    return client.post(f"api/runs/{run['id']}/whatif", json=question)


def file(client, run, name):
    response = client.get(f"api/runs/{run['id']}/files/{name}")
    assert response.status_code == 200, response.text
    return response.content


def crowd(replay, station, time):
    index = [s["id"] for s in replay["stations"]].index(station)
    step = (to_seconds(time) - replay["start"]) // replay["step"]
    return sum(p["crowd"][step] for p in replay["platforms"] if p["station"] == index)


def test_an_upload_is_simulated_and_listed(client, town):
    # All wait 4 minutes for the 08:05. Dale's 10 reach Red's platform at 08:08, for the 08:09.
    assert tiles(town)["Delivered"] == "40"
    assert tiles(town)["Mean wait"] == "4 min 15 s"
    assert tiles(town)["Mean journey"] == "10 min 00 s"
    listed = answer(client.get("api/scenarios"))["scenarios"]
    assert {town["study"]["key"], "suzhou-peak"} <= {entry["key"] for entry in listed}
    again = answer(client.post("api/runs", json={"scenario": town["study"]["key"]}))
    assert again["tiles"] == town["tiles"]


def test_a_feed_may_come_as_loose_files_and_with_no_demand(client):
    files = [("feed", item) for item in feed_files().items()]
    run = answer(client.post("api/scenarios", data=FORM, files=files))
    assert "demand" in run["study"]["modelled"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"feed": None}, "Choose the timetable"),
        ({"feed": ("town.zip", b"not a zip")}, "town.zip"),
        ({"demand": ("taps.csv", DEMAND + "41,noonish,A,C\n")}, "noonish"),
    ],
)
def test_a_bad_upload_is_explained_and_leaves_nothing(client, served, files, words):
    before = set(served.glob("uploads/*"))
    text = refusal(upload(client, **files))
    assert words in text and str(served) not in text
    assert set(served.glob("uploads/*")) == before


def test_a_period_measures_those_who_enter_in_it(client, town):
    def delivered(start, end):
        asked = {"scenario": town["study"]["key"], "period": {"start": start, "end": end}}
        return tiles(answer(client.post("api/runs", json=asked)))["Delivered"]

    assert (delivered("08:00", "08:02"), delivered("08:02", "08:30")) == ("40", "0")


def test_the_replay_holds_loads_and_crowds(client, town):
    replay = view(client, town, "replay")
    loads = {train["id"]: train["load"] for train in replay["trains"] if any(train["load"])}
    assert loads == {"Red0_0805": [30, 30, 40, 0], "Blue0_0805": [10, 0, 0]}
    assert [crowd(replay, "A", time) for time in ("08:00", "08:03", "08:06")] == [0, 30, 0]
    assert crowd(replay, "X", "08:08:30") == 10


def test_a_station_and_a_line(client, town):
    cross = tiles(view(client, town, "station", station="X"))
    assert (cross["Change here"], cross["Mean wait here"]) == ("10", "1 min 00 s")
    red = view(client, town, "service", line="Red", direction=0)
    assert (tiles(red)["Boardings"], tiles(red)["Fullest train"]) == ("40", "40%")
    assert red["sections"][0]["title"] == "Train diagram"


def test_a_cancelled_train_costs_everyone_five_minutes(client, town):
    run = answer(what_if(client, town, CANCEL))
    journey = next(tile for tile in run["tiles"] if tile["label"] == "Mean journey")
    assert (journey["before"], journey["value"]) == ("10 min 00 s", "15 min 00 s")
    assert (journey["tone"], tiles(run)["Worse off"]) == ("worse", "40")
    assert crowd(view(client, run, "replay"), "A", "08:07") == 30
    assert crowd(view(client, run, "before"), "A", "08:07") == 0
    assert view(client, run, "details")


def test_a_blockage_is_marked_on_the_map(client, town):
    block = {"kind": "block", "from": "Alder", "to": "X", "start": "08:00", "minutes": 10}
    run = answer(what_if(client, town, block))
    stations = view(client, run, "replay")["stations"]
    [mark] = run["marks"]
    assert [stations[i]["id"] for i in mark["stations"]] == ["A", "B", "X"]
    assert mark["end"] - mark["start"] == 600


def test_the_queue_outside_is_shown_by_the_minute(client, town):
    run = answer(what_if(client, town, {"kind": "metering", "stations": "A", "per_minute": 10}))
    [queue] = run["queues"]
    # Of the 30 who come at 08:01, one enters at once and then one every 6 s.
    assert queue["by_minute"] == {"481": 29, "482": 19, "483": 9}


def test_losing_passengers_never_looks_like_a_gain(client, town):
    run = answer(what_if(client, town, {"kind": "closure", "station": "D"}))
    shown = {tile["label"]: tile for tile in run["tiles"]}
    assert shown["Worse off"]["detail"] == "10 never arrive"
    assert (shown["Mean wait"]["value"], shown["Mean wait"]["tone"]) == ("4 min 00 s", "plain")


def test_the_downloads_give_the_command_lines_answer(client, town, served, tmp_path):
    run = answer(what_if(client, town, CANCEL))
    changes = file(client, run, "changes.toml")
    (tmp_path / "changes.toml").write_bytes(changes)
    scenario = served / town["study"]["key"]
    arguments = (scenario, tmp_path / "changes.toml", "--out", tmp_path / "out", "--no-report")
    assert railweave("whatif", *arguments) == 0
    summary = json.loads(unzipped(file(client, run, "tables.zip"))["summary.json"])
    for side in ("baseline", "changed"):
        assert summary[side] == summary_of(tmp_path / "out")[side]
    trips = unzipped(file(client, run, "gtfs.zip"))["trips.txt"]
    assert b"Red0_0800" in trips and b"Red0_0805" not in trips
    assert answer(client.post("api/changes", content=changes)) == tomllib.loads(changes.decode())


def test_errors_use_the_forms_words(client, town):
    text = refusal(what_if(client, town, CANCEL, {"kind": "metering", "stations": ["A"]}))
    assert text == "Change 2, entries a minute: this is needed. Fill it in."
    text = refusal(what_if(client, town, {"kind": "closure", "station": "Cedra"}))
    assert text.startswith("Change 1, station") and "Cedar" in text
    assert "The file" in refusal(client.post("api/changes", content=b"[[change"))
    assert "Reload the page" in refusal(client.get("api/runs/gone/replay"))


def test_the_form_has_a_control_for_every_key_of_every_kind(town):
    script = (STATIC / "fields.js").read_text("utf-8")
    kinds = {kind["kind"]: kind["fields"] for kind in town["study"]["kinds"]}
    assert kinds.keys() == KINDS.keys()
    for kind, fields in kinds.items():
        assert len(fields) == len(KINDS[kind].model_fields) - 1
        assert all(f"\n  {field['widget']}: " in script for field in fields)


def test_a_slow_recovery_is_explained_in_the_forms_words(client, town):
    hold = {"kind": "hold", "station": "A", "time": "08:05", "seconds": 200}
    slow = answer(what_if(client, town, hold))
    assert "make up time only at terminals" in slow["verdict"]
    assert "under How trains react, such as Recovery 0.05 and Shortest stop 20" in slow["notes"][0]
    quick = answer(what_if(client, town, hold, reaction={"recovery": 0.05}))
    assert "to recover." in quick["verdict"] and not quick["notes"]
