"""The grammar of expressions, by recursive descent.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} atom ["^" signed]
atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

from fitting.model.groups.symbols import SYMBOLS
from fitting.model.names import Names
from fitting.model.tokens import Token, mistake, tokenize
from fitting.model.tree import FUNCTIONS, TWO_OPERANDS, BuiltIn, Node, Number, Operation
from rig.common.errors import InputError

DEEPEST_NESTING = 30
PIECEWISE = "piecewise"
_MISPLACED = {
    "f": "f(...) must be the whole right side, as in Nu = f(Re, Pr^0.35).",
    "log": "Write ln for the natural logarithm, or log10.",
    PIECEWISE: "piecewise(...) is one whole term of f(...), as in Nu = f(Re, piecewise(h/lc, 3)).",
}


class Parser:
    """A cursor over the tokens of one text."""

    def __init__(self, text: str, names: Names) -> None:
        self.text = text
        self.names = names
        self.constants_allowed = False
        self._tokens = tokenize(text, names)
        self._position = 0
        self._depth = 0

    @property
    def next(self) -> Token:
        return self._tokens[self._position]

    def mistake(self, problem: str) -> InputError:
        return mistake(self.text, self.next.start, problem)

    def take(self, *signs: str) -> str:
        """Step over the next token if it is one of these signs, and return it, or else ""."""
        if self.next.kind == "sign" and self.next.text in signs:
            return self._step().text
        return ""

    def expect(self, sign: str, problem: str = "") -> None:
        if not self.take(sign):
            raise self.mistake(problem or f"'{sign}' is missing.")

    def take_call(self, function: str) -> bool:
        """Step over `function(` if that comes next."""
        found = (self.next.kind, self.next.text) == ("name", function) and self._bracket_follows()
        self._position += 2 * found
        return found

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.mistake(f"'{self.next.text}' is not expected here.")

    def sum(self) -> Node:
        node = self._product()
        while sign := self.take("+", "-"):
            node = Operation(sign, (node, self._product()))
        return node

    def _product(self) -> Node:
        node, sign = self._signed(), ""
        while True:
            previous, sign = sign, self.take("*", "/")
            if not sign and self.next.kind not in ("name", "quoted") and self.next.text != "(":
                return node
            if not sign and previous == "/":
                raise self.mistake("'a/b c' can be read two ways. Write a/(b c) or (a/b) c.")
            if sign == "/" and self.next.kind == "name" and self.next.text == "h/lc":
                raise self.mistake("This can be read two ways. Write /(h/lc), or /(h lc).")
            node = Operation(sign or "*", (node, self._signed()))

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise self.mistake(f"Brackets and powers nest at most {DEEPEST_NESTING} deep.")
        if sign := self.take("+", "-"):
            node = self._signed()
            node = Operation("negative", (node,)) if sign == "-" else node
        else:
            node = self._atom()
            node = Operation("^", (node, self._exponent())) if self.take("^") else node
        self._depth -= 1
        return node

    def _exponent(self) -> Node:
        start, node = self.next.start, self._signed()
        # In Re^p, p is meant as a constant, but would be read as the pressure.
        if isinstance(node, BuiltIn | Number) and node.name in (*SYMBOLS, "g"):
            problem = f"'{node.name}' is a physical quantity. Use another letter for an exponent."
            raise mistake(self.text, start, problem)
        return node

    def _atom(self) -> Node:
        if self.take("("):
            node = self.sum()
            self.expect(")")
            return node
        token = self.next
        if token.kind == "number":
            return Number(float(self._step().text))
        if token.kind == "quoted":
            return self.names.column(self._step().text)
        if token.kind != "name":
            raise self.mistake("A name or a number is missing.")
        if token.text in FUNCTIONS and self.take_call(token.text):
            return self._call(token.text)
        if self._bracket_follows() and token.text in ("f", "log", PIECEWISE):
            raise self.mistake(_MISPLACED[token.text])
        return self.names.resolve(self._step().text, constants_allowed=self.constants_allowed)

    def _call(self, function: str) -> Node:
        operands = [self.sum()]
        if function in TWO_OPERANDS:
            self.expect(",", f"{function} takes two values, with a comma between them.")
            operands.append(self.sum())
        self.expect(")")
        return Operation(function, tuple(operands))

    def _bracket_follows(self) -> bool:
        following = self._tokens[self._position + 1]
        return (following.kind, following.text) == ("sign", "(")

    def _step(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]
