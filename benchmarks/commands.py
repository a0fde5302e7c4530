"""Wall-clock time and peak memory of whole `quads` processes. Prints a Markdown table.

With arguments, it runs only those subcommands.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from quads_circuits import FUNCTIONS

COMMANDS = [
    "--help",
    "estimate rastrigin",
    "estimate {} --dim 10 --bits 32",
    "estimate rastrigin --dim 100 --bits 16",
    "verify {}",
    "verify rastrigin --part iterate",
    "verify rastrigin --part preparation --dim 10 --bits 16",
    "simulate rastrigin --dim 2 --bits 5 --iterations 3 --infidelity 1e-2",
    "optimize rastrigin",
    "optimize rastrigin --state circuit",
    "optimize rastrigin --preset tuned",
    "optimize rastrigin --dim 6",
    "report rastrigin -o report.html",
    "study studies/comparison.toml -o out",
]


def measure(command: str) -> tuple[float, float]:
    """Seconds and megabytes."""
    words = [Path(sys.executable).with_name("quads"), *shlex.split(command)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "studies").symlink_to(Path(__file__).resolve().parents[1] / "studies")
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"quads {command} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    print("| `quads …` | seconds | MB |\n| --- | --- | --- |")
    for command in (c for c in COMMANDS if not sys.argv[1:] or c.split()[0] in sys.argv[1:]):
        variants = {command.format(name) for name in FUNCTIONS}
        seconds, megabytes = map(max, zip(*map(measure, variants), strict=True))
        label = f"`{command.format('F')}`" + (", worst of the nine" if len(variants) > 1 else "")
        print(f"| {label} | {seconds:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
