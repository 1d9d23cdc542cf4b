"""Loops and branches that run in the kernel, and the variables that carry values through them."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from llvmlite import ir

from ._bytecode import is_consumed, leaves_early
from ._functions import everywhere
from ._integers import Index, Integer, either, holds, integer, is_integer, raw
from ._lanes import DOUBLE, FLOAT, INT64, Lanes, as_lanes, as_mask, as_vector, check_fits
from ._numba import cgutils
from ._python_state import PythonState, with_statement
from ._tracing import Number, Scope, Traced, current, is_truth, plain, refusal


def _located(name: str, frame: FrameType) -> str:
    return f"the {name} at line {frame.f_lineno} of {os.path.basename(frame.f_code.co_filename)}"


def _watch(frame: FrameType) -> PythonState | None:
    """Note the Python state at the start of a block, if this kernel is checked for mistakes."""
    return PythonState(frame) if current().builder.checked else None


class _LoopHints(ir.MDValue):
    """LLVM's hints for a loop, which refer to themselves."""

    __hash__ = object.__hash__


@contextlib.contextmanager
def counting(start: Index, stop: Index, step: Index, name: str) -> Iterator[Integer]:
    """Make the block the body of a loop, and give it the counter."""
    builder, step = current().builder, plain(step)
    first, last, stride = raw(start), raw(stop), raw(step)
    if isinstance(step, Integer):  # flipping all bits reverses the order, and a step of 0 runs none
        flip, last = (step >> 63).value, either(step, stop, start).value
    elif step == 0:
        raise ValueError("the step of a loop must not be 0")
    entry = builder.block
    test, body, end = map(builder.append_basic_block, ("for.cond", "for.body", "for.end"))
    builder.branch(test)
    builder.position_at_end(test)
    counter = builder.phi(INT64)
    if isinstance(step, Integer):
        goes_on = builder.icmp_signed("<", builder.xor(counter, flip), builder.xor(last, flip))
    else:
        goes_on = builder.icmp_signed("<" if step > 0 else ">", counter, last)
    builder.cbranch(goes_on, body, end)
    builder.position_at_end(body)
    scope = Scope(builder, name)
    yield Integer(counter)
    scope.close()
    counter.add_incoming(first, entry)
    counter.add_incoming(builder.add(counter, stride), builder.block)
    # Formulas are vectorised and unrolled as written. LLVM's own attempts only cost time.
    module = builder.module
    hints = [["llvm.loop.unroll.disable"], ["llvm.loop.isvectorized", ir.IntType(32)(1)]]
    node = module.add_metadata([str(len(module.metadata)), *map(module.add_metadata, hints)])
    node.operands = (node, *node.operands[1:])
    node.__class__ = _LoopHints
    builder.branch(test).set_metadata("llvm.loop", node)
    builder.position_at_end(end)


class loop:
    """Like `range` in a `for` statement, but it runs in the kernel: the body is traced once."""

    _MISUSE = (
        "loop() gives Python one traced counter, not a sequence; write a statement "
        "`for k in loop(start, stop):`, with no enumerate(), zip() or comprehension, and add up in "
        "a Variable. To count down, give a negative step"
    )

    def __init__(self, start: Index, stop: Index | None = None, step: Index = 1) -> None:
        self._range = (0, start, step) if stop is None else (start, stop, step)

    def __iter__(self) -> Iterator[Integer]:
        if current().builder.checked and is_consumed(sys._getframe(1)):
            raise TypeError(self._MISUSE)
        return self._trace()

    def _trace(self) -> Iterator[Integer]:
        frame = sys._getframe(1)
        if frame.f_code.co_name in ("<genexpr>", "<listcomp>", "<setcomp>", "<dictcomp>"):
            raise TypeError(self._MISUSE)
        name, before = _located("loop()", frame), _watch(frame)
        with counting(*self._range, name) as counter:
            yield counter
        if before:
            before.check(name, repeats=True)

    def __bool__(self) -> bool:
        raise TypeError(self._MISUSE)

    __len__ = __reversed__ = __bool__


