import pytest

from sim.common.clock import to_clock
from sim.common.errors import InputError
from sim.common.toml_files import validate
from sim.demand.read import read_demand
from sim.demand.settings import DemandSettings
from sim.railway.network import Line, Network, Station
from sim.railway.timetable import Timetable, Trip

NAMES = {"A": "Alder Road", "B": "Gran Vía", "C": "老街", "NA": "North Acton"}


class Desk:
    """Writes demand files and reads them against one line, which runs from 05:00 to 24:00."""

    def __init__(self, folder):
        self.folder = folder
        self.use(NAMES)

    def use(self, names, starts=range(5 * 3600, 24 * 3600 + 1, 1800)):
        stations = tuple(Station(i, name) for i, name in names.items())
        trips = []
        for direction, order in enumerate((tuple(names), tuple(names)[::-1])):
            for start in starts:
                times = tuple(range(start, start + 300 * len(order), 300))
                trips.append(Trip(f"{direction}-{start}", "L", direction, order, times, times))
        self.timetable = Timetable.from_trips(Network(stations, (Line("L", "L"),)), trips)

    def write(self, content, name="od.csv"):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def workbook(self, sheets, name="od.xlsx"):
        if name.endswith(".xls"):
            import xlwt

            book = xlwt.Workbook()
            for title, rows in sheets.items():
                sheet = book.add_sheet(title)
                for r, row in enumerate(rows):
                    for c, value in enumerate(row):
                        sheet.write(r, c, value)
        else:
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in sheets.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
        book.save(self.folder / name)
        return self.folder / name

    def read(self, content=None, **keys):
        if content is not None:
            path = self.write(content) if isinstance(content, str | bytes) else content
            keys["file"] = path.name
        scenario = self.folder / "scenario.toml"
        return read_demand(validate(DemandSettings, keys, scenario), self.timetable, scenario)

    def trips(self, content=None, **keys):
        """People by "START-END ORIGIN DESTINATION"; by "TIME ORIGIN DESTINATION" for one second."""
        demand, ids, found = self.read(content, **keys), self.timetable.network.station_ids, {}
        columns = (demand.start, demand.end, demand.origin, demand.destination, demand.count)
        for start, end, origin, destination, count in zip(*columns, strict=True):
            when = "-".join(to_clock(t, short=True) for t in (start, end)[: 1 + (end > start + 1)])
            key = f"{when} {ids[origin]} {ids[destination]}"
            found[key] = round(found.get(key, 0) + count, 6)
        return found

    def refusal(self, content=None, **keys):
        with pytest.raises(InputError) as caught:
            self.read(content, **keys)
        return str(caught.value).replace(f"{self.folder}/", "")


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
