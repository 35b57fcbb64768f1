"""Ctrl-C is raised in whatever Python code is running, which can be a method of an argument."""

import operator

import pytest


def interrupted(base, method, *args):
    """An instance of a subclass of `base`, whose `method` is interrupted when first called."""
    pending = [KeyboardInterrupt]

    def interrupt(self, *args):
        if pending:
            raise pending.pop()
        return getattr(base, method)(self, *args)

    return type("Interrupted", (base,), {method: interrupt})(*args)


def array_like():
    return interrupted(object, "__getattribute__")


CALLS = {
    "index": lambda xp, x: x[interrupted(object, "__index__")],
    "index of a write": lambda xp, x: x.__setitem__(interrupted(object, "__index__"), 1),
    "slice": lambda xp, x: x[interrupted(object, "__index__") :],
    "shape": lambda xp, x: xp.zeros(interrupted(list, "__iter__", [2])),
    "axes": lambda xp, x: xp.sum(x, axis=interrupted(list, "__iter__", [0])),
    "count of tensordot": lambda xp, x: xp.tensordot(x, x, axes=interrupted(object, "__index__")),
    "axes of tensordot": lambda xp, x: xp.tensordot(
        x, x, axes=interrupted(list, "__len__", [0, 0])
    ),
    "fill value": lambda xp, x: xp.full(2, array_like()),
    "huge integer": lambda xp, x: xp.add(x, interrupted(int, "__float__", 2**200)),
    "wide integer": lambda xp, x: xp.add(x, interrupted(int, "__rshift__", 2**100)),
    "result_type of a number": lambda xp, x: xp.result_type(x, array_like()),
    "result_type of a dtype": lambda xp, x: xp.result_type(x, interrupted(object, "__repr__")),
    "list of arrays": lambda xp, x: xp.concat(interrupted(list, "__iter__", [x])),
    "stream": lambda xp, x: x.to_device("cpu", stream=interrupted(object, "__str__")),
    "asarray": lambda xp, x: xp.asarray(array_like()),
}


@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_in_an_argument_comes_through(xp, name):
    with pytest.raises(KeyboardInterrupt):
        CALLS[name](xp, xp.ones((2, 2)))


@pytest.mark.parametrize("name", ["add", "iadd", "pow", "ipow", "matmul", "imatmul", "eq", "lt"])
@pytest.mark.parametrize("reflected", [False, True])
def test_ctrl_c_in_an_operand_comes_through(xp, name, reflected):
    operands = [xp.ones((2, 2)), array_like()]
    with pytest.raises(KeyboardInterrupt):
        getattr(operator, name)(*(reversed(operands) if reflected else operands))


def test_an_operand_that_fails_otherwise_gets_its_own_turn(xp):
    class Other:
        def __getattr__(self, name):
            raise RuntimeError(name)

        def __radd__(self, other):
            return "reflected"

    assert xp.ones(2) + Other() == "reflected"
