"""The forecasts of the five families, for docs/explanations/costs.md.

    python benchmarks/families.py DIRECTORY [NAME ...]

Each page and its trials go to the directory. It takes about an hour on two cores.
"""

import sys
import warnings
from pathlib import Path

from estimators import forecast
from quads_circuits import QuadsWarning

CASES = {
    "sk": {"dims": [12, 16, 20, 24], "at": [48, 96, 192], "trials": 32},
    "labs": {"dims": [12, 14, 16, 18, 20], "at": [40, 64], "trials": 96},
    "ksat": {"dims": [10, 12, 14, 16], "at": [32, 40, 48], "trials": 32},
    "rotated_rastrigin": {"dims": [2, 3, 4, 5], "at": [6, 10, 20]},
    "lennard_jones": {"dims": [3, 4, 5], "at": [6, 7, 13], "trials": 8},
}


def main(directory, *names):
    for name in names or CASES:
        stem = Path(directory, name)
        result = forecast(name, **CASES[name], jobs=None, journal=stem.with_suffix(".trials"))
        for suffix in (".html", ".md", ".json"):
            result.save(stem.with_suffix(suffix))
        sentences, header, rows = result.summary()
        print(name, *sentences, *map(" | ".join, [header, *rows]), sep="\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", QuadsWarning)
    main(*sys.argv[1:])
