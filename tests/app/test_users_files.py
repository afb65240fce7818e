"""No command replaces or removes a file that is the user's, or one that it reads."""

import errno
import os
from pathlib import Path

import pandas as pd
import pytest

import sunspan
from sunspan.base.ownership import LIST_NAME
from sunspan.graphs.document.sections import EXAMPLES

PLAIN = """time: {stop: 2 yr}
blocks: {law: {type: Weibull, scale: 20, shape: 2}}
outputs: {life: law.mean_life}
"""
SAMPLED = PLAIN + "uncertainty: {samples: 8, inputs: {law.scale: {distribution: normal, mean: 20, sd: 1}}}\n"
FAILURES = "time (yr)\n3\n5\n6\n8\n9\n12\n14\n"
SHAPES = "law.shape\n2.1\n2.5\n2.9\n"


@pytest.fixture(autouse=True)
def _inputs(write, monkeypatch):
    monkeypatch.setattr("sunspan.views.report.page.plots", lambda panels: "")  # they take most of the time
    write("plain.yaml", PLAIN)
    write("sampled.yaml", SAMPLED)
    write("failures.csv", FAILURES)


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def refusal(cli, *command):
    before, ran = contents(), cli(*command)
    assert (ran.code, ran.out, contents()) == (2, "", before)
    return ran.err


def test_a_users_file_with_the_name_of_a_result_that_this_run_lacks_stays(cli, write):
    own = write("samples.csv", SHAPES)
    assert [cli("run", "plain.yaml", "--out", ".").code for _ in range(2)] == [0, 0]
    assert own.read_text() == SHAPES


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run sampled.yaml --out .", "samples.csv"),
        ("run plain.yaml --out .", "report.html"),
        ("sensitivity sampled.yaml --out .", "sensitivity.csv"),
        ("fit life failures.csv --out . --diagram fit.yaml", "parameters.csv"),
        ("fit life failures.csv --out . --method rank --diagram fit.yaml", "ranks.csv"),
        (
            "calibrate example:oven {examples}/oven-test.csv --free module.rate --diagram f.yaml",
            "f-draws.csv",
        ),
        ("map example:lifetime-map sample:miami --out .", "map.csv"),
        ("new d.yaml --plugin {examples}/own_block.py", "sunspan.schema.json"),
    ],
)
def test_a_users_file_in_the_way_is_refused_and_nothing_changes(cli, write, command, name):
    write(name, "mine")
    words = [word.format(examples=EXAMPLES) for word in command.split()]
    assert f"{name} is not known as Sunspan's" in refusal(cli, *words)


def test_the_refusal_comes_before_any_result_is_printed(cli, write):
    write("summary.csv", "mine")
    assert "summary.csv" in refusal(cli, "run", "plain.yaml", "--out", ".")
    assert "cannot write in" in refusal(cli, "run", "plain.yaml", "--out", "summary.csv/out")


def test_a_result_that_was_edited_is_neither_replaced_nor_removed(cli, write):
    cli("run", "sampled.yaml", "--out", "out")
    edited = write("out/samples.csv", Path("out/samples.csv").read_text() + "my note")
    assert "was changed" in refusal(cli, "run", "sampled.yaml", "--out", "out")
    assert cli("run", "plain.yaml", "--out", "out").code == 0
    assert edited.read_text().endswith("my note")


@pytest.mark.parametrize("spelling", ["out/summary.csv", "out/../out/summary.csv", "link.csv"])
def test_a_result_that_the_command_reads_is_not_replaced(cli, write, spelling):
    cli("run", "plain.yaml", "--out", "out")
    Path("link.csv").symlink_to("out/summary.csv")
    assert "is an input" in refusal(cli, "fit", "life", spelling, "--diagram", "out/summary.csv")


def test_a_table_that_a_run_reads_is_not_replaced(cli, write):
    write("samples.csv", SHAPES)
    write("reads.yaml", PLAIN + "uncertainty: {table: samples.csv}")
    assert "samples.csv is an input" in refusal(cli, "run", "reads.yaml", "--out", ".")
    with pytest.raises(sunspan.InputError, match="is an input"):
        sunspan.run("reads.yaml").save(".")


