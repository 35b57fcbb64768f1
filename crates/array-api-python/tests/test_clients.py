"""Libraries that are written against the standard, each compared with its result on NumPy."""

import array_api_compat
import array_api_extra as xpx
import array_api_rs.aliasing
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import cluster, fft, integrate, ndimage, signal, special, stats
from sklearn import (
    decomposition,
    discriminant_analysis,
    linear_model,
    metrics,
    mixture,
    preprocessing,
)

DATA = np.random.default_rng(0).normal(size=(40, 4))
LABELS = (DATA[:, 0] + DATA[:, 1] > 0).astype(np.int64)


def check(xp, call):
    expected = call(DATA.copy(), LABELS.copy())
    result = call(xp.asarray(DATA, copy=True), xp.asarray(LABELS, copy=True))
    if not isinstance(result, float):
        assert result.__array_namespace__() is xp
    assert_allclose(np.asarray(result), expected, rtol=1e-8, atol=1e-10)


def test_array_api_compat(xp):
    x = xp.ones(2)
    assert array_api_compat.array_namespace(x, 1.0) is xp
    assert array_api_compat.is_array_api_obj(x)
    assert array_api_compat.is_writeable_array(x)
    assert not array_api_compat.is_lazy_array(x)
    assert array_api_compat.to_device(x, array_api_compat.device(x)) is x


EXTRA = {
    "at": lambda x, y: xpx.at(x)[y == 1].add(2.0),
    "apply_where": lambda x, y: xpx.apply_where(x > 0, x, lambda x: x**0.5, fill_value=0.0),
    "cov": lambda x, y: xpx.cov(x.T),
    "create_diagonal": lambda x, y: xpx.create_diagonal(x[0], offset=1),
    "isclose": lambda x, y: xpx.isclose(x, x[:1], atol=0.5),
    "kron": lambda x, y: xpx.kron(x[:2], x[2:5]),
    "nunique": lambda x, y: xpx.nunique(y),
    "one_hot": lambda x, y: xpx.one_hot(y, 2),
    "pad": lambda x, y: xpx.pad(x, 2, constant_values=1),
    "sinc": lambda x, y: xpx.sinc(x),
}


@pytest.mark.parametrize("call", EXTRA.values(), ids=EXTRA)
def test_array_api_extra(xp, call):
    check(xp, call)


SCIPY = {
    "dct": lambda x, y: fft.dct(x),
    "describe": lambda x, y: stats.describe(x).kurtosis,
    "erf": lambda x, y: special.erf(x),
    "logsumexp": lambda x, y: special.logsumexp(x, axis=0),
    "pearsonr": lambda x, y: stats.pearsonr(x[:, 0], x[:, 1]).pvalue,
    "fftconvolve": lambda x, y: signal.fftconvolve(x, x[:3]),
    "rfft": lambda x, y: fft.rfft(x, axis=0),
    "trapezoid": lambda x, y: integrate.trapezoid(x, axis=0),
    "softmax": lambda x, y: special.softmax(x, axis=1),
    "ttest_ind": lambda x, y: stats.ttest_ind(x[:20], x[20:]).pvalue,
    "whiten": lambda x, y: cluster.vq.whiten(x),
    "zscore": lambda x, y: stats.zscore(x),
}


@pytest.mark.parametrize("call", SCIPY.values(), ids=SCIPY)
def test_scipy(xp, call):
    check(xp, call)


LDA = discriminant_analysis.LinearDiscriminantAnalysis
SKLEARN = {
    "accuracy": lambda x, y: metrics.accuracy_score(y, y[::-1]),
    "cosine": lambda x, y: metrics.pairwise.cosine_similarity(x),
    "lda": lambda x, y: LDA().fit(x, y).predict_proba(x),
    "min_max": lambda x, y: preprocessing.MinMaxScaler().fit_transform(x),
    "pca": lambda x, y: decomposition.PCA(2, svd_solver="full").fit_transform(x),
    "r2": lambda x, y: metrics.r2_score(x[:, 0], x[:, 1]),
    "ridge": lambda x, y: linear_model.Ridge(solver="svd").fit(x[:, 1:], x[:, 0]).predict(x[:, 1:]),
    "standard": lambda x, y: preprocessing.StandardScaler().fit_transform(x),
}


@pytest.mark.parametrize("call", SKLEARN.values(), ids=SKLEARN)
def test_scikit_learn(xp, call):
    with sklearn.config_context(array_api_dispatch=True):
        check(xp, call)


def filtered_into(x, y):
    xp = array_api_compat.array_namespace(x)
    output = xp.zeros_like(x)
    ndimage.vectorized_filter(x, xp.mean, size=3, output=output, batch_memory=1000)
    return output


def mixture_covariances(x, y):
    model = mixture.GaussianMixture(2, reg_covar=0.5, init_params="random", random_state=0)
    with sklearn.config_context(array_api_dispatch=True):
        return model.fit(x).covariances_


WRITING_THROUGH_VIEWS = {
    "oaconvolve": lambda x, y: signal.oaconvolve(x[:, 0], x[:3, 1]),
    "vectorized_filter": filtered_into,
    "gaussian_mixture": mixture_covariances,
}


@pytest.mark.parametrize("call", WRITING_THROUGH_VIEWS.values(), ids=WRITING_THROUGH_VIEWS)
def test_clients_that_write_through_views(call):
    check(array_api_rs.aliasing, call)


@pytest.mark.parametrize("call", WRITING_THROUGH_VIEWS.values(), ids=WRITING_THROUGH_VIEWS)
def test_the_other_modules_warn_those_clients(value_xp, call):
    with pytest.warns(RuntimeWarning, match=r"array_api_rs\.aliasing"):
        call(value_xp.asarray(DATA, copy=True), None)
