"""The works that a report's figures rest on."""

from estimators.report.document import Block, Code, Record, Text
from quads_circuits import references

_OF_MODELS = {
    "flasq": ("huggins2025", "gidney2024", "eastin2013"),
    "gidney-fowler": ("gidney2018",),
    "beverland": ("litinski2019",),
}


def works(report: Record) -> list[str]:
    """Their keys in the bibliography."""
    return [key for keys in _by_purpose(report).values() for key in keys]


def sources(report: Record) -> list[Block]:
    blocks: list[Block] = []
    for purpose, keys in _by_purpose(report).items():
        blocks += [Text(purpose, "heading"), *map(Text, references.citations(keys))]
    return [*blocks, Code(report["bibtex"], "bibtex")]


def _by_purpose(report: Record) -> dict[str, list[str]]:
    settings = report["settings"]
    direct = settings["circuit"]["rotations"] == "direct"
    models = dict.fromkeys(machine["hardware"]["model"] for machine in report["machines"])
    problem = settings.get("problem", {})
    variables = problem.get("variables", {}).values()
    discrete = any(each.keys() & {"integer", "binary", "values"} for each in variables)
    constrained = bool(problem.get("subject_to"))
    sampled = report["run"]["optimization"]["sampler"] == "montecarlo"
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
            *["deb2000"] * constrained,
            *("rubin1981", "clopper1934", *["au2001"] * sampled),
        ],
        "Software": ["quads-circuits", "harrigan2024", "nomura2026", "virtanen2020"],
    }
