"""LP and MPS files, which HiGHS parses."""

import math
import re
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from quads_circuits.errors import InputError, check_count, within
from quads_circuits.files import bare_name, format_of, read_input
from quads_circuits.problem.definition import MAX_CONDITIONS, MAX_DIM, MAX_ENTRIES, Keys
from quads_circuits.problem.readers.bounds import Unknown, registers
from quads_circuits.problem.readers.lp_text import LinearText, linear_text
from quads_circuits.problem.readers.programs import Polynomial, Program, Row, keys_of
from quads_circuits.problem.readers.tables.matrices import TYPOGRAPHY

# By default HiGHS drops small coefficients, and refuses large ones.
_OPTIONS = {"log_to_console": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e100}
# It reads on past these, but what it then holds is not the file's model.
_LOSS = re.compile(
    r"ignor|infinit|not found|not defined|undefined|illegal|duplicate", re.IGNORECASE
)
_HARMLESS = re.compile(r"treated as [-+]?infinity|free rows?", re.IGNORECASE)


def read_program(path: Path) -> Keys:
    text = read_input(path).translate(TYPOGRAPHY).replace("\N{NO-BREAK SPACE}", " ")
    with within(str(path)):
        suffix = format_of(path)
        source = linear_text(text) if suffix == ".lp" else _checked_mps(text)
        return keys_of(_program(bare_name(path), _parsed(source.text, suffix), source))


def _checked_mps(text: str) -> LinearText:
    if not re.search(r"^\s*ENDATA", text, re.MULTILINE | re.IGNORECASE):
        raise InputError("It lacks the ENDATA that ends an MPS file, and may have been cut short.")
    lacking = "SOS|SETS|QCMATRIX|CSECTION|INDICATORS|LAZYCONS|GENCONS|PWLOBJ"
    if section := re.search(rf"^({lacking})\b", text, re.MULTILINE):
        raise InputError(
            f"Its section {section[1]} cannot be read. Write it as plain rows in an LP file."
        )
    # PuLP gives the sense only in a comment.
    if re.search(r"(?im)^\*SENSE:\s*Max", text) and not re.search(r"(?m)^\s*OBJSENSE", text):
        text = re.sub(r"(?m)^(?=ROWS)", "OBJSENSE\n    MAX\n", text, count=1)
    return LinearText(text, {}, {})


def _parsed(text: str, suffix: str) -> Any:
    import highspy

    highs: Any = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        copy.write_text(text + "\n", encoding="utf-8")
        for name, value in (_OPTIONS | {"log_file": str(log)}).items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        said = log.read_text(encoding="utf-8", errors="replace").replace(str(copy), "the file")
    messages = [each.strip() for each in re.split(r"(?im)^(?=error|warning)", said)[1:]]
    if status != highspy.HighsStatus.kError:
        messages = [each for each in messages if _LOSS.search(each) and not _HARMLESS.search(each)]
    if messages or status == highspy.HighsStatus.kError:
        kind = "CPLEX's LP" if suffix == ".lp" else "the MPS"
        raise InputError(
            f"It cannot be read whole in {kind} format.\n{''.join(messages[:1]):.600}".strip()
        )
    return highs.getModel()


def _program(name: str, model: Any, source: LinearText) -> Program:
    lp = model.lp_
    check_count("The number of variables", lp.num_col_ - len(source.products), 0, MAX_DIM)
    check_count("The number of constraints", lp.num_row_, 0, MAX_CONDITIONS)
    unknowns, gaps = _unknowns(lp, source)
    numbers = {label: number for number, label in enumerate(unknowns)}
    columns = [
        tuple(sorted(numbers[factor] for factor in source.products.get(column, [column])))
        for column in lp.col_names_
    ]
    declared = list(unknowns.values())
    entries, rows = registers(declared, _rows(lp, columns))
    maximize = lp.sense_.name == "kMaximize"
    gaps_by_number = tuple((numbers[label], least) for label, least in gaps.items())
    labels = [each.label for each in declared]
    return Program(
        name, labels, entries, _objective(model, columns), rows, maximize, gaps_by_number
    )


def _unknowns(lp: Any, source: LinearText) -> tuple[dict[str, Unknown], dict[str, float]]:
    """By their names in the parsed text, and each semi-continuous one's least value above 0."""
    unknowns, gaps = {}, {}
    kinds = [kind.name for kind in lp.integrality_] or [""] * lp.num_col_
    if len(set(lp.col_names_)) < lp.num_col_:
        raise InputError("Two columns have one name. Keep each column's entries together.")
    for name, low, high, kind in zip(
        lp.col_names_, lp.col_lower_, lp.col_upper_, kinds, strict=True
    ):
        if "Semi" in kind and low > 0:
            gaps[name], low = low, 0.0
        if name not in source.products:
            unknowns[name] = Unknown(source.label(name), low, high, "Integer" in kind)
    for factors in source.products.values():
        for name in factors:
            unknowns.setdefault(name, Unknown(source.label(name)))
    return unknowns, gaps


def _rows(lp: Any, columns: list[tuple[int, ...]]) -> list[Row]:
    rows = [Row({}, low, high) for low, high in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    starts, places, values = (getattr(lp.a_matrix_, n) for n in ("start_", "index_", "value_"))
    check_count("The number of coefficients", len(values), 0, MAX_ENTRIES // 3)
    for column, product in enumerate(columns):
        for entry in range(starts[column], starts[column + 1]):
            rows[places[entry]].polynomial[product] = values[entry]
    return rows


def _objective(model: Any, columns: list[tuple[int, ...]]) -> Polynomial:
    """HiGHS holds c·x + x·Qx/2, and of Q the lower triangle."""
    objective: Polynomial = defaultdict(float)
    for product, cost in zip(columns, model.lp_.col_cost_, strict=True):
        objective[product] += float(cost)
    starts, places, values = (getattr(model.hessian_, n) for n in ("start_", "index_", "value_"))
    for column in range(model.hessian_.dim_):
        for entry in range(starts[column], starts[column + 1]):
            share = 0.5 if places[entry] == column else 1.0
            objective[tuple(sorted(columns[column] + columns[places[entry]]))] += (
                share * values[entry]
            )
    if not all(map(math.isfinite, [*objective.values(), model.lp_.offset_])):
        raise InputError("Its objective has a coefficient of 1e20 or more, or NaN. Rescale it.")
    return {product: c for product, c in objective.items() if c} | {(): model.lp_.offset_}
