"""The server as a page meets it: who is answered, what reaches the disk, and which files are read."""

import codecs
import errno
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from sunspan.base import limits
from sunspan.canvas import server, workspace
from sunspan.graphs.document.sections import EXAMPLES
from support.canvas import serving

DIAGRAM = """\
# At 32 °C
time: {stop: 2 yr, step: 1 d}
blocks:
  a: {type: Constant, value: 3}  # three
outputs:
  out: a.value
"""
INNER = "blocks:\n  a: {type: Constant, value: 7}\noutputs:\n  out: a.value\n"
OUTSIDE = "is outside the diagram"


def with_block(block):
    return DIAGRAM.replace("outputs:", f"  b: {block}\noutputs:")


@pytest.fixture
def path(write):
    return write("project/d.yaml", DIAGRAM)


@pytest.fixture
def page(path):
    with serving(path) as client:
        yield client


@pytest.fixture
def built(write, monkeypatch):
    write("static/page.js", "// script")
    write("static/page.css", "/* styles */")
    index = write("static/index.html", '<script src="/page.js"></script><link href="/page.css">')
    monkeypatch.setattr(server, "PAGE", index.parent)
    return index.parent


def test_every_route_needs_the_token_and_our_own_host_and_origin(page, built):
    gets = ["/", "/page.js", "/page.css", "/api/view", "/api/palette", "/api/fits", "/api/events"]
    posts = [f"/api/{name}" for name in ("edit", "undo", "redo", "probe", "report")]
    wrongs = [
        {"params": {"token": ""}},
        {"params": {"token": "é"}},
        {"headers": {"Host": "localhost.example"}},
        {"headers": {"Origin": "http://127.0.0.1:1"}},
        {"headers": {"Origin": "null"}},
    ]
    for route in gets + posts:
        for wrong in wrongs:
            assert page.http.request("GET" if route in gets else "POST", route, **wrong).status_code == 403
    own = page.http.get("/", headers={"Origin": f"http://127.0.0.1:{page.address.port}"})
    assert "default-src 'none'" in own.headers["content-security-policy"]
    assert own.text.count(f"?token={page.address.params['token']}") == 2
    assert [page.http.get(route).status_code for route in ("/page.js", "/docs", "/openapi.json")] == [
        200,
        404,
        404,
    ]


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_request_over_the_limit_is_refused_with_the_limit(page, monkeypatch, is_chunked):
    monkeypatch.setattr(limits, "REQUEST_BYTES", 1000)
    body = b" " * 1001
    answer = page.http.post("/api/edit", content=iter([body]) if is_chunked else body)
    assert answer.status_code == 413
    assert "1,000 bytes" in answer.json()["detail"]


def test_a_bad_request_gets_a_sentence_and_changes_nothing(page, path):
    answers = [
        page.edit({"op": "dance"}),
        page.set("nobody.value", "1"),
        page.write("a: \0"),
        page.http.post("/api/edit", content=b"{", headers={"Content-Type": "application/json"}),
        page.http.get("/api/view", params={"scope": "a"}),
    ]
    assert [(each.status_code, type(each.json()["detail"])) for each in answers] == [(422, str)] * 5
    assert path.read_text("utf-8") == DIAGRAM


