"""The one parser for mathematical text. It builds a tree and evaluates nothing.

item    = "[" [item {"," item} [","]] "]" | sum
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | name | name "(" sum ")" | "(" sum ")"
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, NamedTuple

from constrained_gp.errors import InputError

MAX_LENGTH = 100_000
MAX_DEPTH = 40
MAX_DIGITS = 300

Kind = Literal["list", "sum", "negative", "product", "reciprocal", "power", "call", "name", "number"]

_TOKEN = re.compile(
    r"(?P<number>(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?(?P<exponent>[0-9]+))?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<mark>\*\*|[-+*/^()\[\],])|(?P<other>\S)"
)
_CONTEXT = 50  # characters shown on either side of a mistake


@dataclass(frozen=True)
class Source:
    """A text, and what its errors call it."""

    text: str
    what: str

    def error(self, position: int, problem: str) -> InputError:
        """An error that shows the text with a caret under `position`."""
        start, end = max(0, position - _CONTEXT), position + _CONTEXT
        before = ("..." if start else "") + self.text[start:position]
        after = self.text[position:end] + ("..." if end < len(self.text) else "")
        line = "".join(c if c.isprintable() else " " for c in before + after)
        return InputError(f"{self.what}, at character {position + 1}: {problem}\n  {line}\n  {' ' * len(before)}^")


@dataclass(frozen=True)
class Node:
    """A piece of the tree, read from text[start:end]. `word` is a number's digits, or a name."""

    kind: Kind
    start: int
    end: int
    children: tuple["Node", ...] = ()
    word: str = ""

    def walk(self) -> Iterator["Node"]:
        """Every node from here down, children before their parent."""
        for child in self.children:
            yield from child.walk()
        yield self


def parse(source: Source) -> Node:
    """The tree of a formula, or of a possibly nested list of formulas."""
    if len(source.text) > MAX_LENGTH:
        raise InputError(f"{source.what} has {len(source.text):,} characters; the limit is {MAX_LENGTH:,}.")
    parser = _Parser(source)
    tree = parser.item()
    parser.expect("", "the end of the text")
    return tree


class _Token(NamedTuple):
    kind: str
    word: str
    start: int


def _tokens(source: Source) -> Iterator[_Token]:
    # Text copied from a typeset page has a true minus sign.
    for match in _TOKEN.finditer(source.text.replace("−", "-")):
        if match["other"]:
            hint = " Write a matrix as a list of rows: [[d1, 0], [0, d2]]." if match[0] == ";" else ""
            raise source.error(match.start(), f"{match[0]!r} has no meaning here.{hint}")
        if match["number"] and len(match["digits"]) + float(match["exponent"] or 0) > MAX_DIGITS:
            raise source.error(match.start(), f"written out, this number has over {MAX_DIGITS} digits.")
        yield _Token(str(match.lastgroup), match[0], match.start())
    yield _Token("end", "", len(source.text))


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = _tokens(source)
        self.next = next(self.tokens)
        self.end = 0  # of the last token taken
        self.depth = 0

    def take(self) -> _Token:
        token = self.next
        self.end = token.start + len(token.word)
        self.next = next(self.tokens, token)
        return token

    def unexpected(self, wanted: str, hint: str = "") -> InputError:
        found = f"found {self.next.word[:20]!r}" if self.next.word else "the text ends"
        return self.source.error(self.next.start, f"expected {wanted}, but {found}.{hint}")

    def expect(self, word: str, wanted: str) -> None:
        if self.next.word != word:
            adjacent = self.next.kind in ("name", "number") or self.next.word == "("
            raise self.unexpected(wanted, " A product needs its *, as in 2*a*b." if adjacent else "")
        self.take()

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.source.error(self.next.start, f"this is nested more than {MAX_DEPTH} deep.")
        yield
        self.depth -= 1

    def item(self) -> Node:
        if self.next.word != "[":
            return self.sum()
        start, items = self.take().start, []
        with self.deeper():
            while self.next.word != "]":
                items.append(self.item())
                if self.next.word != "]":
                    self.expect(",", "',' or ']'")
        self.take()
        return Node("list", start, self.end, tuple(items))

    def sum(self) -> Node:
        return self.chain("sum", self.product, "+", "-", "negative")

    def product(self) -> Node:
        return self.chain("product", self.signed, "*", "/", "reciprocal")

    def chain(self, kind: Kind, operand: Callable[[], Node], join: str, undo: str, inverse: Kind) -> Node:
        # One flat node, so that a long sum does not make a deep tree.
        start, parts = self.next.start, [operand()]
        while self.next.word in (join, undo):
            mark, part = self.take(), operand()
            parts.append(part if mark.word == join else Node(inverse, mark.start, self.end, (part,)))
        return parts[0] if len(parts) == 1 else Node(kind, start, self.end, tuple(parts))

    def signed(self) -> Node:
        start = self.next.start
        with self.deeper():
            if self.next.word in ("+", "-"):
                sign, operand = self.take(), self.signed()
                return operand if sign.word == "+" else Node("negative", start, self.end, (operand,))
            base = self.atom()
            if self.next.word not in ("^", "**"):
                return base
            self.take()
            exponent = self.signed()
            return Node("power", start, self.end, (base, exponent))

    def atom(self) -> Node:
        if self.next.word == "(":
            return self.bracketed()
        if self.next.kind not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        token = self.take()
        if token.kind == "name" and self.next.word == "(":
            argument = self.bracketed()
            return Node("call", token.start, self.end, (argument,), token.word)
        return Node("name" if token.kind == "name" else "number", token.start, self.end, word=token.word)

    def bracketed(self) -> Node:
        self.take()
        inner = self.sum()
        self.expect(")", "')'")
        return inner
