"""The speed of the classical rivals, for docs/tasks/report.md.

    python benchmarks/rivals.py

Tabu search on LABS is held against a plain loop in C, which needs a compiler named cc.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from quads_circuits import Problem
from simulate import optimize

# A tabu walk with the usual update of the correlations, which is linear in n for each neighbour.
PLAIN_LOOP = r"""
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
int main(int count, char **words) {
    int n = atoi(words[1]), moves = 400000, padded[192] = {0}, *s = padded + 64;
    int c[64] = {0}, free_from[64] = {0}, best = 1 << 30;
    for (int i = 0; i < n; i++) s[i] = rand() % 2 * 2 - 1;
    for (int k = 1; k < n; k++) for (int i = 0; i + k < n; i++) c[k] += s[i] * s[i + k];
    clock_t began = clock();
    for (int move = 0; move < moves; move++) {
        int chosen = 0, least = 1 << 30;
        for (int i = 0; i < n; i++) {
            int energy = 0;
            for (int k = 1; k < n; k++) {
                int changed = c[k] - 2 * s[i] * (s[i + k] + s[i - k]);
                energy += changed * changed;
            }
            if (energy < least && (free_from[i] <= move || energy < best))
                least = energy, chosen = i;
        }
        for (int k = 1; k < n; k++) c[k] -= 2 * s[chosen] * (s[chosen + k] + s[chosen - k]);
        s[chosen] *= -1, free_from[chosen] = move + 2 + rand() % (n / 4 + 2);
        if (least < best) best = least;
    }
    printf("%g %d", (double)(clock() - began) / CLOCKS_PER_SEC / moves / n, best);
}
"""


def seconds_in_c(size):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "labs")
        command = ["cc", "-O3", "-march=native", "-x", "c", "-", "-o", program]
        subprocess.run(command, input=PLAIN_LOOP, text=True, check=True)
        return float(subprocess.check_output([program, str(size)], text=True).split()[0])


def seconds_of(result):
    return sum(trial.seconds for trial in result.trials)


def tabu():
    print("| n | tabu search: ns a neighbour | plain C | ms a success |")
    for size in (12, 20, 30, 40):
        result = optimize(
            "labs", "tabu", dim=size, trials=40, parameters={"max_evaluations": 10**8}
        )
        each = seconds_of(result) / sum(trial.calls for trial in result.trials)
        per_success = seconds_of(result) / result.outcomes["found"]
        ours, plain = 1e9 * each, 1e9 * seconds_in_c(size)
        print(f"| {size} | {ours:.1f} | {plain:.1f} | {1e3 * per_success:.3g} |")


def knapsack(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (5, 40))
    values = weights.mean(axis=0).astype(int) + rng.integers(500, size=40)
    keys = {"objective": "v @ x", "maximize": True, "subject_to": "W @ x <= c"}
    keys["variables"] = {"x": {"binary": True, "size": 40}}
    return Problem.create(keys | {"data": {"v": values, "W": weights, "c": weights.sum(1) // 2}})


def branch_and_bound():
    print("| knapsack of 40 items | ms to the first hit | ms to the proof |")
    for seed in range(3):
        proof = optimize(knapsack(seed), "milp", trials=5, stop="own")
        hit = optimize(knapsack(seed), "milp", trials=5, optimal_value=proof.best.value)
        print(f"| {seed} | {200 * seconds_of(hit):.0f} | {200 * seconds_of(proof):.0f} |")


if __name__ == "__main__":
    tabu()
    branch_and_bound()
