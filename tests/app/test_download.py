"""`sunspan download`, against a stand-in on loopback. No test here calls a real service."""

import json
import socket
import threading
import time
from datetime import date
from email.utils import formatdate
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from pvlib.iotools import pvgis

import sunspan
from sunspan.api.caller import Caller, called_by
from sunspan.inputs.weather.download import fetching, services

UNITS = {"ALLSKY_SFC_SW_DWN": "Wh/m^2", "T2M": "C", "WS10M": "m/s", "RH2M": "%"}
SUNNY = [max(0, 800 - 160 * abs(hour - 12)) for hour in range(24)]


@cache
def power_year(year, without="", dark_from="9999"):
    """A simulated reply, whose mean temperature is the year less 2000."""
    units = {name: unit for name, unit in UNITS.items() if name != without}
    lines = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data ",
        f"Dates (month/day/year): 01/01/{year} through 12/31/{year} in UTC",
        "Location: latitude  12.4   longitude -1.5 ",
        *(f"{name}   Simulated ({unit}) " for name, unit in units.items()),
        "-END HEADER-",
        "YEAR,MO,DY,HR," + ",".join(units),
    ]
    for day in np.arange(str(year), str(year + 1), dtype="datetime64[D]").tolist():
        for hour in range(24):
            light = -999.0 if str(day) >= dark_from else SUNNY[hour]
            values = zip(
                UNITS, (light, year - 2000 + (hour - 11.5) / 4, 1 + hour / 8, 30 + hour), strict=True
            )
            cells = ",".join(str(value) for name, value in values if name != without)
            lines.append(f"{year},{day.month},{day.day},{hour},{cells}")
    return "\r\n".join(lines) + "\r\n"


@cache
def pvgis_year():
    site = "Latitude (decimal degrees): 12.4\nLongitude (decimal degrees): -1.5\nElevation (m): 300\n"
    hours = np.arange("2019", "2020", dtype="datetime64[h]").tolist()
    rows = "".join(f"{at:%Y%m%d:%H%M},{at.hour + 10},{SUNNY[at.hour]}\n" for at in hours)
    return f"{site}Irradiance Time Offset (h): 0.1\ntime(UTC),T2m,G(h)\n{rows}\nSimulated\n"


class Reply(NamedTuple):
    body: str = ""
    status: int = 200
    headers: tuple = ()


