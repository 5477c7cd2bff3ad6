"""Users' text as a string literal of each language: in ASCII, so that no encoding matters, and never in a comment."""

import re
import textwrap

_WIDTH = 100


def python_text(text: str) -> str:
    return "\n    ".join(map(ascii, _pieces(text)))


def r_text(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        return "\\" + found[0] if found[0] in '"\\' else f"\\U{{{ord(found[0]):x}}}"

    literals = ['"' + re.sub(r'["\\]|[^ -~]', escaped, piece) + '"' for piece in _pieces(text)]
    return literals[0] if len(literals) == 1 else "paste0(" + ",\n           ".join(literals) + ")"


def matlab_text(text: str) -> str:
    def literal(run: str) -> str:
        if run.isascii() and run.isprintable():
            return "'" + run.replace("'", "''") + "'"
        return f"native2unicode(uint8([{' '.join(map(str, run.encode()))}]), 'UTF-8')"

    lines = [", ".join(map(literal, re.findall(r"[ -~]+|[^ -~]+", piece))) for piece in _pieces(text)]
    return "[" + ", ...\n     ".join(lines) + "]"


def _pieces(text: str) -> list[str]:
    """Return short pieces that join to give the text exactly."""
    return textwrap.wrap(text, _WIDTH, expand_tabs=False, replace_whitespace=False, drop_whitespace=False)
