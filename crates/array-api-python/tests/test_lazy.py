"""What only the module that fuses does. Arrays here are large enough to be fused."""

import array_api_rs.lazy as xp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from sklearn import config_context, metrics, preprocessing

DATA = np.random.default_rng(0).normal(size=(300, 40))


def test_a_chain_is_computed_on_export():
    x = xp.asarray(DATA, copy=True)
    result = xp.where(x > 0, x * x, -x).T[::2] + 1
    expected = np.where(DATA > 0, DATA * DATA, -DATA).T[::2] + 1
    assert_array_equal(np.from_dlpack(result), expected)
    assert_array_equal(np.asarray(result * 2), expected * 2)


def test_a_write_through_numpy_does_not_change_a_waiting_result():
    data = DATA.copy()
    imported, own = xp.asarray(data), xp.asarray(DATA, copy=True)
    results = [imported + 1, own * 1 + imported[0], own * 1 + imported, own + 1]
    data[...] = 0
    np.asarray(own)[...] = 0
    for result, expected in zip(
        results, [DATA + 1, DATA + DATA[0], 2 * DATA, DATA + 1], strict=True
    ):
        assert_array_equal(np.asarray(result), expected)


def test_a_waiting_value_is_written_into_an_array_that_it_reads():
    x, expected = xp.asarray(DATA, copy=True), DATA.copy()
    for array in (x, expected):
        for _ in range(3):
            array[1:-1] = (array[2:] + array[:-2]) / 2
    assert_array_equal(np.asarray(x), expected)


def test_a_result_that_is_too_large_fails_when_it_is_read():
    x = xp.ones(1 << 20, dtype=xp.complex128)
    sums = x[:, None] + x
    with pytest.raises(MemoryError):
        np.asarray(sums)


CLIENTS = {
    "zscore": lambda x: stats.zscore(x),
    "kurtosis": lambda x: stats.kurtosis(x, axis=1),
    "logsumexp": lambda x: special.logsumexp(x, axis=0),
    "scaler": lambda x: preprocessing.StandardScaler().fit_transform(x),
    "r2_score": lambda x: metrics.r2_score(x, x * 0.9, multioutput="raw_values"),
}


@pytest.mark.parametrize("call", CLIENTS.values(), ids=CLIENTS)
def test_scipy_and_scikit_learn(call):
    with config_context(array_api_dispatch=True):
        result = call(xp.asarray(DATA, copy=True))
    assert result.__array_namespace__() is xp
    assert_allclose(np.asarray(result), call(DATA.copy()), rtol=1e-10, atol=1e-12)