@pytest.fixture
def service(monkeypatch, cli):
    """Gives its `replies` in turn, and repeats the last. A function among them is called for its reply."""
    seen = SimpleNamespace(replies=[], requests=[], waits=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            seen.requests.append({"path": parts.path, **dict(parse_qsl(parts.query))})
            reply = seen.replies.pop(0) if len(seen.replies) > 1 else seen.replies[0]
            reply = reply() if callable(reply) else reply
            body, status, headers = Reply(reply) if isinstance(reply, str) else reply
            self.send_response_only(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

    def download(*replies, last=2021, more=()):
        seen.replies += replies
        place = ["--latitude", 12.4, "--longitude", -1.5, "--from", 2021, "--to", last]
        return cli("download", "site.csv", *place, "--url", seen.url, *more)

    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(services, "today", lambda: date(2025, 3, 10))
    clock = SimpleNamespace(sleep=seen.waits.append, time=lambda: 1e9, monotonic=time.monotonic)
    monkeypatch.setattr(fetching, "time", clock)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        seen.url, seen.download = f"http://127.0.0.1:{server.server_port}/api", download
        threading.Thread(target=server.serve_forever, args=[0.002], daemon=True).start()
        yield seen
        server.shutdown()


def assert_refused(ran, words):
    assert (ran.code, list(Path().iterdir())) == (2, [])
    assert words in ran.err


def test_powers_years_are_joined_credited_and_shown_as_the_weather_command_does(service, cli):
    ran = service.download(power_year(2021), power_year(2022), last=2022)

    assert [(each["start"], each["end"]) for each in service.requests] == [
        ("20210101", "20211231"),
        ("20220101", "20221231"),
    ]
    asked = {"path": "/api/temporal/hourly/point", "latitude": "12.4", "longitude": "-1.5", "format": "CSV"}
    assert service.requests[0].items() >= (asked | {"time-standard": "UTC", "community": "RE"}).items()
    assert ran.out == cli("weather", "site.csv").out
    assert "17,520 rows" in ran.out and "UTC+0" in ran.out and " 21.50 " in ran.out
    text = Path("site.csv").read_text(encoding="utf-8")
    assert "NASA Langley" in ran.err and "NASA Langley" in text
    assert "01/01/2021 through 12/31/2022" in text


def test_the_function_counts_years_and_stops_where_the_light_is_unpublished(service):
    service.replies += [power_year(2024, dark_from="2024-12-01"), power_year(2025, dark_from="2025")]
    counts = []
    with called_by(Caller(progress=lambda *count: counts.append(count))):
        record = sunspan.download_weather("a.csv", 12.4, -1.5, from_=2024, to=2025, url=service.url)
    assert (record.rows, counts) == (335 * 24, [(1, 2), (2, 2)])
    assert record.mean["irradiance"] == pytest.approx(np.mean(SUNNY))
    assert "not published after 2024-11-30" in " ".join(record.warnings)
    assert service.requests[1]["end"] == "20250310"


@pytest.mark.parametrize(
    ("first", "last", "years"),
    [
        (None, None, (2014, 2023)),
        (2020, None, (2020, 2023)),
        (2025, None, (2025, 2025)),
        (None, 2004, (2001, 2004)),
    ],
)
def test_the_usual_years_are_the_last_ten_that_are_surely_published(monkeypatch, first, last, years):
    monkeypatch.setattr(services, "today", lambda: date(2025, 3, 10))
    found = services._power_years(services.WeatherQuery(0, 0, first, last))
    assert (found[0], found[-1]) == years


def test_a_quantity_that_one_year_lacks_is_left_out_and_told(service):
    ran = service.download(power_year(2021), power_year(2022, "WS10M"), last=2022, more=["--json"])
    assert "did not give WS10M" in ran.err
    assert (ran.json["mean"]["wind_speed"], ran.json["mean"]["relative_humidity"]) == (None, 41.5)


def test_pvgis_typical_year_is_kept_as_it_came(service):
    ran = service.download(pvgis_year(), more=["--source", "pvgis", "--json"])
    asked = {"path": "/api/v5_3/tmy", "lat": "12.4", "lon": "-1.5", "outputformat": "csv"}
    assert service.requests == [asked | {"startyear": "2021", "endyear": "2021"}]
    assert Path("site.csv").read_bytes() == pvgis_year().encode()
    assert (ran.json["mean"]["temp_air"], "European Union" in ran.err) == (21.5, True)


@pytest.mark.parametrize(
    ("name", "source", "last", "irradiance"),
    [("pvgis-tmy.csv", "pvgis", 2021, 163.9111), ("nasa-power-sydney.csv", "nasa-power", 2022, 184.2498)],
)
def test_real_replies_keep_their_light(service, shared, name, source, last, irradiance):
    reply = (shared / "weather" / name).read_text(encoding="utf-8")
    ran = service.download(reply, last=last, more=["--source", source, "--json"])
    assert ran.json["mean"]["irradiance"] == pytest.approx(irradiance, abs=1e-4)


def test_a_busy_service_is_asked_again_no_sooner_than_it_says(service):
    in_40_s = formatdate(1e9 + 40, usegmt=True)
    busy = [
        Reply("", 429, [("Retry-After", "7")]),
        Reply("", 529),
        Reply("", 503, [("Retry-After", in_40_s)]),
    ]
    assert service.download(*busy, power_year(2021)).code == 0
    assert service.waits == [7, 3, 40]


@pytest.mark.parametrize(
    ("reply", "attempts", "words"),
    [
        (Reply(json.dumps({"messages": ["No such.", "Nor this."]}), 422), 1, "422: No such. Nor this)"),
        (Reply(json.dumps({"detail": [{"msg": "Too late"}]}), 422), 1, "Too late"),
        (Reply(json.dumps({"message": "Location over the sea"}), 400), 1, "Location over the sea"),
        (Reply("<html>Gone</html>", 404), 1, "(HTTP 404). Check the address"),
        (Reply("", 429, [("Retry-After", "3600")]), 1, "Try again in 3,600 s"),
        (Reply("", 500, [("Retry-After", "soon")]), 4, "All 4 attempts failed"),
        (Reply("<html>Sign in</html>"), 4, "sent no hourly weather"),
        (Reply("YEAR,MO", 200, [("Content-Length", "99")]), 4, "cut short"),
        (Reply("99\r\nYEAR", 200, [("Transfer-Encoding", "chunked")]), 4, "cut short"),
        (lambda: power_year(2021)[:5000], 4, "2021 cut short"),
        (lambda: power_year(2021).partition("2021,1,9,0")[0], 4, "2021 cut short"),
        (lambda: power_year(2021).replace("T2M", "TS"), 1, "left T2M out of 2021"),
        (lambda: power_year(2021, dark_from="2021"), 1, "no light for 2021"),
    ],
)
def test_a_failure_gives_its_reason_and_writes_nothing(service, reply, attempts, words):
    assert_refused(service.download(reply), words)
    assert len(service.requests) == attempts


def test_a_failure_in_a_later_year_writes_nothing(service):
    assert_refused(service.download(power_year(2021), Reply("", 422), last=2022), "HTTP 422")


def test_years_in_different_units_are_not_joined(service):
    ran = service.download(power_year(2021), power_year(2022).replace("Wh/m^2", "MJ/hr"), last=2022)
    assert_refused(ran, "unit of ALLSKY_SFC_SW_DWN differs")


def test_a_part_of_a_typical_year_is_refused(service):
    assert_refused(service.download(pvgis_year()[:9000], more=["--source", "pvgis"]), "cut short")


@pytest.mark.parametrize(("limit", "words"), [("_REPLY_BYTES", "too many"), ("_REPLY_SECONDS", "took over")])
def test_a_reply_is_bounded_in_size_and_time(service, monkeypatch, limit, words):
    monkeypatch.setattr(fetching, limit, -1)
    assert_refused(service.download("YEAR"), words)


@pytest.mark.parametrize(("listens", "words"), [(True, "was silent"), (False, "NASA POWER")])
def test_a_silent_or_absent_service_is_given_up(service, monkeypatch, listens, words):
    monkeypatch.setattr(fetching, "_SILENT_SECONDS", 0.01)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        service.url = f"http://127.0.0.1:{own.getsockname()[1]}"
        assert_refused(service.download(), words)


@pytest.mark.parametrize("appears_meanwhile", [False, True])
def test_an_existing_file_is_never_replaced(service, appears_meanwhile):
    def reply():
        Path("site.csv").write_text("mine")
        return power_year(2021)

    ran = service.download(reply if appears_meanwhile else reply())
    assert (ran.code, "exists already" in ran.err) == (2, True)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert len(service.requests) == appears_meanwhile


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--latitude", "95", "from -90 to 90"),
        ("--from", "1990", "from 2001 to 2025"),
        ("--from", "2022", "is after the last"),
        ("--to", "2021-06", "is not a year"),
        ("--source", "pvgiss", 'Did you mean "pvgis"'),
        ("--url", "mirror/api", "not a service's address"),
    ],
)
def test_a_bad_option_is_refused_before_any_request(service, flag, value, words):
    assert_refused(service.download(more=[flag, value]), words)
    assert service.requests == []


def test_a_download_cannot_take_a_samples_name(service):
    with pytest.raises(sunspan.InputError, match="names a sample"):
        sunspan.download_weather("sample:miami", 12.4, -1.5, url=service.url)


def test_the_usual_addresses_are_pvlibs():
    power = services.SERVICES["nasa-power"]
    assert power.base + power.path == "https://power.larc.nasa.gov/api/temporal/hourly/point"
    assert pvgis.URL.startswith(services.SERVICES["pvgis"].base)
