"""What a report has checked, and what it takes on trust."""

from estimators.logical.conventions import CONVENTIONS
from estimators.logical.iterate import Estimate
from estimators.physical.hardware import LEFT_OUT, MODEL_NAMES, describe_hardware
from estimators.report.answer import shown_point
from estimators.report.document import Block, Notes, Text
from estimators.report.findings import Asked, PresetFindings, ReportFindings
from estimators.runs.checks import RunChecks
from quads_circuits.wording import duration, listing, percent, plural, show_value
from simulate.gates.findings import Verification
from simulate.loop.results import OUTCOMES, Result

_OPTIMA = {
    "known": "the function's known optimum",
    "given": "the optimum that was given",
    "grid": "the best grid point found, since no optimum was given",
}
_FLASQ = (
    "every gate, Cliffords included, takes space-time from a pool of ancillas, by the length that "
    "it has once the qubits are placed on a grid (arXiv:2511.08508). T states are cultivated "
    "(arXiv:2409.17595), and distilled where that is not clean enough"
)
_MODELS = {
    "flasq": _FLASQ,
    "flasq-optimistic": _FLASQ,
    "gidney-fowler": (
        "a Toffoli takes one state from a two-level CCZ factory, routing adds half to the data "
        "qubits, and states are consumed as fast as they are made (arXiv:1812.01238)"
    ),
    "beverland": (
        "a Toffoli takes four T states from 15-to-1 factories and three logical steps, a T gate or "
        "a measurement takes one step, and steps run in series (arXiv:2211.07629)"
    ),
    "pinnacle": (
        "blocks of a qLDPC code make one Pauli measurement in each logical cycle. A Toffoli takes "
        "four T states from one magic engine, and a measurement (arXiv:2602.11457, version 2)"
    ),
    "gouzien": (
        "cat qubits form repetition codes, and CNOTs and Toffolis run in series. The figures are "
        "those of anb-estimator (arXiv:2302.06639)"
    ),
}


def checks(report: ReportFindings) -> list[Block]:
    blocks: list[Block] = [
        Text("Every check passed.") if report.ok else Text("A check failed.", "alert")
    ]
    for each in report.presets:
        if each.typical:
            blocks += [
                Text(f"Preset {each.preset}:"),
                Notes(_checks(each.checks, each.typical.estimate)),
            ]
    return blocks


def _checks(checked: RunChecks, typical: Estimate) -> dict[str, str]:
    oracle, plan, state = checked.oracle, typical.circuits.plan, typical.circuits.gaussian_plan
    assert oracle is not None and state is not None
    failures = [f"{name} on {count:,}" for name, count in oracle.failures.items() if count]
    inputs = "every one" if oracle.exhaustive else f"a sample: {oracle.method}"
    passed = "Inconclusive" if oracle.reservation else "Passed"
    unlike, failed = checked.generations_miscounted, checked.iterates_failed
    return {
        "Oracle": (
            f"{f'FAILED: {listing(failures)}' if failures else passed}. The typical generation's "
            f"gates were run on {oracle.inputs_checked:,} inputs ({inputs}), with random "
            "measurement outcomes. The checks are the value register, the sign against f in "
            "float64, nothing marked outside the box, the inputs unchanged and every ancilla back "
            f"at zero.{_unheld(oracle)}"
        ),
        "Oracle's error": (
            f"The tolerance is {plan.tolerance:.3g}, the proven bound "
            f"{plan.max_error:.3g}, and the largest error met "
            f"{oracle.largest_error:.3g}."
            + "".join(f" A jump of f may be misjudged where {w}." for w in plan.caveats)
        ),
        "Preparation": (
            "The typical generation's Gaussian has an infidelity of "
            f"{state.infidelity:.2g}, and {percent(state.in_box_probability)} of "
            f"its probability in the box ({state.fidelity_method}). These come from its plan's "
            "amplitudes."
        ),
        "Iterates": (
            f"{f'FAILED on {failed:,}' if failed else 'Passed'}. The whole iterate of "
            f"{plural(checked.iterates_verified, 'generation')} was verified on its gates: "
            "the oracle, the reflection, and the preparation and its inverse on sampled paths."
        ),
        "Counts": (
            f"{f'FAILED on {unlike:,}' if unlike else 'Passed'}. Each generation is counted from "
            f"the gates of its parts. For {checked.generations_recounted} generations "
            "spread through the trials, a whole shot was built, and its gates held against those "
            "counts and against the plans."
        ),
    }


def _unheld(oracle: Verification) -> str:
    sentences = [oracle.reservation]
    if oracle.plan_only:
        sentences.insert(0, f"Of the inputs, {oracle.plan_only:,} were held only against the plan.")
    return "".join(f" {sentence}" for sentence in sentences if sentence)


def assumptions(report: ReportFindings) -> dict[str, str]:
    lead, request = report.lead, report.request
    return _of_runs(lead, request) | _of_circuits(report) | _of_machines(lead)