@pytest.mark.parametrize(
    ("mark", "encoding", "end"),
    [
        (b"", "utf-8", "\n"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n"),
        (b"", "cp1252", "\r\n"),
    ],
)
def test_an_edit_keeps_the_encoding_and_undo_gives_back_the_bytes(path, mark, encoding, end):
    before, after = (
        mark + text.replace("\n", end).encode(encoding)
        for text in (DIAGRAM, DIAGRAM.replace("value: 3", "value: 4"))
    )
    path.write_bytes(before)
    with serving(path) as page:
        assert page.view()["text"] == DIAGRAM
        assert page.set("a.value", "4").json()["can_undo"]
        assert path.read_bytes() == after
        assert page.post("undo").json()["can_redo"]
        assert path.read_bytes() == before
        page.post("redo")
    assert path.read_bytes() == after
    assert list(path.parent.iterdir()) == [path]


def test_a_link_stays_a_link_and_its_file_keeps_its_mode(path, tmp_path):
    path.chmod(0o640)
    (tmp_path / "other").mkdir()
    (link := tmp_path / "other/link.yaml").symlink_to(path)
    with serving(link) as page:
        page.set("a.value", "4")
    assert link.is_symlink()
    assert "value: 4" in path.read_text("utf-8")
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root can give a file away")
def test_a_file_keeps_its_owner_and_group(page, path):
    os.chown(path, 1234, 5678)
    page.set("a.value", "4").raise_for_status()
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_read_only_file_or_a_full_disk_refuses_the_edit_and_loses_nothing(page, path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path.chmod(0o444)
    assert "read-only" in page.set("a.value", "4").json()["detail"]
    path.chmod(0o644)
    monkeypatch.setattr(os, "fsync", full)
    assert "Free some space" in page.set("a.value", "4").json()["detail"]
    assert (path.read_text("utf-8"), page.view()["can_undo"]) == (DIAGRAM, False)
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_file_is_made_by_the_first_edit_and_taken_away_by_its_undo(tmp_path):
    with serving(path := tmp_path / "new.yaml") as page:
        assert page.settled()["faults"] == []
        assert not path.exists()
        page.edit({"op": "add_block", "type": "Weibull"})
        assert "Weibull" in path.read_text()
        page.post("undo")
        assert not path.exists()


def test_a_gesture_is_one_step_of_undo(page, path):
    for value in "456":
        page.set("a.value", value, gesture="drag")
    assert page.settled()["status"] == "done"
    page.until(lambda state: state["results"] and state["results"]["constants"][0]["values"] == [6])
    assert not page.post("undo").json()["can_undo"]
    assert path.read_text("utf-8") == DIAGRAM


def test_a_change_on_disk_is_announced_and_never_overwritten(page, path):
    seen = page.set("a.value", "4").json()["revision"]
    with page.events() as events:
        path.write_text(theirs := DIAGRAM + "# theirs\n", "utf-8")
        assert page.set("a.value", "5", revision=seen).status_code == 409
        assert page.post("undo").status_code == 409
        now = page.view()
        assert any(name == "changed" for name, _ in events)
    assert (now["text"], now["can_undo"], path.read_text("utf-8")) == (theirs, False, theirs)


def test_a_save_in_the_middle_of_an_edit_wins(page, path, monkeypatch):
    def edited(text, *_):
        path.write_text("# theirs\n")
        return text + "# ours\n"

    monkeypatch.setattr(workspace, "edited", edited)
    assert page.set("a.value", "4").status_code == 409
    assert path.read_text() == "# theirs\n"
    assert list(path.parent.iterdir()) == [path]


def test_text_that_is_not_yaml_is_saved_and_the_last_blocks_stay(page, path):
    view = page.write(broken := DIAGRAM.replace("3}", "3")).json()
    assert path.read_text("utf-8") == view["text"] == broken
    assert view["is_stale"]
    assert "a" in [block["id"] for block in view["blocks"]]
    assert view["faults"][0]["line"] in (4, 5)


@pytest.mark.filterwarnings("ignore:Object at temp_air")  # the store is only a shell
@pytest.mark.parametrize(
    "text",
    [
        with_block("{type: Table, file: ../table.csv}"),
        with_block("{type: Table, file: link.csv}"),
        with_block("{type: Weather, file: ../project-2/absent.epw}"),
        with_block("{type: Weather, file: grids}"),
        with_block("{type: Weather, file: stores}"),
        with_block("{type: Weather, file: stores/a.zarr}"),
        with_block("{type: Subsystem, file: ../inner.yaml}"),
        with_block("{type: Subsystem, file: nested.yaml}"),
        with_block("{type: Table, file: own.csv}") + "variants: {v: {b: {file: ../table.csv}}}",
        with_block("{type: Table, file: own.csv}") + "sweep: {b.file: [own.csv, ../table.csv]}",
        with_block("{type: Table, file: own.csv}") + "scenarios: rows.csv",
        DIAGRAM + "scenarios: ../table.csv",
        DIAGRAM + "uncertainty: {table: ../table.csv}",
    ],
)
def test_a_file_outside_the_folder_is_read_only_if_it_was_named_at_opening(path, write, text):
    (path.parent / "link.csv").symlink_to(write("table.csv", "year,value\n0,1\n5,2\n"))
    (write("project/grids/own.nc", "").parent / "far.nc").symlink_to(write("far.nc", ""))
    write("project/stores/a.zarr/zarr.json", "{}")
    chunks = write("project/stores/a.zarr/temp_air/c/0", "").parent
    (chunks / "1").symlink_to(write("chunk", ""))
    (chunks / "round").symlink_to(chunks.parent)
    write("inner.yaml", INNER)
    write("project/own.csv", "year,value\n0,1\n5,2\n")
    write("project/rows.csv", "name,b.file\nfar,../table.csv\n")
    write(
        "project/nested.yaml", INNER.replace("outputs:", "  t: {type: Table, file: ../table.csv}\noutputs:")
    )
    with serving(path) as page:
        page.write(text)
        assert OUTSIDE in str(page.settled()["faults"])
    with serving(path) as page:
        assert OUTSIDE not in str(page.settled()["faults"])


def test_a_refused_link_is_read_once_a_copy_takes_its_place(page, path, write):
    (link := path.parent / "link.csv").symlink_to(write("table.csv", table := "year,value\n0,1\n5,2\n"))
    page.write(with_block("{type: Table, file: link.csv}"))
    assert OUTSIDE in str(page.settled()["faults"])
    write("project/copy.csv", table).replace(link)
    assert page.until(lambda state: state["status"] == "done")["faults"] == []


def test_a_plugins_own_reading_is_guarded_too(path, write):
    plugin = write(
        "mine.py",
        """
        from sunspan.blocks import Block, File, output
        class Mine(Block):
            notes = File("Notes")
            @classmethod
            def prepare(cls, settings, load):
                raise ValueError(open(settings["notes"]).read())
            @output("")
            def value(self):
                return 1.0
        """,
    )
    write("notes.txt", "private")
    with serving(path, [plugin]) as page:
        page.write(with_block("{type: Mine, notes: ../notes.txt}"))
        faults = str(page.settled()["faults"])
    assert OUTSIDE in faults
    assert "private" not in faults


def test_a_subsystem_is_edited_in_its_own_file_unless_that_is_not_ours_to_write(page, path, write):
    inner = write("project/inner.yaml", INNER)
    page.write(with_block("{type: Subsystem, file: inner.yaml}").replace("out: a.value", "out: b.out"))
    page.settled()
    assert page.set("a.value", "8", scope="b").json()["path"] == str(inner)
    assert page.settled()["results"]["constants"][0]["values"] == [8]
    page.post("undo")
    assert inner.read_text() == INNER

    for other in (write("outside.yaml", INNER), write("project/code.py", INNER)):
        page.write(with_block(f"{{type: Subsystem, file: {other}}}"))
        assert page.http.get("/api/view", params={"scope": "b"}).status_code == 422
        assert page.write("x: 1", scope="b", revision=workspace._revision(INNER.encode())).status_code == 422
        assert other.read_text() == INNER
    page.write(with_block("{type: Subsystem, file: 'example:module'}"))
    assert "comes with Sunspan" in page.edit(scope="b").json()["detail"]


def test_the_command_says_what_stops_it(cli, built, page):
    assert cli("run", "example:four-block", "--out", "saved").code == 0
    refusals = {
        "record of a run": ["saved/run.json"],
        "is a folder": ["saved"],
        "there is no folder": ["nowhere/d.yaml"],
        "not a text file": ["saved/plots.png"],
        "no such file": ["d.yaml", "--plugin", "absent.py"],
        "Leave out --port": ["d.yaml", "--port", page.address.port],
    }
    for words, arguments in refusals.items():
        ran = cli("edit", "--no-browser", *arguments)
        assert (ran.code, ran.out) == (2, "")
        assert words in ran.err
    (built / "index.html").unlink()
    assert "npm" in cli("edit", "d.yaml").err


def test_an_example_is_edited_as_a_copy_and_ctrl_c_stops_it_with_a_page_open(built, tmp_path):
    program = (
        "import pathlib, signal, sunspan.canvas.server as s, sunspan.cli.main as m;"
        # A worker that never ends, and a temporary folder, as a run may have them.
        "import concurrent.futures as f, tempfile, threading;"
        "f.ThreadPoolExecutor().submit(threading.Event().wait);"
        "unpacked = tempfile.TemporaryDirectory();"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"s.PAGE = pathlib.Path({str(built)!r}); m.main()"
    )
    command = [sys.executable, "-c", program, "edit", "example:two-sites", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", address)
            copy = Path(process.stdout.readline().strip().partition(": ")[2])
            assert copy.is_relative_to(tmp_path)
            assert (copy.parent / "module.yaml").read_bytes() == (EXAMPLES / "module.yaml").read_bytes()
            with httpx.stream(
                "GET", address.replace("/?", "/api/events?"), timeout=60, trust_env=False
            ) as stream:
                lines = stream.iter_lines()
                assert any('"status":"done"' in line for line in lines)
                process.send_signal(signal.SIGINT)
                assert process.wait(60) == 130
            assert process.stderr.read() == ""
            assert list(tmp_path.glob("tmp*")) == []
        finally:
            process.kill()