class when:
    """Run a `with` block only if `condition` is not 0. Values leave it through a `Variable`.

    `rare` tells the compiler to keep the block out of the way of the usual path.
    """

    def __init__(self, condition: Number | int, rare: bool = False) -> None:
        self._branch = current().builder.if_then(holds(condition), False if rare else None)

    def __enter__(self) -> None:
        self._before = _watch(sys._getframe(1))
        self._frame = frame = with_statement(sys._getframe(1))
        self._entered_at = frame.f_lasti
        self._branch.__enter__()
        self._scope = Scope(current().builder, _located("when()", frame))

    def __exit__(self, error: Any, *_: Any) -> None:
        if error is not None:
            return  # the scope stays open, which fails the kernel even if the error is caught
        self._scope.close()
        self._branch.__exit__(None, None, None)
        if self._before and (frame := with_statement(sys._getframe(1))) is self._frame:
            if leaves_early(frame, self._entered_at):
                raise TypeError(
                    f"`break`, `continue` or `return` in {self._scope.name} would be taken "
                    "whatever the condition; put the code to skip under `with when(c == 0):`, "
                    "and keep a result or a flag in a Variable"
                )
            self._before.check(self._scope.name, repeats=False)

    def __bool__(self) -> bool:
        raise TypeError("when() cannot steer an `if`; write `with when(condition):`")


def shortcut(
    mask: Lanes, quick: Callable[[], list[Lanes]], general: Callable[[], list[Lanes]]
) -> list[Lanes]:
    """Run `quick` if `mask` holds in every lane, and `general` otherwise.

    Where `mask` holds they must give the same values, or lanes would depend on each other.
    """
    mask, outcomes = as_mask(mask), []
    misuse = "both sides of shortcut() must be functions that return like lists, as `lambda: [x]`"
    builder, name = mask.builder, _located("shortcut()", sys._getframe(1))
    before = _watch(sys._getframe(1))
    with builder.if_else(holds(everywhere(mask))) as branches:
        for branch, formula in zip(branches, (quick, general)):
            with branch:
                scope = Scope(builder, name)
                results = None if isinstance(formula, Traced | list) else formula()
                if not isinstance(results, list | tuple):
                    raise TypeError(misuse)
                outcomes.append(([mask.like(result).value for result in results], builder.block))
                scope.close()
    if before:
        before.check(name, repeats=False)
    kinds, other_kinds = ([value.type for value in values] for values, _ in outcomes)
    if kinds != other_kinds:
        raise TypeError(misuse)
    merged = [builder.phi(kind) for kind in kinds]
    for values, block in outcomes:
        for phi, value in zip(merged, values):
            phi.add_incoming(value, block)
    return [Lanes(builder, phi) for phi in merged]


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    """Read arrays as floats of 32 or 64 `bits` within the block."""
    if bits not in (32, 64):
        raise TypeError(f"there are no floats of {bits!r} bits; write precision(32) or (64)")
    builder = current().builder
    outer, builder.real = builder.real, FLOAT if bits == 32 else DOUBLE
    try:
        yield
    finally:
        builder.real = outer


class Variable(Traced):
    """A number that loops and branches may change, through `value`.

    It keeps the kind of its `start`: integer, float or truth value. In a lanewise formula, a
    constant float or bool starts a variable with a lane for each cell.
    """

    __slots__ = ("_place", "_start")
    noun = "a Variable"
    advice = "write v.value, as in `v.value += 1`"
    __copy__ = __deepcopy__ = refusal("be copied, except as Variable(v.value)")

    def __init__(self, start: Number | float) -> None:
        self._scope, start = current(), plain(start)
        builder = self._scope.builder
        if isinstance(start, Integer | int) and not (isinstance(start, bool) and builder.width > 1):
            self._start: Integer | Lanes = Integer(raw(start), is_truth(start))
        else:
            self._start = as_lanes(start, builder.width)
        self._place = cgutils.alloca_once(builder, self._start.value.type)
        builder.store(self._start.value, self._place)

    @property
    def value(self) -> Any:
        self._check_scope()
        builder, start = self._scope.builder, self._start
        loaded = builder.load(self._place)
        return (
            Integer(loaded, start.is_truth)
            if isinstance(start, Integer)
            else Lanes(builder, loaded)
        )

    @value.setter
    def value(self, new: Any) -> None:
        self._check_scope()
        self._scope.builder.store(self._converted(plain(new)), self._place)

    def _converted(self, new: Any) -> Any:
        start = self._start
        if start.is_truth and not (is_truth(new) or (isinstance(new, int) and new in (0, 1))):
            raise TypeError(
                "this Variable holds a truth value; assign a comparison, or start it as Variable(0)"
            )
        if isinstance(start, Integer):
            if not is_integer(new) and not is_truth(new) and isinstance(new, Lanes | float):
                raise TypeError(
                    "this Variable holds an integer; start it as Variable(0.0) to hold a float, or "
                    "assign integer(x)"
                )
            return integer(new).value
        if not start.is_truth:
            return as_vector(new, start.element, start.width)
        mask = as_mask(new, start.width)
        check_fits(mask, start.width)
        return mask.value
