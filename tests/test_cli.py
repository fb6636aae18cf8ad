import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import nx_treecut
from nx_treecut.cli import main
from tests.oracle import BY_VOLUME, SEVEN

GRAPH = nx.barbell_graph(4, 1)


@pytest.fixture(autouse=True)
def _graph_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(GRAPH, "g.edges")


@pytest.fixture
def run(capsys):
    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", SEVEN + BY_VOLUME)
def test_each_problem_as_json(name, run):
    status, out, err = run(f"{name.replace('_', '-')} g.edges --json")
    result, cut = json.loads(out), getattr(nx_treecut, name)(GRAPH)
    assert (status, err, result["value"]) == (0, "", cut.value)
    assert Fraction(result["exact_value"]) == cut.exact_value
    assert nx.cut_size(GRAPH, *result["partition"]) == cut.cut_weight


def test_report_output_and_plot(run):
    assert run("decompose g.edges --output g.td --plot td.svg")[1].startswith("width  3\n")
    status, out, err = run(
        "sparsest-cut g.edges --decomposition g.td --output g.part --plot g.png --progress"
    )
    assert (status, "%|" in err) == (0, True)
    assert out.startswith("value  0.05 = 1/20 (proven optimal)\nsides  4 and 5 nodes\n")
    assert Path("g.part").read_text().replace("\n", "") in ("000011111", "111110000")
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("td.svg").read_text()


def test_flags_reach_the_library(run):
    Path("g.graph").write_text("3 2 11\n5 2 7\n1 1 7 3 2\n4 2 2\n")
    assert run("min-bisection g.graph")[1].startswith("value  2 ")
    assert run("min-bisection g.graph --node-weight weight")[1].startswith("value  7 ")
    assert run("max-cut g.graph --weight none --threads 1 --time-limit 60")[1].startswith(
        "value  2 "
    )
    assert run("balanced-min-cut g.graph --beta 0")[1].startswith("value  0 ")
    assert json.loads(run("estimate g.edges --problem min-bisection --json")[1])["width"] == 3
    assert "slices   1" in run("estimate g.edges")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("max-cut missing.gr", "No such file"),
        ("min-cut g.edges", "invalid choice"),
        ("max-cut g.edges --format pace", "g.edges, line 1"),
        ("max-cut g.edges --weight length", "no edge of g.edges has the attribute 'length'"),
        ("max-cut g.edges --memory-limit lots", "memory_limit"),
        ("balanced-min-cut g.edges --beta 1/0", "not a number"),
        ("balanced-min-cut g.edges --beta 1/2", "no cut is allowed"),
        ("max-cut g.edges --output g.edges", "would be overwritten"),
        ("max-cut g.edges --output no/such/folder", "cannot write"),
        ("max-cut g.edges --plot g.docx", "cannot draw"),
    ],
)
def test_errors_are_one_line(line, message, run):
    status, out, err = run(line)
    assert (bool(status), out, err.count("\n")) == (True, "", 1)
    assert message in err


def test_as_a_program():
    command = [sys.executable, "-m", "nx_treecut", "min-bisection", "g.edges"]
    assert subprocess.check_output(command, text=True).startswith("value  1 ")
