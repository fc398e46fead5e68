"""Options, messages, threads and signals."""

import doctest
import importlib
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import mv_screen
import numpy as np
import pytest
from conftest import ENTRY_POINT, SAMPLES, assert_same, command
from mv_screen import markers, screen

EXPRESSION = [SAMPLES / "expression.csv", "--label=label"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"adjust": ["holm", "by"], "alpha": 0.1, "top": 7}, "--adjust holm,by --alpha 0.1 --top 7"),
        (
            {"pvalue": "permutation", "permutations": 1e3, "seed": 4},
            "--pvalue permutation --permutations 1000 --seed 4",
        ),
        ({"ci": 0.9, "effects": True, "verbatim": False, "strata": None}, "--ci 0.9 --effects"),
        ({"sets": SAMPLES / "sets.gmt", "permutations": 99}, f"--sets {SAMPLES}/sets.gmt --permutations 99"),
    ],
)
def test_keywords_are_the_flags(expression, options, flags):
    assert_same(screen(expression, "label", **options), command(*EXPRESSION, *flags.split()))


def test_conditions_as_a_mapping(cells):
    found = screen(cells, "cell_type", where={"cell_type": ["B", "T"]})
    assert_same(found, screen(cells, "cell_type", classes=["B", "T"]))


def test_any_other_mapping_stands_for_its_keys(cells):
    found = screen(cells, "cell_type", classes={" B": "red", "T": "blue"})
    assert_same(found, screen(cells, "cell_type", classes=["B", "T"]))


def test_output_writes_every_kind_of_file(expression):
    screen(expression, "label", output=["a.tsv", Path("a.html")], per_class="classes.tsv", verbatim=True)
    assert Path("a.tsv").read_text() == command(*EXPRESSION)
    assert "<html" in Path("a.html").read_text()
    markers(expression, "label", output="markers.tsv", verbatim=True)
    assert Path("markers.tsv").read_text() == Path("classes.tsv").read_text()


@pytest.mark.parametrize(
    ("label", "options", "words"),
    [
        ("lable", {}, "Did you mean 'label'"),
        ("nothing like it", {}, "There are"),
        (None, {}, "`label`"),
        ([1, 2], {}, "2 values"),
        (np.zeros(90), {}, "one class"),
        ("label", {"normalize": "best"}, "`normalize`"),
        ("label", {"pvalue": "best"}, "exact"),
        ("label", {"min_class_size": -1}, "`min_class_size`"),
        ("label", {"normalise": "tmm"}, "did you mean 'normalize'"),
        ("label", {"layer": "raw"}, "does not apply"),
    ],
)
def test_bad_input_is_a_value_error_without_flags(expression, label, options, words):
    with pytest.raises(ValueError, match=words) as raised:
        screen(expression, label, **options)
    assert "--" not in str(raised.value) and "mv-screen" not in str(raised.value)


def test_an_error_keeps_its_kind_also_between_processes(expression):
    def error_of(data, label, **options):
        with pytest.raises(mv_screen.ScreenError) as raised:
            screen(data, label, **options)
        return pickle.loads(pickle.dumps(raised.value))

    unknown = error_of(expression, "lable")
    assert (unknown.fault, unknown.text) == ("unknown_name", "lable") and "label" in unknown.known
    assert error_of(expression, "label", alpha=2).fault == "usage"
    assert error_of("absent.csv", "label").fault == "unreadable"


def test_messages_spell_an_option_as_its_keyword(expression):
    with pytest.warns(UserWarning, match="without `pvalue='permutation'` or `sets`"):
        screen(expression, "label", permutations=10)


def test_warnings_point_at_the_caller_and_nothing_is_printed(capfd):
    with pytest.warns(UserWarning) as caught:
        screen(np.arange(12.0).reshape(6, 2) + 0.5, list("aaabbb"))
    assert {warning.filename for warning in caught} == {__file__}
    assert capfd.readouterr() == ("", "")


def test_a_progress_bar_on_request(cells, capsys):
    screen(cells, "cell_type", progress=True)
    assert "120 of 120 features" in capsys.readouterr().err


def test_other_threads_run_and_ctrl_c_stops_a_screen():
    # Each feature has its own ties, so this would take hours. The timer needs the GIL.
    values = np.random.default_rng(1).poisson(20, size=(400, 20_000)) + np.arange(400)[:, None] // 100
    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        screen(values, np.arange(400) // 200, pvalue="permutation", permutations=10**9, output="never.tsv")
    assert os.listdir() == []


def tested_in_child(threads):
    return len(screen(EXPRESSION[0], "label", threads=threads))


tested_in_child.__test__ = False


def test_after_a_fork():
    expected = tested_in_child(2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(tested_in_child, [1, 3]).get(timeout=60) == [expected] * 2


def test_the_command_is_installed_and_imports_no_numpy():
    assert command(*EXPRESSION, binary=ENTRY_POINT) == command(*EXPRESSION)
    assert subprocess.run([ENTRY_POINT, "run"], capture_output=True).returncode == 2
    subprocess.run([sys.executable, "-c", "import sys, mv_screen; assert 'numpy' not in sys.modules"], check=True)


@pytest.mark.parametrize("module", ["_screen", "_single", "_scanpy"])
def test_the_examples_in_docstrings(module):
    outcome = doctest.testmod(importlib.import_module(f"{mv_screen.__name__}.{module}"))
    assert outcome.attempted > 0 and outcome.failed == 0
