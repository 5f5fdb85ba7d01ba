"""The log, the live line and the plot."""

import io
import sys
from types import SimpleNamespace

import pytest

import sumratios


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_plain_log(capsys, branching):
    result = sumratios.solve(branching, verbose=True)
    _, header, *lines, last = capsys.readouterr().out.splitlines()
    assert header.split()[:6] == ["time", "nodes", "open", "incumbent", "bound", "gap"]
    assert lines[-1].endswith(f" {result.lp_solves}  done: hull, hull")
    assert float(lines[-1].split()[6]) == pytest.approx(result.gap / abs(result.fun), rel=0.01)
    assert [float(cell) for cell in lines[-1].split()[1:4]] == pytest.approx(
        [result.nodes, 0, result.fun]
    )
    assert last.startswith("optimal")
    assert "\x1b" not in "".join(lines)


def test_the_log_is_live_on_a_terminal(monkeypatch, branching):
    pytest.importorskip("rich")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stdout", Terminal())
    screen = sys.stdout
    sumratios.solve(branching, verbose=True)
    assert "\x1b[2K" in screen.getvalue()
    assert sys.stdout is screen


def test_a_terminal_without_rich(monkeypatch, example):
    monkeypatch.setitem(sys.modules, "rich.console", None)
    monkeypatch.setattr(sys, "stdout", Terminal())
    assert sumratios.solve(example, verbose=True).success
    assert "pip install rich" in sys.stdout.getvalue()


def test_the_log_is_live_in_a_notebook(monkeypatch, branching):
    updates = []
    handle = SimpleNamespace(update=lambda content, raw: updates.append(content["text/plain"]))
    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(display=lambda *a, **k: handle)
    )
    sumratios.solve(branching, verbose=True)
    assert len(updates[0].split()) == 8


def test_the_plot(branching):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = sumratios.solve(branching)
    lines = {line.get_label(): line.get_ydata() for line in result.plot(figure.add_subplot()).lines}
    assert (lines["incumbent"][-1], lines["bound"][-1]) == (result.fun, result.bound)


def test_a_missing_matplotlib_says_what_to_install(monkeypatch, example):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        sumratios.solve(example).plot()
