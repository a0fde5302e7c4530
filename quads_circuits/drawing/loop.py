"""The optimiser's loop as a flow chart: what the classical and the quantum computer each do."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from quads_circuits.bloqs.netlist import Call
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.circuits import Circuits
from quads_circuits.drawing import captions
from quads_circuits.drawing.canvas import Canvas, Metrics, Rectangle, wrap
from quads_circuits.drawing.painting import paint_key, paint_label
from quads_circuits.drawing.picture import DEFAULT_WIDTH, Picture, check_width
from quads_circuits.drawing.sketch import Caption
from quads_circuits.gates.tally import tally

_REPEAT, _RETRY = "× r", "else"
_WIDEST_LINE = "0" * 34


class Stage(NamedTuple):
    """A box of the chart."""

    label: str
    caption: str = ""
    tone: str = "plain"


class Loop(Picture):
    """Two columns of four stages, which the loop runs through clockwise. See `draw_loop`."""

    def __init__(self, circuits: Circuits, width: float, key: bool) -> None:
        adapts = circuits.gaussian_plan is not None
        super().__init__(f"the {'QuADS' if adapts else 'GAS'} loop", width)
        self.classical, self.quantum = _classical(circuits), _quantum(circuits)
        self.condition = "if K are kept" if adapts else "if it is kept"
        self.key = [captions.summary(circuits.search_iterate), _notation(circuits)] if key else []

    def paint(self, canvas: Canvas, metrics: Metrics, width: float) -> None:
        m = metrics
        lane = max(m.measure(word, "cost") for word in (_REPEAT, _RETRY)) + 2 * m.gap
        between = 2 * m.gap + m.box_padding
        room = min(m.half(width - between) - lane - m.gap, m.measure(_WIDEST_LINE, "label"))
        lines = {
            stage: wrap(stage.label, room - m.box_padding, "label", m)
            for stage in (*self.classical, *self.quantum)
        }
        heights = [
            max(len(lines[s]) * m.label_leading + bool(s.caption) * m.leading for s in row)
            + m.box_margin
            + 2 * m.half(m.gap)
            for row in zip(self.classical, self.quantum, strict=True)
        ]
        step = 2 * m.leading + m.clearance
        tops = list(accumulate((h + step for h in heights), initial=m.title_height + m.clearance))
        left, right = (
            [Rectangle(x, y, x + room, y + h) for y, h in zip(tops, heights, strict=False)]
            for x in (lane, lane + room + between)
        )
        end, bottom = right[0].right + lane, right[-1].bottom + m.gap
        halves = {
            "classical": Rectangle(0, 0, left[0].right + m.gap, bottom),
            "quantum: one shot": Rectangle(right[0].left - m.gap, 0, end, bottom),
        }
        for (title, place), tone in zip(halves.items(), ("plain", "evaluation"), strict=True):
            canvas.frame(place, title, tone, False, (True, True))
        self._paint_arrows(left, right, lane, canvas, m)
        for stage, place in zip(lines, [*left, *right], strict=True):
            canvas.box(place, stage.tone, False)
            paint_label(lines[stage], stage.caption, place, m, canvas)
        paint_key(self.key, bottom, end, m, canvas)

    def _paint_arrows(
        self, left: list[Rectangle], right: list[Rectangle], lane: float, canvas: Canvas, m: Metrics
    ) -> None:
        up, down = (column[0].left + 2 * m.gap for column in (left, right))
        levels = [place.top + m.half(place.bottom - place.top) for place in left]
        for upper, lower in pairwise(left):
            canvas.arrow(up, lower.top, up, upper.bottom)
            canvas.arrow(down, upper.bottom, down, lower.top)
        y = left[-1].top - m.half(left[-1].top - left[-2].bottom)
        canvas.text(up + m.gap, y, self.condition, "cost")
        canvas.arrow(left[0].right, levels[0], right[0].left, levels[0])
        canvas.arrow(right[-1].left, levels[-1], left[-1].right, levels[-1])

        def go_back(side: float, x: float, start: float, end: float, word: str) -> None:
            canvas.line(min(side, x), start, max(side, x), start, "link")
            canvas.line(x, end, x, start, "link")
            canvas.arrow(x, end, side, end)
            canvas.text((side + x) / 2, start + m.leading, word, "cost", "center")

        go_back(left[0].left, m.gap, levels[-1], levels[0], _RETRY)
        go_back(right[0].right, right[0].right + lane - m.gap, levels[2], levels[1], _REPEAT)


def draw_loop(circuits: Circuits, *, width: float = DEFAULT_WIDTH, key: bool = True) -> Loop:
    """The loop that runs these circuits: QuADS, or GAS if their preparation is uniform.

    Args:
        circuits: One generation's circuits, whose Toffolis label the quantum half.
        width: The most that the picture may take, in millimetres.
        key: Whether to add the totals and the notation below.
    """
    check_width(width)
    return Loop(circuits, width, key)


def _test(circuits: Circuits) -> str:
    problem = circuits.problem
    return "x is feasible and " * bool(problem.constraints) + f"f(x) {'><'[problem.sign > 0]} θ"


def _classical(circuits: Circuits) -> list[Stage]:
    """From the top. The loop climbs this column."""
    adapts, move = circuits.gaussian_plan, "lower" if circuits.problem.sign > 0 else "raise"
    return [
        Stage("Draw r at random, from more values after each miss"),
        Stage(f"Compile the circuits for {'μ, Σ and θ' if adapts else 'θ'}"),
        Stage(
            f"Adapt μ and Σ by CMA-ES, and {move} the threshold θ"
            if adapts
            else f"{move.title()} θ to f(x)"
        ),
        Stage(f"Keep x if {_test(circuits)}"),
    ]


def _quantum(circuits: Circuits) -> list[Stage]:
    def stage(label: str, *bloqs: WiredBloq) -> Stage:
        cost = Caption.total(Caption(t.toffoli, t.rotations) for t in map(tally, bloqs))
        return Stage(label, str(cost), captions.tone(bloqs[0]))

    preparation, oracle = circuits.preparation, circuits.oracle
    steps = (step.bloq for step in circuits.search_iterate.netlist.steps if isinstance(step, Call))
    around = [bloq for bloq in steps if bloq not in (oracle, circuits.reflection)]
    state = "the Gaussian N(μ, Σ)" if circuits.gaussian_plan else "the uniform state"
    return [
        stage(f"Prepare {state}", preparation),
        stage(f"Oracle: flip the sign where {_test(circuits)}", oracle),
        stage(f"Reflect about {state}", circuits.reflection, *around),
        Stage("Measure x"),
    ]


def _notation(circuits: Circuits) -> str:
    adapts, shared = circuits.gaussian_plan is not None, ", which share one shear" * circuits.lifts
    gaussian = (
        "  μ, Σ: mean and covariance.  K: points per generation.  "
        f"Reflecting about the Gaussian takes two preparations{shared}."
    )
    return f"Tof: Toffolis.  r: Grover iterates.  θ: threshold.{gaussian * adapts}"
