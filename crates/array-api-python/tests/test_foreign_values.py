"""Other libraries' arrays whose memory is not simply their values."""

import io
import pickle

import array_api_rs
import jax.numpy as jnp
import numpy as np
import pyarrow as pa
import pytest
import torch
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(
    "time", [np.timedelta64(3, "h"), np.datetime64("2020"), np.array([1, 2], "m8[ns]")], ids=repr
)
def test_dates_and_durations_are_refused(xp, time):
    x = xp.zeros(8)
    for call in (xp.asarray, lambda t: xp.asarray([t]), lambda t: xp.add(x, t), lambda t: x + t):
        with pytest.raises(TypeError):
            call(time)
    with pytest.raises(IndexError, match="not an index"):
        x[time]


@pytest.mark.parametrize("how", ["asarray", "from_dlpack"])
def test_torchs_lazy_negation_and_conjugation(xp, how):
    conjugate, convert = torch.tensor([1 + 2j]).conj(), getattr(xp, how)
    assert_array_equal(convert(conjugate.imag), [-2])
    assert_array_equal(convert(conjugate), [1 - 2j])
    with pytest.raises(array_api_rs.CopyRefusedError, match="resolve_neg"):
        convert(conjugate.imag, copy=False)


@pytest.mark.parametrize("how", ["asarray", "from_dlpack"])
def test_a_jax_array_is_never_written(xp, how):
    immutable = jnp.arange(4.0)
    y = getattr(xp, how)(immutable)
    y += 1
    y[0] = 7
    assert_array_equal(y, [7, 2, 3, 4])
    assert_array_equal(immutable, [0, 1, 2, 3])


def test_asarray_tries_the_next_protocol(xp):
    halves = xp.asarray(jnp.array([1.5, -2], dtype=jnp.bfloat16))
    assert halves.dtype == xp.bfloat16
    assert_array_equal(xp.astype(halves, xp.float32), [1.5, -2])
    assert_array_equal(xp.asarray(pa.array([True, False])), np.array([True, False]), strict=True)
    with pytest.raises(BufferError, match="gradient"):
        xp.asarray(torch.ones(2, requires_grad=True))


@pytest.mark.parametrize("cut", [np.s_[::-1], np.s_[:, ::-2], np.s_[::-1, ::-1]], ids=str)
def test_a_reversed_import_can_be_passed_on(xp, cut):
    source = np.arange(12.0, dtype="f4").reshape(3, 4)
    for x in (xp.asarray(source[cut]), xp.asarray(source)[cut]):
        assert torch.from_dlpack(x).tolist() == source[cut].tolist()
        assert jnp.from_dlpack(x).tolist() == source[cut].tolist()


def test_numpy_shares_a_reversed_import(sharing_xp):
    source = np.arange(4.0)
    assert np.shares_memory(np.from_dlpack(sharing_xp.asarray(source[::-1])), source)


def written_in_place(xp, m):
    m ^= xp.ones_like(m)
    return m


def written_under_itself(xp, m):
    m[m] = False
    return m


TRUTH_CALLS = {
    "nonzero": lambda xp, m: xp.nonzero(m)[0],
    "mask": lambda xp, m: xp.arange(m.size)[m],
    "where": lambda xp, m: xp.where(m, xp.asarray(1000), xp.asarray(7)),
    "count_nonzero": lambda xp, m: xp.count_nonzero(m),
    "sum": lambda xp, m: xp.sum(m),
    "cumulative_sum": lambda xp, m: xp.cumulative_sum(m),
    "all": lambda xp, m: xp.all(m[1:3]),
    "argmax": lambda xp, m: xp.argmax(m),
    "astype": lambda xp, m: xp.astype(m, xp.float32),
    "not": lambda xp, m: ~m,
    "and": lambda xp, m: m & xp.flip(m),
    "equal": lambda xp, m: m == xp.roll(m, 1),
    "argsort": lambda xp, m: xp.argsort(m, stable=True),
    "unique": lambda xp, m: xp.unique_counts(m).counts,
    "take": lambda xp, m: xp.take(m, xp.asarray([4, 0, 2])),
    "element": lambda xp, m: int(m[2]) + int(m[2, ...]),
    "broadcast": lambda xp, m: xp.sum(xp.broadcast_to(m, (3, m.size)), axis=0),
    "copy": lambda xp, m: xp.from_dlpack(m, copy=True),
    "pickle": lambda xp, m: pickle.loads(pickle.dumps(m)),
    "in place": written_in_place,
    "under itself": written_under_itself,
}


@pytest.mark.parametrize("repeats", [1, 100_000])
@pytest.mark.parametrize("call", TRUTH_CALLS.values(), ids=TRUTH_CALLS)
def test_any_byte_but_zero_is_true(xp, call, repeats):
    data = bytes([0, 1, 2, 0, 255, 128, 0, 4]) * repeats
    mask = xp.zeros(len(data), dtype=xp.bool)
    io.BytesIO(data).readinto(mask)
    expected = np.asarray(call(np, np.frombuffer(data, "u1") != 0))
    assert np.asarray(call(xp, mask)).tobytes() == expected.tobytes()
