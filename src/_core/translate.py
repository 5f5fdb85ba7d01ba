"""A build step: `translate.py STAGE CHECKED` turns the staged Cython modules into C++.

One process translates them all, since Cython's start-up and support code cost more than a module.
"""

import gc
import os
import subprocess
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension

SUPPORT = "sumratios._core._support"  # Cython's own support code, which all modules share


def translate(checked: bool) -> None:
    for folder in [Path("sumratios"), *filter(Path.is_dir, Path("sumratios").rglob("*"))]:
        if not (folder / "__init__.py").exists():
            (folder / "__init__.py").touch()
    modules = [
        Extension(".".join(source.with_suffix("").parts), [str(source)], language="c++")
        for source in sorted(Path("sumratios").rglob("*.pyx"))
    ]
    support = Path(SUPPORT.replace(".", "/") + ".cpp")
    if not support.exists():
        command = [sys.executable, "-m", "cython", "--cplus", "-3", "--generate-shared", support]
        subprocess.run(command, check=True)
    directives = dict(cdivision=True, wraparound=False, auto_pickle=False, binding=False)
    directives["infer_types"] = True  # a local variable takes the C type of what it is assigned
    cythonize(
        modules,
        language_level=3,
        compiler_directives=directives | dict(boundscheck=checked, initializedcheck=checked),
        shared_utility_qualified_name=SUPPORT,
        quiet=True,
    )


if __name__ == "__main__":
    gc.disable()  # collecting takes a third of the time, and frees little
    os.chdir(sys.argv[1])
    translate(sys.argv[2] == "1")
