"""MPS files, free or fixed. Every word is understood, or the file is refused with its line."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from quads_circuits.errors import InputError, check_count, warn, within
from quads_circuits.files import bare_name
from quads_circuits.problem.definition import MAX_CONDITIONS, Statement
from quads_circuits.problem.readers.programs.draft import (
    Draft,
    Terms,
    Unreadable,
    lines_of,
    read_coefficient,
    read_limit,
)
from quads_circuits.problem.readers.programs.records import Unknown
from quads_circuits.wording import first_few, listing

_OF_ROWS = ("ROWS", "LAZYCONS", "USERCUTS")
_OF_PRODUCTS = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX")
_SECTIONS = {
    *_OF_ROWS,
    *_OF_PRODUCTS,
    *_WITH_ARGUMENT,
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ENDATA",
}
_SENSE = re.compile(r"(MIN|MAX)(IMI[ZS]E|IMUM)?", re.IGNORECASE)
# PuLP gives the sense only in a comment.
_SENSE_COMMENT = re.compile(r"\*SENSE:\s*Max", re.IGNORECASE)
_FIXED_FIELDS = [slice(*ends) for ends in ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))]
# The ends that each type of bound sets. None stands for the number that its line gives.
_BOUNDS: dict[str, dict[str, float | None]] = {
    **{kind: {"low": None} for kind in ("LO", "LI")},
    **{kind: {"high": None} for kind in ("UP", "UI", "SC", "SI")},
    "FX": {"low": None, "high": None},
    "FR": {"low": -math.inf, "high": math.inf},
    "MI": {"low": -math.inf},
    "PL": {"high": math.inf},
    "BV": {},
}


def read_mps(path: Path, bits: int) -> Statement:
    lines = lines_of(path)
    with within(str(path)):
        if not any(line.strip().upper() == "ENDATA" for line in reversed(lines)):
            raise InputError(
                "It lacks the ENDATA that ends an MPS file, and may have been cut short."
            )
        reader = _read_free_or_fixed(lines)
        statement = reader.draft().statement(bare_name(path), bits)
    if free := reader.free_rows:
        warn(
            f"In {path}, the objective is {reader.objective}. Other rows of type N limit nothing, "
            f"and are passed over: {listing(first_few(free))}."
        )
    return statement


def _read_free_or_fixed(lines: list[str]) -> "_MpsReader":
    """Only the fixed format, with its fields in set columns, allows spaces in names."""
    try:
        return _MpsReader(str.split).read(lines)
    except InputError as error:
        try:
            return _MpsReader(_fixed_fields).read(lines)
        except InputError:
            raise error from None


def _fixed_fields(line: str) -> list[str]:
    fields = [line[columns].strip() for columns in _FIXED_FIELDS]
    if "".join("".join(fields).split()) != "".join(line.split()):
        raise Unreadable("it does not keep to the columns.")
    return list(filter(None, fields))


@dataclass
class _MpsRow:
    kind: str
    line: int
    terms: Terms = field(default_factory=lambda: defaultdict(float))
    limits: dict[str, float] = field(default_factory=dict)
    """Its numbers under RHS and RANGES."""

    def ends(self) -> tuple[float, float]:
        limit = self.limits.get("RHS", 0.0)
        span = self.limits.get("RANGES", 0.0 if self.kind == "E" else math.inf)
        is_below = self.kind == "L" or (self.kind == "E" and span < 0)
        if math.isinf(span):
            return (-math.inf, limit) if is_below else (limit, math.inf)
        # They are decimals, and 0.3 − 0.1 in floats falls short of 0.2.
        step = Decimal(repr(abs(span)))
        other = float(Decimal(repr(limit)) + (-step if is_below else step))
        return (other, limit) if is_below else (limit, other)


class _MpsReader:
    def __init__(self, fields_of: Callable[[str], list[str]]) -> None:
        self._fields_of, self._draft = fields_of, Draft()
        self._rows: dict[str, _MpsRow] = {}
        self._line, self._section, self._products_of = 0, "", ""
        self._is_marked = False
        self._sense: str | None = None
        self._sets: dict[str, str] = {}
        self._bounds: dict[str, dict[str, float]] = {}
        self.objective: str | None = None

    def read(self, lines: list[str]) -> "_MpsReader":
        for self._line, line in enumerate(lines, start=1):
            self._draft.maximize |= bool(_SENSE_COMMENT.match(line))
            try:
                if line.strip() and not line.lstrip().startswith("*"):
                    self._read_line(line)
            except Unreadable as fault:
                raise fault.on_line(self._line, line) from None
        return self

    @property
    def free_rows(self) -> list[str]:
        return [n for n, row in self._rows.items() if row.kind == "N" and n != self.objective]

    def draft(self) -> Draft:
        draft = self._draft
        if self._sense:
            draft.maximize = self._sense == "MAX"
        if self.objective is not None:
            objective = self._rows.get(self.objective)
            if not (objective and objective.kind == "N"):
                raise InputError(f"OBJNAME gives {self.objective:.40}, which is no row of type N.")
            draft.objective = objective.terms | {(): -objective.limits.get("RHS", 0.0)}
        for name, row in self._rows.items():
            if row.kind != "N":
                draft.add_row(row.terms, *row.ends(), f"{name:.120} (line {row.line})")
        for name, unknown in draft.unknowns.items():
            self._set_bounds(unknown, self._bounds.get(name))
        return draft

    def _set_bounds(self, unknown: Unknown, ends: dict[str, float] | None) -> None:
        if ends is not None:
            unknown.low, unknown.high = ends.get("low", 0.0), ends.get("high", math.inf)
        elif unknown.is_integer:
            # By the format's old custom, which Gurobi, SCIP and HiGHS all keep.
            self._draft.binaries.add(unknown.label)

    def _read_line(self, line: str) -> None:
        if self._section == "ENDATA":
            raise Unreadable("it stands after ENDATA. Move it up, or delete it.")
        first, *rest = line.split()
        word, is_indented = first.upper(), line[0].isspace()
        may_have_argument = word in _WITH_ARGUMENT and not (is_indented and self._rows)
        if word in _SECTIONS and (may_have_argument or not rest):
            self._begin(word, " ".join(rest))
        elif self._section in ("OBJSENSE", "OBJSENS", "OBJNAME"):
            self._read_setting(line.strip())
        elif self._section in ("", "NAME") or not (rest or is_indented):
            raise Unreadable(
                f"{first:.40} is no section that we read. State the problem in plain rows, or in a "
                "problem file."
            )
        else:
            self._read_fields(self._fields_of(line))

    def _begin(self, section: str, argument: str) -> None:
        self._section = section
        if section in _OF_PRODUCTS:
            self._products_of = argument or self._objective_row()
            self._row(self._products_of)
        elif argument and section != "NAME":
            self._read_setting(argument)

    def _objective_row(self) -> str:
        if self.objective is None:
            raise Unreadable("it needs an objective, which is a row of type N.")
        return self.objective

    def _read_setting(self, value: str) -> None:
        if self._section == "OBJNAME":
            self.objective = value
        elif found := _SENSE.fullmatch(value):
            self._sense = found[1].upper()
        else:
            raise Unreadable(f"the sense must be MIN or MAX, not {value!r:.40}.")
        # Nothing more may follow before the next section.
        self._section = "NAME"

    def _read_fields(self, fields: list[str]) -> None:
        # A dollar sign in place of a further name begins a comment.
        for place, word in enumerate(fields[2:], start=2):
            if word.startswith("$") and word not in self._rows and word not in self._draft.unknowns:
                del fields[place:]
                break
        if self._section in _OF_ROWS:
            self._read_row(fields)
        elif self._section == "COLUMNS":
            self._read_column(fields)
        elif self._section == "BOUNDS":
            self._read_bound(fields)
        elif self._section in _OF_PRODUCTS:
            self._read_product(fields)
        else:
            self._read_limits(fields)

    def _read_row(self, fields: list[str]) -> None:
        kind, name = fields[0].upper(), fields[-1]
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise Unreadable("a row has its type, which is N, L, G or E, and then its name alone.")
        if name in self._rows:
            raise Unreadable(f"the row {name:.40} is on line {self._rows[name].line} too.")
        check_count("The number of constraints", len(self._rows), 0, MAX_CONDITIONS)
        self._rows[name] = _MpsRow(kind, self._line)
        if kind == "N" and self.objective is None:
            self.objective = name

    def _read_column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if fields[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise Unreadable("a marker is 'INTORG' or 'INTEND'.")
            self._is_marked = fields[2].upper() == "'INTORG'"
            return
        name, unknowns = fields[0], self._draft.unknowns
        if name in unknowns and name != next(reversed(unknowns)):
            raise Unreadable(f"the column {name:.40} came before. Keep its entries together.")
        self._draft.declare(name).is_integer |= self._is_marked
        for row, word in self._pairs(fields[1:]):
            if (name,) in row.terms:
                raise Unreadable(f"the column {name:.40} has two entries in one row.")
            self._add_term(row, (name,), read_coefficient(word))

    def _read_limits(self, fields: list[str]) -> None:
        if len(fields) % 2:
            self._check_set(fields.pop(0))
        for row, word in self._pairs(fields):
            if self._section in row.limits:
                raise Unreadable(f"a row has two entries under {self._section}.")
            if row.kind == "N" and self._section == "RANGES":
                raise Unreadable("a row of type N has no range.")
            row.limits[self._section] = (read_coefficient if row.kind == "N" else read_limit)(word)

    def _read_bound(self, fields: list[str]) -> None:
        kind, *rest = fields[0].upper(), *fields[1:]
        if kind not in _BOUNDS:
            raise Unreadable(f"{kind:.40} is no type of bound. Choose from: {', '.join(_BOUNDS)}.")
        needs_number, columns = None in _BOUNDS[kind].values(), self._draft.unknowns
        # The set's name may be left out, and so may a number that says nothing.
        if len(rest) == 3 or (
            len(rest) == 2 and rest[1] in columns and not (needs_number and rest[0] in columns)
        ):
            self._check_set(rest.pop(0))
        if not 1 + (needs_number and kind != "SC") <= len(rest) <= 2:
            raise Unreadable("a bound has its type, the set's name, a column and a number.")
        unknown = self._column(name := rest[0])
        number = read_limit(_decimal(rest[1])) if rest[1:] else math.inf
        if kind == "SC" and not number:
            raise Unreadable("solvers differ on an SC bound of 0. Give the true bound, or 1e30.")
        given = self._bounds.setdefault(name, {})
        for side, fixed in _BOUNDS[kind].items():
            end = number if fixed is None else fixed
            if given.setdefault(side, end) != end:
                raise Unreadable(f"{name:.40} has this bound already, with another value.")
        unknown.is_integer |= kind in ("LI", "UI", "SI")
        if kind in ("BV", "SC", "SI"):
            (self._draft.binaries if kind == "BV" else self._draft.semi_continuous).add(name)

    def _read_product(self, fields: list[str]) -> None:
        """QCMATRIX stands for x·Qx, and the others for x·Qx/2. Two give half of Q, a triangle."""
        if len(fields) != 3:
            raise Unreadable("a product has two columns and a number.")
        first, second = (self._column(name).label for name in fields[:2])
        row, coefficient = self._row(self._products_of), read_coefficient(_decimal(fields[2]))
        is_triangle = self._section in ("QUADOBJ", "QSECTION")
        if is_triangle and {(first, second), (second, first)} & row.terms.keys():
            raise Unreadable(f"{self._section} lists each pair once. For both orders, use QMATRIX.")
        is_halved = first == second if is_triangle else self._section == "QMATRIX"
        self._add_term(row, (first, second), coefficient / 2 if is_halved else coefficient)

    def _add_term(self, row: _MpsRow, product: tuple[str, ...], coefficient: float) -> None:
        self._draft.count_coefficient()
        row.terms[product] += coefficient

    def _pairs(self, fields: list[str]) -> Iterator[tuple[_MpsRow, str]]:
        if len(fields) not in (2, 4):
            raise Unreadable("it must give one or two rows, each with a number.")
        for name, word in zip(fields[::2], fields[1::2], strict=True):
            yield self._row(name), _decimal(word)

    def _check_set(self, name: str) -> None:
        if (first := self._sets.setdefault(self._section, name)) != name:
            raise Unreadable(f"{self._section} has two sets, {first:.40} and {name:.40}. Keep one.")

    def _row(self, name: str) -> _MpsRow:
        if name not in self._rows:
            raise Unreadable(f"{name:.40} is not among the ROWS.")
        return self._rows[name]

    def _column(self, name: str) -> Unknown:
        if name not in self._draft.unknowns:
            raise Unreadable(f"{name:.40} is not among the COLUMNS.")
        return self._draft.unknowns[name]


def _decimal(word: str) -> str:
    """Fortran writes 1D+2 for 1e+2."""
    return re.sub(r"(?<=[\d.])[dD](?=[-+]?\d+$)", "e", word)
