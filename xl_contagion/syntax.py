"""The grammar of model text. It is read as data: nothing in it is ever evaluated.

call  = word "(" [entry {"," entry}] ")"
entry = call | word "=" value
value = number | word | quoted text | "[" [number {"," number}] "]"
"""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

from xl_contagion.errors import OutOfRangeError, WrongKindError

DEEPEST_NESTING = 20
LONGEST_TEXT = 5_000_000

Value: TypeAlias = float | str | tuple[float, ...]

_TOKEN = re.compile(
    r"""(?P<number>(?:[+-]\s*)?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<word>[A-Za-z][A-Za-z0-9_]*)
      | (?P<text>"(?:[^"]|"")*+")
      | (?P<mark>\S)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Call:
    family: str
    nested: tuple["Call", ...]
    named: dict[str, Value]


def read_call(text: str) -> Call:
    if len(text) > LONGEST_TEXT:
        raise OutOfRangeError(f"model text may have at most {LONGEST_TEXT:,} characters, not {len(text):,}")
    reader = _Reader(text)
    call = reader.call(depth=1)
    reader.take("end", "the end of the text")
    return call


def write_call(call: Call) -> str:
    entries = [write_call(inner) for inner in call.nested]
    entries += [f"{name}={_write_value(value)}" for name, value in call.named.items()]
    return f"{call.family}({', '.join(entries)})"


def _write_value(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_write_value, value))}]"
    if isinstance(value, str):
        return value if re.fullmatch("[a-z][a-z0-9_]*", value) else '"' + value.replace('"', '""') + '"'
    return repr(float(value) + 0.0).removesuffix(".0")


class _Reader:
    def __init__(self, text: str) -> None:
        self._tokens = [
            (found[0] if found.lastgroup == "mark" else found.lastgroup, found[0], found.start())
            for found in _TOKEN.finditer(text)
        ]
        self._tokens += [("end", "", len(text))] * 2
        self._next = 0

    def call(self, depth: int) -> Call:
        if depth > DEEPEST_NESTING:
            raise OutOfRangeError(f"model text may nest at most {DEEPEST_NESTING} models deep")
        family = self.take("word", "a family name such as mcm").lower()
        self.take("(", "an opening bracket")
        nested: list[Call] = []
        named: dict[str, Value] = {}
        while not self._skip(")"):
            if nested or named:
                self.take(",", "a comma or a closing bracket")
            if self._kind() == "word" and self._kind(ahead=1) == "(":
                nested.append(self.call(depth + 1))
                continue
            name = self.take("word", "name=value (parameters go by name, numbers use a decimal point)").lower()
            self.take("=", f"= after {name}")
            if name in named:
                raise WrongKindError(f"model text gives {name} twice in {family}")
            named[name] = self._value()
        return Call(family, tuple(nested), named)

    def take(self, kind: str, wanted: str) -> str:
        found, text, position = self._tokens[self._next]
        if found != kind:
            seen = "ends" if found == "end" else f"has '{text[:20]}' at character {position + 1}"
            raise WrongKindError(f"model text {seen} where it needs {wanted}")
        self._next += 1
        return text

    def _kind(self, ahead: int = 0) -> str | None:
        return self._tokens[self._next + ahead][0]

    def _skip(self, mark: str) -> bool:
        present = self._kind() == mark
        self._next += present
        return present

    def _value(self) -> Value:
        if self._kind() == "word":
            return self.take("word", "a word").lower()
        if self._kind() == "text":
            return self.take("text", "a text")[1:-1].replace('""', '"')
        if not self._skip("["):
            return self._number()
        numbers: list[float] = []
        while not self._skip("]"):
            if numbers:
                self.take(",", "a comma or ]")
            numbers.append(self._number())
        return tuple(numbers)

    def _number(self) -> float:
        text = self.take("number", "a number")
        number = float("".join(text.split()))
        if math.isinf(number):
            raise OutOfRangeError(f"model text holds a number that is too large: {text[:20]}")
        return number
