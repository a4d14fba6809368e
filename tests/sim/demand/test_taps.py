"""Fare-gate taps."""

TAPS = """card,time,type,station
1,2025-08-06 07:20:00,OUT,B
1,2025-08-06 07:00:05,IN,A
1,2025-08-06 07:00:05,IN,A
1,2025-08-06 07:30:00,bus,M506
1,2025-08-06 23:50:00,IN,B
1,2025-08-07 00:15:00,OUT,C
2,2025-08-06 08:00:00,IN,A
2,2025-08-06 09:00:00,IN,C
2,2025-08-06 09:10:00,OUT,A
3,2025-08-06 09:20:00,OUT,A
4,2025-08-06 08:00:00,IN,A
4,2025-08-06 18:00:00,OUT,B
5,2025-08-06 08:00:00,IN,A
5,2025-08-06 08:05:00,OUT,A
6,2025-08-06 08:00:00,IN,-
6,2025-08-06 08:05:00,OUT,A
,2025-08-06 10:00:00,IN,A
,2025-08-06 10:05:00,OUT,B
"""
TRIPS = {"07:00:05 A B": 1, "23:50 B C": 1, "09:00 C A": 1}


def test_every_tap_is_paired_or_counted(desk):
    assert desk.trips(TAPS) == TRIPS
    assert desk.read(TAPS).skipped_between(0, 10**6) == {
        "entry tap without an exit": 3,
        "exit tap without an entry": 3,
        "not a rail tap": 1,
        "repeated tap": 1,
        "same origin and destination": 1,
        "tap without a station": 1,
    }
    assert desk.trips(TAPS, longest_trip=36000) == TRIPS | {"08:00 A B": 1}


def test_chinese_taps_and_taps_without_dates(desk):
    text = TAPS.replace("IN", "地铁入站").replace("OUT", "地铁出站").replace("bus", "巴士")
    text = text.replace("card,time,type", "card_no,deal_date,deal_type")
    assert desk.trips(text.encode("gb18030")) == TRIPS
    assert desk.trips(TAPS.replace("2025-08-06 ", "").replace("2025-08-07 ", "")) == TRIPS


def test_coded_types_must_be_explained(desk):
    text = TAPS.replace("IN", "21").replace("OUT", "22")
    assert "entry_values" in desk.refusal(text)
    assert desk.trips(text, entry_values=[21], exit_values=[22]) == TRIPS


def test_rounded_card_numbers_are_refused(desk):
    assert "has rounded" in desk.refusal(TAPS.replace("\n1,", "\n1.23457E+15,"))


def test_a_mode_column_sets_buses_apart(desk):
    rows = ["07:00:10,in,A,Metro", "07:10,out,B,Metro", "08:00,in,B,Bus", "08:10,out,C,Bus"]
    text = "card id,time,direction,stop,mode\n" + "".join(f"9,{row}\n" for row in rows)
    assert desk.trips(text) == {"07:00:10 A B": 1}
    assert desk.read(text).skipped_between(0, 10**6) == {"not a rail tap": 2}
