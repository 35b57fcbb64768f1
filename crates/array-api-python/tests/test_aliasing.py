"""Writes through views: `aliasing` does as NumPy does, and the other modules warn."""

import gc
import pickle
import warnings

import numpy as np
import pytest
import torch
from array_api_rs import aliasing
from numpy.testing import assert_array_equal

VIEWS = {
    "row": lambda xp, x: x[1],
    "slice": lambda xp, x: x[:, 1:, ::2],
    "reversed": lambda xp, x: x[::-1, :, ::-2],
    "of a view": lambda xp, x: x[1][::2][:, 1:].T,
    "0-d": lambda xp, x: x[1, 2, 3, ...],
    "new axis": lambda xp, x: x[None, ..., 0],
    "mT": lambda xp, x: x.mT,
    "matrix_transpose": lambda xp, x: xp.matrix_transpose(x),
    "permute_dims": lambda xp, x: xp.permute_dims(x, (2, 0, 1)),
    "moveaxis": lambda xp, x: xp.moveaxis(x, 0, -1),
    "reshape": lambda xp, x: xp.reshape(x, (6, -1)),
    "reshape of a slice": lambda xp, x: xp.reshape(x[..., ::2], (-1,)),
    "reshape to 0-d": lambda xp, x: xp.reshape(x[:1, :1, :1], ()),
    "expand_dims": lambda xp, x: xp.expand_dims(x, axis=1),
    "squeeze": lambda xp, x: xp.squeeze(x[:1], axis=0),
    "flip": lambda xp, x: xp.flip(x, axis=1),
    "unstack": lambda xp, x: xp.unstack(x, axis=1)[2],
    "iteration": lambda xp, x: next(iter(x)),
    "row by argmax": lambda xp, x: x[xp.argmax(xp.real(x[:, 0, 0])), :],
    "column by an element": lambda xp, x: x[..., xp.asarray([2, -1], dtype=xp.int8)[1]],
    "0-d by iteration": lambda xp, x: x[*xp.asarray([1, 2, 3], dtype=xp.uint64), ...],
    "real": lambda xp, x: xp.real(x),
    "real of a slice": lambda xp, x: xp.real(x[:, ::-2]),
}
OTHERS = {
    "asarray": lambda xp, x: xp.asarray(x[0]),
    "astype without a copy": lambda xp, x: xp.astype(x[0], x.dtype, copy=False),
    "from_dlpack": lambda xp, x: xp.from_dlpack(x[:, ::-1]),
}
COPIES = {
    "element": lambda xp, x: x[1, 2, 3],
    "element by iteration": lambda xp, x: x[*xp.asarray([1, 2, 3])],
    "mask": lambda xp, x: x[x != -5],
    "0-d mask": lambda xp, x: x[xp.asarray([True])[0]],
    "one position": lambda xp, x: x[xp.asarray([1])],
    "positions beside an element": lambda xp, x: x[xp.asarray([1])[0], :, xp.asarray([0, 3])],
    "positions": lambda xp, x: x[xp.asarray([0, 1])],
    "reshape that must copy": lambda xp, x: xp.reshape(x.mT, (-1,)),
    "reshape told to copy": lambda xp, x: xp.reshape(x, (-1,), copy=True),
    "positive": lambda xp, x: +x,
    "astype": lambda xp, x: xp.astype(x, x.dtype),
    "asarray told to copy": lambda xp, x: xp.asarray(x, copy=True),
    "concat of one": lambda xp, x: xp.concat([x]),
    "roll by nothing": lambda xp, x: xp.roll(x, 0),
    "sum over no axis": lambda xp, x: xp.sum(x, axis=()),
    "meshgrid": lambda xp, x: xp.meshgrid(x[0, 0], x[0, 1])[0],
    "pickle": lambda xp, x: pickle.loads(pickle.dumps(x)),
}


def assign(xp, v):
    v[...] = -1


def add(xp, v):
    v += 100


def add_itself(xp, v):
    v += xp.flip(v)


def mask(xp, v):
    v[xp.real(v) > 7] = 0


def positions(xp, v):
    if v.ndim:
        v[(xp.asarray([0, -1]),) * v.ndim] = xp.asarray([50, 60], dtype=v.dtype)


WRITES = [assign, add, add_itself, mask, positions]


def cube(xp, dtype="float64"):
    return xp.reshape(xp.arange(24, dtype=getattr(xp, dtype)), (2, 3, 4))


