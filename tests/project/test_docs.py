"""The examples and the code in the README and the manual run."""

import re

import pytest
from helpers import ROOT, run_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_example(path, tmp_path):
    done = run_python(path, cwd=tmp_path)
    assert "optimal" in done.stdout, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_blocks(page)], ids=lambda p: p.stem
)
def test_code_of_a_page(page, tmp_path):
    """A page's blocks are one program. A comment after a print is the line that it prints."""
    code = "\n".join(python_blocks(page))
    for package, sign in dict(
        pandas="pandas",
        cvxpy="cvxpy",
        pyomo="pyomo",
        numba="numba",
        distributed="distributed",
        matplotlib=".plot(",
    ).items():
        if sign in code:
            pytest.importorskip(package)
    (tmp_path / "page.py").write_text(code)
    done = run_python("page.py", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for promised in re.findall(r"print\(.*\)  # (.*)", code):
        assert promised in done.stdout.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
