"""Where verbose output goes: lines that stay, and one line that is redrawn in place."""

import sys
import time
from typing import Any, Self

_REDRAW_SECONDS = 0.1


class Display:
    """Live on a terminal (with rich) or in a notebook (with IPython); plain lines elsewhere."""

    def __init__(self) -> None:
        self._live: Any = None
        self._cell: Any = None
        self._redrawn = 0.0

    def __enter__(self) -> Self:
        if _in_notebook():
            self._cell = sys.modules["IPython.display"].display(
                {"text/plain": ""}, raw=True, display_id=True
            )
        elif sys.stdout is not None and sys.stdout.isatty():
            try:
                from rich.console import Console
                from rich.live import Live
            except ImportError:
                self.print("For live progress, run `pip install rich`.")
            else:
                console = Console(markup=False, highlight=False, soft_wrap=True)
                self._live = Live(console=console, auto_refresh=False, transient=True)
                self._live.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live is not None:
            self._live.stop()
        if self._cell is not None:
            self._cell.update({"text/plain": ""}, raw=True)

    def print(self, line: str) -> None:
        if self._live is not None:
            self._live.console.print(line)
        else:
            print(line, flush=True)

    def redraw(self, line: str) -> None:
        if time.monotonic() < self._redrawn + _REDRAW_SECONDS:
            return
        self._redrawn = time.monotonic()
        if self._live is not None:
            self._live.update(self._live.console.render_str(line, style="bold"), refresh=True)
        elif self._cell is not None:
            self._cell.update({"text/plain": line}, raw=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    shell = ipython and ipython.get_ipython()
    return hasattr(shell, "kernel") and "IPython.display" in sys.modules
