"""The limits, and the progress bar."""

import io
import math
import sys
import threading
from contextlib import redirect_stderr
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import symfix as sf
from symfix import progress
from symfix.costs import limits
from symfix.errors import ModelError
from symfix.linalg import sums, waiting


@pytest.mark.parametrize("change", [{"second": 1}, {"sets": 0}, {"sets": "9"}, {"sets": math.nan}])
def test_a_bad_limit_is_refused_and_changes_nothing(change):
    before = repr(limits)
    with pytest.raises(ModelError), limits(sites=math.inf, **change):
        pass
    assert repr(limits) == before


class Terminal(io.StringIO):
    def __init__(self, is_real=True):
        super().__init__()
        self.is_real, self.written = is_real, threading.Condition()

    def isatty(self):
        return self.is_real

    def write(self, text):
        with self.written:
            self.written.notify()
            return super().write(text)

    def comes_to_show(self, text):
        with self.written:
            return self.written.wait_for(lambda: text in self.getvalue(), timeout=60)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_TICK", 0.001)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)


def test_long_work_shows_its_stages_and_the_time_between_them(impatient):
    with redirect_stderr(Terminal()) as terminal, progress.working():
        assert terminal.comes_to_show("Working: ")
        for stage in "First", "Second":
            with progress.progress(stage) as report, progress.progress("Inner"):
                report(0.5)
                assert terminal.comes_to_show(f"{stage}:  50%")
    assert "Inner" not in terminal.getvalue() and terminal.getvalue().endswith(" \r")


def test_a_stage_that_ends_after_its_work_leaves_later_bars_alone(impatient):
    with progress.working():
        abandoned = progress.working()
        abandoned.__enter__()
    abandoned.__exit__(None, None, None)
    with redirect_stderr(Terminal()) as terminal, progress.working():
        assert terminal.comes_to_show("Working: ")


def test_a_notebook_shows_a_bar(impatient, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with redirect_stderr(Terminal(False)) as cell, progress.progress("Solving") as report:
        report(0.25)
        assert cell.comes_to_show("Solving:  25%")


def test_nothing_draws_into_a_file(impatient):
    with redirect_stderr(Terminal(False)), mock.patch.object(progress, "Thread") as thread:
        sf.Model(nx.barabasi_albert_graph(22, 2, seed=1), "dB", sf.donation()).fixation()
    assert not thread.called


def test_brief_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e6)
    with redirect_stderr(Terminal()) as terminal, progress.progress("Solving") as report:
        report(0.5)
    assert not terminal.getvalue()


def test_ctrl_c_between_two_digits_ends_the_bar(impatient):
    def add(_, digits):
        if next(iter(digits), None):
            raise KeyboardInterrupt

    model = sf.Model(nx.barabasi_albert_graph(23, 2, seed=7), "dB", sf.donation())
    before = set(threading.enumerate())
    with (
        redirect_stderr(Terminal()),
        mock.patch.object(sums.Sums, "add", add),
        pytest.raises(KeyboardInterrupt) as kept,  # as a prompt keeps the last traceback
    ):
        model.eta()
    assert kept.tb and not [t for t in {*threading.enumerate()} - before if "draw" in t.name]


def test_an_error_in_a_long_call_reaches_the_caller():
    with pytest.raises(np.linalg.LinAlgError):
        waiting.interruptibly(np.linalg.inv, np.zeros((700, 700)))
