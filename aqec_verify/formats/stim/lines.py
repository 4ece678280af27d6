"""Stim's text as instructions that know their lines. Stim parses each statement, and blocks are unrolled."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import stim

from aqec_verify.circuits.circuit import MAX_OPERATIONS, MAX_QUBITS, Instruction
from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.stim.tags import Tags
from aqec_verify.formats.tables import located

MAX_NESTING = 23

# Besides a line's end, only these end a statement.
_BRACE = re.compile(r"\s*(\}|REPEAT(?:\[[^\]]*\])?[^{#\[]*\{)", re.IGNORECASE)
_ESCAPES = str.maketrans({"\\": r"\B", "]": r"\C", "\n": r"\n", "\r": r"\r"})
_SHORTHAND = re.compile(r"\s*(T|T_DAG|R_[XYZ]|U3)\b", re.IGNORECASE)


@dataclass
class _Block:
    line: int
    repeats: int
    body: list[Instruction] = field(default_factory=list)
    operations: int = 0

    def add(self, instructions: list[Instruction], operations: int, repeats: int = 1) -> None:
        self.operations += repeats * operations
        if self.operations > MAX_OPERATIONS:
            raise LimitError(
                f"unrolled, the circuit has {self.operations} operations or more, "
                f"and the limit is {MAX_OPERATIONS}"
            )
        if instructions:
            self.body += instructions * repeats


def read_lines(text: str, tags: Tags) -> list[Instruction]:
    """The instructions in the order in which they run."""
    blocks = [_Block(0, 1)]
    qubits: set[int | None] = {None}
    for number, statement in _statements(text):
        if statement == "}" and len(blocks) > 1:
            closed = blocks.pop()
            with located(f"line {closed.line}"):
                blocks[-1].add(closed.body, closed.operations, closed.repeats)
            continue
        with located(f"line {number}"):
            if statement == "}":
                raise InputError("this } closes no REPEAT block")
            if _BRACE.fullmatch(statement):
                if len(blocks) > MAX_NESTING:
                    raise LimitError(f"REPEAT blocks are nested more than {MAX_NESTING} deep")
                blocks.append(_opened(statement, number, tags))
                continue
            for each in read_statement(statement, number, tags):
                blocks[-1].add([each], len(each.groups) or 1)
                qubits.update(target.qubit_value for group in each.groups for target in group)
            if len(qubits) - 1 > MAX_QUBITS:
                raise LimitError(f"the circuit has more than {MAX_QUBITS} qubits, which is the limit")
    if len(blocks) > 1:
        raise InputError(f"line {blocks[-1].line}: this REPEAT block is never closed")
    return blocks[0].body


def read_statement(text: str, line: int, tags: Tags) -> list[Instruction]:
    """The instruction that a statement holds, unless it is a comment or does nothing."""
    return list(filter(None, (tags.resolved(each, line) for each in _parsed(text))))


def printed(circuit: stim.Circuit) -> Iterator[str]:
    """The lines of `str(circuit)`, which would round each probability to six digits."""
    for item in circuit:
        head = f"{item.name}[{item.tag.translate(_ESCAPES)}]"
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from (f"{head} {item.repeat_count} {{", *printed(item.body_copy()), "}")
        elif arguments := item.gate_args_copy():
            yield f"{head}({', '.join(map(repr, arguments))}){str(item).rpartition(')')[2]}"
        else:
            yield str(item)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        start = 0
        while brace := _BRACE.match(line, start):
            yield number, brace[1]
            start = brace.end()
        if rest := line[start:].strip():
            yield number, rest


def _opened(header: str, line: int, tags: Tags) -> _Block:
    if re.search(r"\s0+\s*\{$", header):
        raise InputError("a block must repeat at least once")
    (block,) = _parsed(header + "\n}")
    tags.pass_over(block.tag, line)
    return _Block(line, block.repeat_count)


def _parsed(text: str) -> Any:
    try:
        return stim.Circuit(text + "\n")
    except (ValueError, IndexError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:200]
        if isinstance(error, UnicodeError) or not text.partition("#")[0].isascii():
            cause = f"{text[:60]!r} has a character that is not ASCII"
        if _SHORTHAND.match(text):
            cause += ". Stim writes other gates as tags, such as S[T] and I[R_X(theta=0.1*pi)]"
        raise InputError(cause) from error
