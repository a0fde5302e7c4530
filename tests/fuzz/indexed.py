"""Random sums with generators and slices, which both Python and the formula language can read."""

from tests.fuzz.generators import pick

DATA = {
    "n": 5,
    "c": [3, -1, 4, 2, -5],
    "u": [1, 0, 4, 4, 3],
    "M": [[1, 2, 0, -1, 3], [0, 5, 1, 1, -2], [2, 2, -3, 0, 1], [1, 0, 0, 4, 1], [0, -1, 2, 2, 6]],
}


def indexed_sum(rng, bound=(), depth=2):
    """Every name in `bound` is a whole number from 0 to 4."""
    name = "jkl"[len(bound)]
    outer = pick(rng, (*bound, "2", "n - 1"))
    source = pick(
        rng,
        (
            "range(n)",
            f"range({outer})",
            f"range({outer}, n, 2)",
            "u",
            f"u[{outer}:]",
            f"range({outer}, -1, -1)",
        ),
    )
    bound = (*bound, name)
    test = pick(rng, ("", "", f" if {name} != {outer}", f" if c[{name}] > 0"))
    return f"sum({_term(rng, bound, depth)} for {name} in {source}{test})"


def _term(rng, bound, depth):
    a, b = pick(rng, bound), pick(rng, bound)
    if depth and rng.random() < 0.5:
        return pick(rng, ("{}**2", f"x[{a}]*{{}}", "abs({} - 2)")).format(
            indexed_sum(rng, bound, depth - 1)
        )
    return pick(
        rng,
        (
            f"c[{a}]*x[{b}]",
            f"M[{a}, {b}]*x[({a} - 1) % n]*x[u[{b}]]",
            f"(x[:{a}] @ c[n - {a}:])",
            f"sum(x[{a}::-2])*M[{b}][{a}]",
            f"(x[{a} + 1] if {a} < 4 else -x[{b}])",
            f"(M[:, {a}] @ x[u])",
            f"c[x[{a}] + 2*x[4 - {b}]]",
            f"max(M[{a}, {b}:]*x[{b}:])",
        ),
    )