def _of_runs(findings: PresetFindings, request: Asked) -> dict[str, str]:
    result = findings.quads.result
    constants = result.experiment.parameters
    endings = [
        f"in {n:,}, {words}" for name, words in OUTCOMES.items() if (n := result.outcomes[name])
    ]
    schedule = (
        "Each shot's iterates are chosen from a running belief about the marked probability."
        if findings.is_tuned
        else f"The bound on a shot's iterates grows by {constants.growth:g} after each miss."
    )
    notes = {
        "Success": _success(request, constants.radius),
        "Expected cost": (
            "The cost of all trials over the number that succeeded, with a Bayesian bootstrap "
            "interval that is widened where successes are few. For peak qubits, the interval is "
            "the spread between runs. One method beats another only if their intervals do not "
            "overlap."
        ),
        "Trials": (
            f"{len(result.trials):,} of QuADS and {len(findings.gas.result.trials):,} of GAS, with "
            f"seed {request.seed}. QuADS's trials ended so: {'; '.join(endings)}."
        ),
        "Constants": (
            f"Preset '{findings.preset}': QuADS takes {constants.parents} samples a "
            f"generation, from a step size of {constants.step_size:g} down to "
            f"{constants.min_step_size:g}, for at most {constants.max_generations} "
            f"generations. {schedule} A shot of r iterates counts as r + 1 oracle calls."
        ),
        "Simulation": _sampler(result),
    }
    if findings.break_even:
        notes["Break-even"] = (
            "Each dimension gets its own circuits and its own machine, and a classical evaluation "
            "takes a time in proportion to D. Above 24 bits in all, runs are Monte Carlo "
            "estimates. A trend is a straight line through the logarithms of the costs, from half "
            "the largest D up. Nothing guarantees that it goes on."
        )
    return notes


def _success(request: Asked, radius: float) -> str:
    objective, ways = request.objective, []
    if objective.optimum:
        place = ", ".join(shown_point(request.problem, objective.optimum))
        ways.append(f"within {radius:g} of x = ({place}), as measured in the unit cube")
    if objective.optimal_value is not None:
        shown = show_value(objective.optimal_value, request.value_range)
        ways.append(f"at most {objective.optimal_tolerance:g} short of the value {shown}")
    judged = "A feasible sample" if request.stop == "hit" else "A final best point"
    return (
        f"{judged} {', or '.join(ways)}. That is {_OPTIMA[request.optimum_source]}. A trial that "
        "fails is followed by a fresh one."
    )


def _sampler(result: Result) -> str:
    compiled = "the oracle's fixed-point f and the state that each preparation really makes"
    if result.experiment.sampler != "montecarlo":
        return (
            "Shots are drawn from the closed form of amplitude amplification, which is exact, "
            f"over the whole grid. It uses {compiled}."
        )
    return (
        "Monte Carlo. Each generation's marked probability p is estimated by importance sampling, "
        f"to {percent(result.p_error or 0)} (root mean square), and its accepted points are drawn "
        "from that finite sample, which may miss a small, distant part of the marked set. Shots "
        f"are played from the estimated p. It uses {compiled}, and gates are counted exactly."
    )


def _of_circuits(report: ReportFindings) -> dict[str, str]:
    request, circuit = report.request, report.request.circuit
    widths = listing([*map(str, dict.fromkeys(request.problem.widths))])
    words = (
        f"{widths} bits a coordinate, evaluation '{circuit.evaluation}', rotations "
        f"'{circuit.rotations}', minimizing '{circuit.minimize}'."
    )
    if report.lead.is_tuned:
        words += " Preset tuned chooses precision and window anew for each generation."
    if request.tolerance:
        words += (
            f" Preset {report.main.preset} has f to within {request.tolerance:.3g}, and asks an "
            f"infidelity of {circuit.infidelity:g} of each Gaussian."
        )
    return {
        "Circuits": words,
        "Toffolis": f"{CONVENTIONS['toffoli']}.",
        "T gates": f"{CONVENTIONS['t_count']}.",
        "Logical qubits": f"{CONVENTIONS['qubits'].capitalize()}.",
    }


def _of_machines(findings: PresetFindings) -> dict[str, str]:
    hardware, costs = findings.quads.hardware, findings.costs
    source = (
        "as measured with NumPy, in a batch, on the computer that made this report"
        if costs.time_measured
        else "as given"
    )
    model, factories = hardware.model, hardware.factories
    fixed = f" with the number of factories fixed at {factories:,}" if factories else ""
    capped = hardware.physical_qubits
    usual = "its estimator's choice" if model == "gouzien" else "that of the fewest qubit-seconds"
    goal = "the fastest within the cap" if capped else usual
    depth = "reaction depth" if "flasq" in model else "Toffoli depth, plus its T depth,"
    waiting = (
        f"A shot is never shorter than its {depth} times the reaction time. That depth is an upper "
        "bound, with the parts in series."
        if hardware.is_surface_code
        else "A shot's gates run one after another."
    )
    return {
        "Hardware": f"The preset is {describe_hardware(hardware.to_dict())}.",
        "Cost model": (
            f"In the {MODEL_NAMES[model]} model, {_MODELS[model]}. It leaves "
            f"out {LEFT_OUT[model]}. The design is {goal}{fixed}."
        ),
        "Time": (
            f"{waiting} Nothing is charged for reset, read-out, the classical check, or compiling "
            "each generation's circuits."
        ),
        "Failed shots": (
            "A shot that fails with probability q is charged 1/(1 − q) times its time. The gate "
            "counts are those of a machine without faults."
        ),
        "Classical time": (
            f"One evaluation of f takes {duration(costs.evaluation_time)}, {source}, on one "
            "core. The update of the Gaussian is charged to no method, nor is QuADS's own "
            "classical work part of its time."
        ),
    }