@pytest.mark.parametrize("dtype", ["int16", "complex128"])
@pytest.mark.parametrize("write", WRITES)
@pytest.mark.parametrize("name", VIEWS | OTHERS | COPIES)
def test_a_write_shows_where_it_does_in_numpy(name, write, dtype):
    def run(xp):
        x = cube(xp, dtype)
        sibling, derived = x[:, 1], xp.asarray((VIEWS | OTHERS | COPIES)[name](xp, x))
        write(xp, derived)
        x[0] *= 2
        return x, sibling, derived

    for ours, expected in zip(run(aliasing), run(np), strict=True):
        assert_array_equal(np.asarray(ours), expected, strict=True)


def test_the_parts_of_a_complex_array_are_views():
    z = aliasing.zeros(3, dtype=aliasing.complex64)
    aliasing.real(z)[0] = 1
    aliasing.imag(z[::-1])[0] = 2
    assert_array_equal(z, [1, 0, 2j])


@pytest.mark.parametrize("part", ["real", "imag"])
def test_a_lost_write_to_a_part_of_a_complex_array_warns(value_xp, part):
    z = value_xp.zeros(3, dtype=value_xp.complex64)
    with pytest.warns(RuntimeWarning, match="was lost"):
        getattr(value_xp, part)(z)[0] = 1
    assert_array_equal(z, [0, 0, 0])


@pytest.mark.parametrize("exported", [False, True])
def test_elements_that_0d_arrays_name_can_be_swapped(xp, exported):
    def swapped(xp):
        x = xp.asarray([5, 9, 1, 4])
        export = np.asarray(x) if exported else x
        i, j = xp.argmax(x), xp.argmin(x)
        t = x[i]
        x[i] = x[j]
        x[j] = t
        return export

    assert_array_equal(swapped(xp), swapped(np))


def test_outside_aliasing_parts_and_rows_by_0d_arrays_do_not_follow_shared_memory(value_xp):
    x = value_xp.zeros((2, 2))
    export = np.asarray(x)
    row, part = x[value_xp.asarray(0)], value_xp.real(x)
    export[...] = 1
    assert_array_equal(row, [0, 0])
    assert_array_equal(part, [[0, 0], [0, 0]])


@pytest.mark.parametrize(
    ("position", "dtype"), [(2, "int8"), (-3, "int64"), (2**64 - 1, "uint64"), (1, "float64")]
)
def test_a_0d_array_that_names_no_position_is_refused(xp, position, dtype):
    x, index = cube(xp), xp.asarray(position, dtype=getattr(xp, dtype))
    message = dtype if dtype == "float64" else f"index {position} is out of range"
    with pytest.raises(IndexError, match=message):
        x[index]
    with pytest.raises(IndexError, match=message):
        x[index] = 0


@pytest.mark.parametrize("name", VIEWS)
@pytest.mark.parametrize("export", [np.asarray, np.from_dlpack])
def test_an_export_of_a_view_reaches_the_parent(name, export):
    x, expected = cube(aliasing), cube(np)
    export(VIEWS[name](aliasing, x))[...] = -1
    VIEWS[name](np, expected)[...] = -1
    assert_array_equal(x, expected)


def test_views_of_an_import_reach_its_owner():
    tensor = torch.zeros(2, 3)
    aliasing.from_dlpack(tensor).T[1][0] = 5
    assert tensor.tolist() == [[0, 5, 0], [0, 0, 0]]


def test_a_view_that_cannot_pass_a_write_on_refuses_it():
    source = np.arange(3.0)
    source.flags.writeable = False
    x = aliasing.asarray(source)
    part = x[1:]
    for target in (x, part, aliasing.broadcast_to(aliasing.ones(3), (2, 3))):
        with pytest.raises(ValueError, match="copy it first"):
            target += 1
    assert_array_equal(x, [0, 1, 2])


BROADCASTS = {
    "row": lambda xp, x: xp.broadcast_to(x, (2, 3))[0],
    "0-d": lambda xp, x: xp.broadcast_to(x, (2, 3))[0, 1, ...],
    "same shape": lambda xp, x: xp.broadcast_to(x, (3,)),
    "reshape": lambda xp, x: xp.reshape(xp.broadcast_to(x, (1, 3)), (3, 1)),
    "imag": lambda xp, x: xp.imag(xp.broadcast_to(x, (2, 3))[1]),
    "broadcast_arrays": lambda xp, x: xp.broadcast_arrays(x, xp.ones((2, 1)))[0][1],
}


