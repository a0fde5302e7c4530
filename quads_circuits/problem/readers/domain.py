"""The box that the coordinates range over."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.readers.constants import MAX_MAGNITUDE, Constants

if TYPE_CHECKING:
    from scipy.optimize import Bounds

Domain: TypeAlias = tuple[tuple[float, float], ...]
DomainLike: TypeAlias = Union[str, Sequence[float], Sequence[Sequence[float]], "Bounds"]

_FORM = "Give it as LO:HI, or as LO:HI,LO:HI,… with one range for each coordinate."


def read_domain(domain: DomainLike) -> Domain:
    """The ranges in `"-2:2,0:pi"`, one pair (lo, hi), a list of pairs, or SciPy's `Bounds`.

    Equal ends fix a coordinate.
    """
    try:
        ends: Any = _read_text(domain) if isinstance(domain, str) else domain
        if hasattr(ends, "lb"):
            ends = np.stack(np.broadcast_arrays(ends.lb, ends.ub), axis=-1)
        pairs = np.atleast_2d(np.array(ends, dtype=np.float64))
        ranges = tuple((float(low), float(high)) for low, high in pairs)
    except (ValueError, TypeError) as error:
        cause = f"\n{error}" if isinstance(error, InputError) else ""
        raise InputError(f"Cannot read the domain {domain!r}. {_FORM}{cause}") from error
    for low, high in ranges:
        if not (math.isfinite(low) and math.isfinite(high)):
            raise InputError(f"The domain {low:g}:{high:g} must be finite, not NaN or infinite.")
        if low > high:
            raise InputError(f"The domain {low:.15g}:{high:.15g} is empty. LO must be below HI.")
        if max(-low, high) > MAX_MAGNITUDE or 0 < high - low < 1 / MAX_MAGNITUDE:
            raise InputError(
                f"The domain {low:g}:{high:g} is out of scale. Its ends must lie within "
                f"±{MAX_MAGNITUDE:g}, at least {1 / MAX_MAGNITUDE:g} apart."
            )
    return ranges


def per_coordinate(ranges: Domain, dim: int) -> Domain:
    """One range for each coordinate."""
    if len(ranges) not in (1, dim):
        raise InputError(
            f"The domain has {len(ranges)} ranges for {dim} coordinates. "
            "Give one range for all or one for each, or change --dim."
        )
    return ranges * (dim // len(ranges))


def _read_text(text: str) -> list[list[float]]:
    return [[_read_end(end) for end in pair.split(":")] for pair in text.split(",")]


def _read_end(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float(Constants({}).value(text))
