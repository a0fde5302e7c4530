"""Unicode labels as TeX mathematics, for LaTeX and for Matplotlib."""

import re
import unicodedata

_COMMANDS = {
    "†": r"{}^{\dagger}", "⟩": r"\rangle ", "⟨": r"\langle ", "⋮": r"\vdots ", "√": r"\surd ",
    "∞": r"\infty ", "ℓ": r"\ell ", "%": r"\%", "#": r"\#", "$": r"\$", "_": r"\_", "{": r"\{",
    "}": r"\}", "\\": r"\backslash ", "~": r"\sim ", "^": r"\wedge ", "|": "|",
    "@": "@",
}  # fmt: skip
_OPERATORS = {
    "+": "+", "−": "-", "=": "=", "<": "<", ">": ">", "*": "*", "×": r"\times ",
    "·": r"\cdot ", "≤": r"\leq ", "≥": r"\geq ", "±": r"\pm ", "⊕": r"\oplus ",
    "←": r"\leftarrow ", "→": r"\rightarrow ",
}  # fmt: skip
_PUNCTUATION = {mark: mark for mark in "0123456789./()!?"} | {
    ",": "{,}", ":": "{:}", ";": "{;}", "[": "{[}", "]": "{]}", "'": r"\text{'}", " ": r"\ ",
    "…": r"\ldots ", "&": r"\&", "-": r"\text{-}",
}  # fmt: skip
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "  # noqa: SIM905
        "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
_ACCENTED = "À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ"
"""Those of Latin-1 that LaTeX has in its default fonts."""
_ATOM = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))+\)|\|[^|]+\||[\d.]+|[a-z][₀-₉]*(?![a-z])"
_TOKEN = re.compile(
    rf"√(?P<root>{_ATOM})|\^(?P<power>{_ATOM})"
    r"|(?<=\d)e(?P<exponent>[-−+]\d+)"
    r"|(?P<raised>[⁰¹²³⁴-⁹]+)|(?P<lowered>[₀-₉ᵢⱼₖ]+)"
    rf"|(?P<word>[A-Za-z{_ACCENTED}]{{2,}}(?:[-'][A-Za-z]+)*|[{_ACCENTED}])"
    r"|(?<=\S) (?P<infix>[+−=<>×≤≥]) (?=\S)|.",
    re.DOTALL,
)


def tex(label: str, matplotlib: bool = False) -> str:
    """Single letters become variables, words stay upright, and nothing becomes a command.

    Matplotlib would put spaces around every sign and decimal point, so it gets those as text.
    """
    text = "".join(_translate(token, matplotlib) for token in _TOKEN.finditer(label))
    text = re.sub(r"(?<=[a-zA-Z)])\{\}(?=[_^])", "", text)
    while (joined := re.sub(r"(\\text\{[^}]*)\}(\\( ))?\\text\{", r"\1\3", text)) != text:
        text = joined
    return text


def _translate(token: re.Match[str], matplotlib: bool) -> str:
    kind, text = token.lastgroup, token[token.lastgroup or 0]
    match kind:
        case "root" | "power":
            inner = tex(text[1:-1] if text.startswith("(") else text, matplotlib)
            return rf"\sqrt{{{inner}}}" if kind == "root" else f"{{}}^{{{inner}}}"
        case "exponent":
            power = str(int(text.replace("−", "-"))).replace("-", "−")
            return f"{tex('×10', matplotlib)}^{{{tex(power, matplotlib)}}}"
        case "raised" | "lowered":
            digits = unicodedata.normalize("NFKC", text)
            return f"{{}}{'^' if kind == 'raised' else '_'}{{{digits}}}"
        case "word":
            return rf"\text{{{text}}}"
        case "infix":
            return rf"\text{{ {text} }}" if matplotlib else f" {_OPERATORS[text]} "
    if matplotlib and (text in _OPERATORS or text in _PUNCTUATION or text == "√"):
        return rf"\text{{{text}}}"
    return _symbol(text)


def _symbol(letter: str) -> str:
    if letter in _OPERATORS:
        return f"{{{_OPERATORS[letter]}}}"
    if letter in _GREEK:
        return f"\\{_GREEK[letter]} "
    if letter.isascii() and letter.isalpha():
        return letter
    name = unicodedata.name(letter, "")
    if "SCRIPT CAPITAL" in name:
        return rf"\mathcal{{{name[-1]}}}"
    return _COMMANDS.get(letter) or _PUNCTUATION.get(letter, "?")