@pytest.mark.parametrize("name", BROADCASTS)
def test_every_view_of_a_broadcast_is_read_only_and_follows_its_parent(name):
    x, expected = aliasing.zeros(3, dtype=aliasing.complex128), np.zeros(3, dtype=complex)
    ours, theirs = BROADCASTS[name](aliasing, x), BROADCASTS[name](np, expected)
    assert memoryview(theirs).readonly
    assert memoryview(ours).readonly
    for write in (assign, add):
        with pytest.raises(ValueError, match="copy it first"):
            write(aliasing, ours)
    x[1] = expected[1] = 2 + 3j
    assert_array_equal(x, expected)
    assert_array_equal(ours, theirs)


def test_broadcast_arrays_leaves_an_array_of_the_full_shape_writable():
    def written(xp):
        x = xp.zeros((2, 3))
        xp.broadcast_arrays(x, xp.ones(3))[0][1] = 5
        return x

    assert_array_equal(written(aliasing), written(np))


def test_a_broadcast_of_the_target_is_read_before_the_write():
    def written(xp):
        x = xp.reshape(xp.arange(10_000), (100, 100))
        x += xp.broadcast_to(x[0, ::-1], x.shape)
        x[...] = xp.broadcast_to(x.T, x.shape)
        return x

    assert_array_equal(written(aliasing), written(np))


def read_only(data):
    source = np.array(data)
    source.flags.writeable = False
    return source


@pytest.mark.parametrize("statement", ["z *= z", "z -= z", "z @= z", "z[::-1] = z", "z[z, 0] = 7"])
def test_a_read_only_import_can_be_an_operand_of_a_write_to_itself(xp, statement):
    data = [[1, -2], [0, 1]]
    source = read_only(data)
    ours, expected = xp.asarray(source), np.array(data)
    for z in (ours, expected):
        exec(statement, {"z": z})  # noqa: S102
    assert_array_equal(ours, expected)
    assert_array_equal(source, data)


@pytest.mark.parametrize("view", [aliasing.flip, lambda x: aliasing.broadcast_to(x, (2,))])
def test_a_read_only_import_is_not_parted_from_a_view_that_is_its_operand(view):
    x = aliasing.asarray(read_only([1, 2]))
    operand = view(x)
    with pytest.raises(ValueError, match="copy it first"):
        x += operand


@pytest.mark.parametrize("write", WRITES[:4])
@pytest.mark.parametrize("name", VIEWS)
def test_a_lost_write_warns(value_xp, name, write):
    x = cube(value_xp)
    with pytest.warns(RuntimeWarning, match=r"array_api_rs\.aliasing") as caught:
        write(value_xp, VIEWS[name](value_xp, x))
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal(x, cube(np))


def test_looking_at_a_views_shape_is_no_read(value_xp):
    view = cube(value_xp)[0]
    view[0] = 1
    assert (view.shape, view.dtype, view.ndim, view.size, len(view)) == (
        ((3, 4), value_xp.float64, 2, 12, 3)
    )
    with pytest.warns(RuntimeWarning, match="was lost"):
        del view


@pytest.mark.parametrize("name", ["mT", "moveaxis", "reshape", "flip", "expand_dims"])
def test_a_write_is_lost_unless_a_rearrangement_of_its_view_is_read(value_xp, name):
    def rearranged():
        view = cube(value_xp)[...]
        view[0] = 1
        return VIEWS[name](value_xp, view)

    with pytest.warns(RuntimeWarning, match="was lost"):
        rearranged()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert value_xp.min(rearranged()) == 1
    assert not caught


def test_a_warning_leaves_a_rising_exception_alone(value_xp):
    def written():
        view = cube(value_xp)[0]
        view[0] = 1
        return view

    with pytest.warns(RuntimeWarning, match="was lost"), pytest.raises(ZeroDivisionError):
        print(written(), 1 / 0)


def test_a_write_that_is_not_lost_does_not_warn(xp):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        x = cube(xp)
        x[0] += 1
        for read in (xp.sum, np.asarray, repr, lambda v: v[0], lambda v: v + 1):
            view = x[0]
            view[0] = 5
            read(view)
        for copy in COPIES.values():
            assign(xp, copy(xp, x))
        view = x[0]
        exported = np.asarray(view)
        view[0] = 9
        del view, x
        gc.collect()
    assert exported[0, 0] == 9
    assert not caught