def test_a_saved_run_runs_again_into_its_own_folder(cli):
    diagram = sunspan.load("plain.yaml")
    sunspan.run(diagram, uncertainty={"table": pd.DataFrame({"law.shape": [2.1, 2.5]})}).save("out")
    first, second = (cli("run", "out/run.json", "--out", "out", "--json").json for _ in range(2))
    assert first == second
    assert first["warnings"] == []


@pytest.mark.parametrize("has_list", [True, False], ids=["this release", "earlier releases"])
def test_stale_results_go_and_those_of_another_command_stay(cli, has_list):
    cli("run", "sampled.yaml", "--out", "d")
    cli("fit", "life", "failures.csv", "--law", "all", "--out", "d")
    assert Path("d/ranking.csv").exists()
    if not has_list:
        Path("d", LIST_NAME).unlink()
    assert cli("fit", "life", "failures.csv", "--out", "d").code == 0
    assert (Path("d/ranking.csv").exists(), Path("d/samples.csv").exists()) == (False, True)
    assert cli("run", "plain.yaml", "--out", "d").code == 0
    assert (Path("d/parameters.csv").exists(), Path("d/samples.csv").exists()) == (True, False)


def test_in_a_folder_of_an_earlier_release_the_users_files_are_told_apart(cli, write):
    cli("run", "plain.yaml", "--out", "d")
    Path("d", LIST_NAME).unlink()
    own, later = write("d/samples.csv", SHAPES), Path("d/report.html").stat().st_mtime + 60
    os.utime("d/summary.csv", (later, later))
    assert "summary.csv" in refusal(cli, "run", "plain.yaml", "--out", "d")
    Path("d/summary.csv").unlink()
    assert cli("run", "plain.yaml", "--set", "law.scale=9", "--out", "d").code == 0
    assert own.read_text() == SHAPES


@pytest.mark.parametrize("name", ["d/parameters.csv", "d/report.html", "fit.yaml"])
def test_when_one_file_is_open_in_another_program_all_stay_old(cli, write, monkeypatch, name):
    command = ["fit", "life", "failures.csv", "--out", "d", "--diagram", "fit.yaml"]
    cli(*command, "--method", "rank")
    replace = os.replace

    def replace_unless_open(source, target):
        if Path(target) == Path(name):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_open)
    assert "close the file" in refusal(cli, *command)


def test_the_samples_beside_a_diagram_are_renewed_only_while_they_are_as_written(cli, write):
    def save(shapes):
        sunspan.Diagram("1 yr", uncertainty={"table": pd.DataFrame({"law.shape": shapes})}).save("d.yaml")

    save([1.0, 2.0])
    save([3.0, 4.0])
    assert list(pd.read_csv("d-draws.csv")["law.shape"]) == [3, 4]
    write("d-draws.csv", SHAPES)
    with pytest.raises(sunspan.InputError, match="was changed"):
        save([5.0, 6.0])


@pytest.mark.parametrize(
    "section",
    [
        "sweep: {law.scale: [1.0, 2.50, 3, 0.123456789012]}",
        "scenarios: [{law.scale: 1.0}, {law.scale: 2}, {}]",
        "sweep: {table.file: [a.csv, b.csv], law.scale: [1.0, 2]}",
        "scenarios: [{table.file: a.csv}, {name: 1.0, table.file: b.csv}]",
    ],
)
def test_a_saved_run_keeps_its_scenarios_names(cli, write, section):
    write("a.csv", "time (yr),value\n0,1\n2,2\n")
    write("b.csv", "time (yr),value\n0,3\n2,4\n")
    write("d.yaml", PLAIN.replace("blocks: {", "blocks: {table: {type: Table, file: a.csv}, ") + section)
    first, again = cli("run", "d.yaml", "--out", "out", "--json"), cli("run", "out/run.json", "--json")
    found = [[(each["name"], each["summary"]) for each in ran.json["scenarios"]] for ran in (first, again)]
    assert found[0] == found[1]


def test_samples_copied_from_another_run_into_an_earlier_releases_folder_stay(cli):
    cli("run", "sampled.yaml", "--out", "other")
    cli("run", "plain.yaml", "--out", "d")
    Path("d", LIST_NAME).unlink()
    kept = Path("other/samples.csv").rename("d/samples.csv")
    assert (cli("run", "plain.yaml", "--out", "d").code, kept.exists()) == (0, True)
