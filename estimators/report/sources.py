"""The works that a report's figures rest on."""

from estimators.report.document import Block, Code, Text
from estimators.report.findings import ReportFindings
from quads_circuits import references

_OF_MODELS = {
    "flasq": ("huggins2025", "gidney2024", "eastin2013"),
    "gidney-fowler": ("gidney2018",),
    "beverland": ("litinski2019",),
    "pinnacle": ("webster2026",),
    "gouzien": ("gouzien2023",),
}
_OF_RIVALS = {
    "lbfgs": "byrd1995",
    "annealing": "kirkpatrick1983",
    "tabu": "glover1989",
    "walksat": "balint2012",
}


def works(report: ReportFindings) -> list[str]:
    """Their keys in the bibliography."""
    return [key for keys in _by_purpose(report).values() for key in keys]


def sources(report: ReportFindings) -> list[Block]:
    blocks: list[Block] = []
    for purpose, keys in _by_purpose(report).items():
        blocks += [Text(purpose, "heading"), *map(Text, references.citations(keys))]
    return [*blocks, Code(references.bibtex(works(report)), "bibtex")]


def _by_purpose(report: ReportFindings) -> dict[str, list[str]]:
    request, main = report.request, report.main
    direct = request.circuit.rotations == "direct"
    machines = [run.machine for run in main.models]
    machines += [each.cost for each in report.architectures if each.cost]
    models = dict.fromkeys(machine.hardware.model for machine in machines)
    discrete, constrained = (
        bool(request.objective.discrete.any()),
        bool(request.problem.constraints),
    )
    sampled = main.quads.result.experiment.sampler == "montecarlo"
    return {
        "The searches": [
            *("morimoto2024", "grover1996", "durr1996", "baritompa2005", "brassard2000"),
            *("boyer1998", "hansen2016", *["hamano2022"] * discrete),
        ],
        "The oracle": [
            *("gidney2017", "litinski2024", "haner2018", "low2024", "babbush2018", "berry2019"),
            "gidney2025",
        ],
        "The preparation": ["kitaev2008", "grover2002", "sanders2020", *["mottonen2005"] * direct],
        "T counts and machines": [
            *("jones2012", "kliuchnikov2023", "beverland2022", "fowler2012"),
            *(key for model in models for key in _OF_MODELS.get(model, ())),
        ],
        "Rivals and statistics": [
            *("auger2005", "storn1997", "kennedy1995", "clerc2002", "wales1997"),
            *(key for name, key in _OF_RIVALS.items() if name in main.costs.rivals),
            *["deb2000"] * constrained,
            *("rubin1981", "clopper1934", *["au2001"] * sampled),
        ],
        "Software": ["quads-circuits", "harrigan2024", "nomura2026", "virtanen2020"],
    }
