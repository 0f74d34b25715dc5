"""The command, as a user meets it."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from oracles import close, grid, unit
from pages import ROOT

import rbd
from rbd.cli import main
from rbd.results.formatting import near_one

pytestmark = pytest.mark.filterwarnings("default::rbd.RBDWarning")  # The command prints them.

CASES = Path(__file__).parents[1] / "cases"
RBD = [sys.executable, "-m", "rbd"]
posix_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's terminals and limits"
)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")

    def run(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["rbd", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else out

    return run


def as_json(run, *words):
    return json.loads(run(*words, "--json"), parse_constant=pytest.fail)


def test_json_has_what_applies(run):
    found = as_json(run, "analyse", "--time", 200, 600, CASES / "bridge-mixed.toml", "-t", 1200)
    assert (found["measure"], found["times"]) == ("chance", [200, 600, 1200])
    assert found["reliability"] == close([0.995653176, 0.7094935244, 0.1704460735])
    assert found["mttf"] == close(833.3811766)
    assert not {"steady_state", "pfd", "bands"} & set(found)
    assert as_json(run, "analyze", CASES / "uncertain-endless-tail.toml")["mttf"] == "inf"
    fixed = as_json(run, "analyse", CASES / "bridge-probability.toml")
    assert (fixed["times"], fixed["reliability"], fixed["mttf"]) == ([], close([0.97848]), None)
    bands = as_json(run, "analyse", CASES / "hybrid-exponential.toml", "--time", 5)["bands"]
    assert bands["reliability"][0][0] == close(0.2345702881)
    tested = as_json(run, "analyse", CASES / "tested-on-failure.toml")
    assert (tested["pfd"], tested["renew"], tested["sil_band"]) == (
        close(0.007247097457),
        "on failure",
        2,
    )
    plant = as_json(run, "analyse", CASES / "plant.toml")
    assert sum(p["share"] for p in plant["protections"].values()) == close(1)


def test_repairs_come_with_downtime_and_a_caveat(run):
    found = as_json(run, "analyse", CASES / "table-parts.csv")
    assert found["steady_state"]["unavailability"] == close(2.970133893e-05)
    assert found["downtime_hours_a_year"] == close(8760 * 2.970133893e-05)
    assert "Reliability and MTTF leave repair out." in run("analyse", CASES / "table-parts.csv")
    assert "Downtime" not in run("analyse", CASES / "repairable-bridge.toml")  # No time unit.


def test_a_pfd_comes_with_its_policy_band_and_caveat(run):
    text = run("analyse", CASES / "tested-always.toml")
    assert all(words in text for words in ("renew: always", "SIL 3", "does not certify"))


def test_a_safety_loop_leads_with_its_pfd(run):
    text, found = (
        run("analyse", CASES / "sif-loop.toml"),
        as_json(run, "analyse", CASES / "sif-loop.toml"),
    )
    order = ["PFDavg", "SIL 2", "Risk reduction", "PFH", "Architecture limit", "Spurious", "MTTF"]
    assert sorted(order, key=text.index) == order
    assert (found["pfd"], found["pfh"]) == close((0.001694599164, 1.379126067e-06), 1e-6)
    assert found["spurious_trip_rate"] == close(8.648649243e-06, 1e-3)
    assert sum(group["share"] for group in found["safety_integrity"]["groups"].values()) == close(
        1, 1e-3
    )


def test_every_example_is_listed_and_analysed(run):
    listing = run("example")
    for path in ROOT.glob("rbd/examples/*.toml"):
        assert path.stem in listing
        Path("model.toml").write_text(run("example", path.stem))
        found = as_json(run, "analyse", "model.toml", "--time", 72)
        assert found["reliability"] == close([rbd.reliability(rbd.load(path), 72)])
        assert all("is an approximation" in message for message in found["warnings"])


def test_a_repaired_system_leads_with_what_applies(run):
    text = run("analyse", CASES / "table-parts.csv")
    order = ["Read ", "Long-run availability", "Downtime a year", "Outages a year"]
    order += ["Mean time to first failure", "IF NOTHING WERE REPAIRED", "B10"]
    assert sorted(order, key=text.index) == order
    found = as_json(run, "analyse", CASES / "repair-pair.toml", "--time", 1000)
    assert found["with_repair"]["mttf"] == close(51500)
    assert found["with_repair"]["unreliability"] == close([0.01904876447])
    assert found["mttf"] == close(1500)


def test_a_table_says_how_it_was_read_and_takes_flags(run):
    Path("parts.csv").write_text("Thing,Lp,Fix,Shelf\npump,200,0.5,x\nfan,50,,y\n")
    words = "parts.csv", "--column", "FPMH=Lp", "--column", "MTTR (days)=Fix"
    found = as_json(run, "analyse", *words)
    assert found["mttf"] == close(4000)
    assert {column["heading"] for column in found["read"]["tables"][0]["columns"]} >= {"Lp", "Fix"}
    assert any("'fan'" in message and "MTTR" in message for message in found["warnings"])
    assert "Long-run availability" not in run("analyse", *words)  # It would be 0.
    run("report", *words, "-o", "report.html")
    assert "&#39;Lp&#39; as" in Path("report.html").read_text("utf-8")
    assert "--column is 'Lp'" in run("analyse", "parts.csv", "--column", "Lp", status=2)


def test_importance_counts_repairs(run):
    found = as_json(run, "importance", CASES / "repair-bridge.toml")
    assert (found["with_repair"], found["time"], found["blocks"][0]["name"]) == (True, None, "e")
    assert found["blocks"][0]["failure_share"] == close(0.3871822685)
    assert "at t = 500" in run("importance", CASES / "bridge-weibull.toml", "--time", 500)
    cuts = as_json(run, "cuts", CASES / "repair-pair.toml", "--with-repair")
    assert cuts["likelihoods"] == close([101**-2])


def test_compare_sets_headlines_side_by_side(run):
    models = CASES / "repair-pair.toml", CASES / "repair-bridge.toml"
    [row] = [line for line in run("compare", *models).splitlines() if "first failure" in line]
    assert row.split()[-2:] == ["51,500", "16,535"]
    found = as_json(run, "compare", *models, "--time", 5)["models"]
    assert [(each["file"], each["times"]) for each in found] == [(m.name, [5]) for m in models]
    assert "two or more" in run("compare", models[0], status=2)


def test_optimise_saves_its_design(run):
    Path("parts.csv").write_text("Name,MTBF (h)\npump,1000\nfan,9000\n")
    costs = "--cost", "pump=2", "--cost", "fan=3"
    found = as_json(
        run, "optimize", "parts.csv", *costs, "--budget", 8, "-t", 500, "-o", "best.toml"
    )
    assert found["counts"] == {"pump": 2, "fan": 1}
    assert rbd.reliability(rbd.load("best.toml"), 500) == close(found["value"])


@pytest.mark.parametrize("columns", [32, 60, 80])
def test_output_fits_the_terminal_and_loses_no_digit(run, monkeypatch, columns):
    words = "analyse", CASES / "hybrid-bridge.toml", "--time", 0.5, 1
    wide = run(*words)
    monkeypatch.setenv("COLUMNS", str(columns))
    narrow = run(*words)
    assert max(map(len, narrow.splitlines())) <= columns
    assert set(re.findall(r"\d[\d.,e-]*\d", wide)) == set(re.findall(r"\d[\d.,e-]*\d", narrow))


def test_sets_simulation_and_conversion(run):
    model = CASES / "bridge-weibull.toml"
    assert as_json(run, "cuts", model, "--max-order", 2)["count"] == 2
    paths = as_json(run, "paths", model, "--time", 100, "--limit", 1)
    assert (paths["count"], paths["paths"]) == (4, [["a", "d"]])
    found = as_json(run, "simulate", model, "--horizon", 500, "--seed", 1)["reliability"]
    assert abs(found["mean"] - 0.9093354487) < 4 * found["stderr"]
    assert "Standard error" in run("simulate", model)
    assert run("convert", model, "copy.json") == run("draw", model, "-o", "figure.dot") == ""
    assert rbd.load("copy.json") == rbd.load(model)
    assert Path("figure.dot").read_text() == rbd.draw(rbd.load(model)).source


def test_names_stay_text(run):
    rbd.save(
        rbd.series(unit(rbd.Probability(0.5), "[bold]x\x1b[2J"), name="[red]:smile:"), "model.toml"
    )
    assert "[bold]x\\x1b[2J" in run("cuts", "model.toml")
    assert "[red]:smile:" in run("analyse", "model.toml")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["analyse", "missing.toml"], "missing.toml"),
        (["analyse", CASES / "bridge-weibull.toml", "--time", -1], "negative"),
        (["draw", CASES / "plant.toml", "-o", "no/such/folder.svg"], "folder.svg"),
        (["cuts", CASES / "plant.toml"], "plant"),
        (["cuts", CASES / "bridge-weibull.toml", "--limit", -1], "--limit"),
        (["simulate", CASES / "bridge-mixed.toml"], "cannot be sampled"),
        (["example", "brige"], "Did you mean 'bridge'"),
    ],
)
def test_bad_input_is_one_message(run, words, message):
    [line] = run(*words, status=2).splitlines()
    assert line.startswith("error: ")
    assert message in line


def test_values_near_one_stay_readable():
    assert [near_one(1 - q, q) for q in (0, 0.5, 3e-7, 3e-24)] == [
        "1",
        "0.5",
        "0.9999997",
        "1 - 3e-24",
    ]


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RBD, "example"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@posix_only
def test_a_progress_bar_and_a_clean_interrupt():
    terminal, other_end = os.openpty()
    words = [
        "simulate",
        CASES / "repairable-weibull.toml",
        "--horizon",
        "1e4",
        "--runs",
        "1000000000",
    ]
    with subprocess.Popen(
        [*RBD, *words], stderr=other_end, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(other_end)
        shown = b""
        while b"Simulating" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert b"Traceback" not in os.read(terminal, 1 << 16)
    os.close(terminal)


@posix_only
def test_an_interrupt_during_start_up(tmp_path):
    slow_numpy = "import sys, time; print('importing', flush=True); time.sleep(60)"
    (tmp_path / "numpy.py").write_text(slow_numpy)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*RBD, "example"], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline() == b"importing\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (130, b"")


@posix_only
def test_a_huge_mesh_is_refused_within_a_memory_limit(tmp_path):
    rbd.save(grid(40, 40, rbd.Probability(0.9)), tmp_path / "grid.json")
    limited = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh"]
    done = subprocess.run([*limited, *RBD, "analyse", tmp_path / "grid.json"], capture_output=True)
    assert done.returncode == 2
    assert b"RBD_MEMORY_GB" in done.stderr


def test_crews_can_be_given_for_a_table(run):
    Path("fans.csv").write_text("Item,MTBF (h),MTTR (h),Redundancy\nFan,900,10,1oo2\n")
    run("convert", "fans.csv", "fans.toml", "--crews", 1)
    assert rbd.load("fans.toml") == rbd.SharedRepair(rbd.load("fans.csv"), crews=1)
    assert "Read 1 part" in run("analyse", "fans.csv", "--crews", 1)
    assert "--crews" in run("analyse", "fans.csv", "--crews", 0, status=2)
    assert "crews of its own" in run("analyse", "fans.toml", "--crews", 2, status=2)


def test_tables_of_crews_and_gates_point_to_the_remedy(run):
    Path("crews.csv").write_text("Item,MTBF (h),MTTR (h),Crews\nFan,900,10,1\n")
    with pytest.warns(rbd.RBDWarning, match="--crews"):
        rbd.load("crews.csv")
    Path("tree.csv").write_text("Gate,Type,Inputs\nTop,OR,a;b\n")
    assert "Open-PSA" in run("cuts", "tree.csv", status=2)


def test_a_parts_list_shows_its_failure_rate_only_if_that_is_constant(run):
    Path("series.csv").write_text("Item,FPMH,Qty\nFan,11,2\nBoard,3,1\n")
    Path("pair.csv").write_text("Item,FPMH,Redundancy\nFan,11,1oo2\n")
    assert re.search(r"Failure rate +2.5e-05 per h", run("analyse", "series.csv"))
    assert "MTBF = MTTF" not in run("analyse", "pair.csv")
    assert "--time" in run("optimise", "series.csv", "--cost", "Board=1", "--budget", 3, status=2)


def test_many_like_parts_are_named_where_they_outrank_the_weakest_block(run):
    Path("board.csv").write_text("Item,FIT,Qty\nCapacitor,20,100\nFan,500,1\n")
    said = " ".join(run("importance", "board.csv", "--time", 1).split())
    assert "The 100 blocks 'Capacitor' together outrank any one block, with 0.8." in said
