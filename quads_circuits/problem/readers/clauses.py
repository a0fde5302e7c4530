"""DIMACS CNF and WCNF files. Hard clauses are conditions, and soft ones the objective."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from quads_circuits.errors import InputError, check_count
from quads_circuits.files import bare_name, format_of, read_input
from quads_circuits.problem.definition import MAX_DIM, MAX_ENTRIES, Keys, Statement
from quads_circuits.problem.readers.tables.matrices import TYPOGRAPHY
from quads_circuits.wording import shortened

# 1 where a clause is not satisfied. Literal 3 is x[2], and −3 is its negation.
_UNSATISFIED = "prod(1 - x[l - 1] if l > 0 else x[-l - 1] for l in clause)"
_HARD = math.inf


class _Header(NamedTuple):
    is_weighted: bool
    variables: int | None = None
    clauses: int | None = None
    top: float = math.inf
    """The least weight of a hard clause."""


class _Clause(NamedTuple):
    weight: float
    literals: list[int]
    line: int
    """That on which it ends."""

    def quote(self) -> str:
        return f"{shortened(' '.join(map(str, self.literals)), 120)} 0 (line {self.line})"


def read_clauses(path: Path) -> Statement:
    """Every clause of a CNF is soft, with a weight of 1."""
    lines = list(_lines(read_input(path).translate(TYPOGRAPHY)))
    if not lines:
        raise InputError(f"{path} has no clauses.")
    check_count(f"{path}: the count of numbers", sum(len(w) for _, w in lines), 1, MAX_ENTRIES)
    header = _Header(is_weighted=format_of(path) == ".wcnf")
    if lines[0][1][0] == "p":
        header = _header(*lines.pop(0), path)
    clauses = list(_clauses(lines, header, path))
    if header.clauses not in (None, len(clauses)):
        raise InputError(
            f"{path} declares {header.clauses:,} clauses, but has {len(clauses):,}. It may have "
            "been cut short. If not, mend its p line."
        )
    used = max((abs(literal) for each in clauses for literal in each.literals), default=0)
    check_count(f"{path}: the number of variables", count := header.variables or used, 1, MAX_DIM)
    keys, quotes = _statement(clauses)
    head = {"name": bare_name(path), "variables": {"x": {"binary": True, "size": count}}}
    return Statement(head | keys, quotes)


def _statement(clauses: list[_Clause]) -> Statement:
    """Clauses of one length make one matrix."""
    groups: dict[tuple[bool, int], list[_Clause]] = defaultdict(list)
    for clause in clauses:
        groups[clause.weight == _HARD, len(clause.literals)].append(clause)
    terms, conditions, quotes = [], [], []
    data: Keys = {}
    for (is_hard, length), group in sorted(groups.items()):
        name, weights = f"{'hard' if is_hard else 'soft'}{length}", [each.weight for each in group]
        if not length:
            terms.append(repr(sum(weights)))
            continue
        data[name] = [each.literals for each in group]
        if is_hard:
            conditions.append(f"all({_UNSATISFIED} < 1 for clause in {name})")
            quotes.append(tuple(map(_Clause.quote, group)))
        elif set(weights) == {1}:
            terms.append(f"sum({_UNSATISFIED} for clause in {name})")
        else:
            data[f"weights{length}"] = weights
            terms.append(f"sum(w*{_UNSATISFIED} for w, clause in zip(weights{length}, {name}))")
    keys = {"objective": " + ".join(terms) or "0", "subject_to": conditions, "data": data}
    return Statement(keys, tuple(quotes))


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, words in enumerate(map(str.split, text.split("\n")), start=1):
        # SATLIB's files end in a % and a 0.
        if words == ["%"]:
            return
        if words and words[0][0] not in "cC#":
            yield number, words


def _header(number: int, words: list[str], path: Path) -> _Header:
    kind, counts = "".join(words[1:2]), words[2:]
    if (
        kind not in ("cnf", "wcnf")
        or not 2 <= len(counts) <= 2 + (kind == "wcnf")
        or not all(count.isdecimal() and len(count) < 30 for count in counts)
    ):
        raise InputError(
            f"{path}, line {number}, must be `p cnf` or `p wcnf`, and then the counts."
        )
    variables, clauses, *top = map(int, counts)
    return _Header(kind == "wcnf", variables, clauses, *top)


def _clauses(lines: list[tuple[int, list[str]]], header: _Header, path: Path) -> Iterator[_Clause]:
    """A clause ends at its 0, on whatever line."""
    weight: float | None = None
    literals: list[int] = []
    for number, words in lines:
        for word in words:
            try:
                if weight is None and header.is_weighted:
                    weight = _weight(word, header.top)
                elif literal := _literal(word, header.variables or MAX_DIM):
                    literals.append(literal)
                elif weight == _HARD and not literals:
                    raise InputError("has an empty hard clause, so no point is feasible.")
                else:
                    yield _Clause(1 if weight is None else weight, literals, number)
                    weight, literals = None, []
            except InputError as error:
                raise InputError(f"{path}, line {number}, {error}") from None
    if literals and header.clauses is not None:
        yield _Clause(1 if weight is None else weight, literals, lines[-1][0])
    elif literals or weight is not None:
        raise InputError(f"{path} ends within a clause. End each with 0.")


def _weight(word: str, top: float) -> float:
    if word == "h":
        return _HARD
    try:
        weight = int(word) if word.isdecimal() else float(word)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < 1e100:
        raise InputError(f"has {word!r:.40} where a weight or h belongs.")
    return _HARD if weight >= top else weight


def _literal(word: str, variables: int) -> int:
    try:
        literal = int(word)
    except ValueError:
        raise InputError(f"has {word!r:.40} where a literal belongs.") from None
    if abs(literal) > variables:
        raise InputError(
            f"has the literal {word:.40}, but there can be only {variables:,} variables."
        )
    return literal
