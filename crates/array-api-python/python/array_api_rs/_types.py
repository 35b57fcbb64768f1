"""The exceptions that the functions raise, and the records that they return."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from array_api_rs._native import Array, DType


class AxisError(ValueError, IndexError):
    """An axis is out of range, repeated or missing."""


class LinAlgError(ValueError):
    """A matrix is singular, not positive definite or not finite, or an iteration failed."""


class CopyRefusedError(BufferError, ValueError):
    """`from_dlpack` needs a copy, but `copy` is false. The standard names both base classes."""


class DLDeviceType(IntEnum):
    """The DLPack device types that arrays can be on."""

    CPU = 1


class FloatInfo(NamedTuple):
    """The result of `finfo`."""

    bits: int
    eps: float
    max: float
    min: float
    smallest_normal: float
    dtype: DType


class IntInfo(NamedTuple):
    """The result of `iinfo`."""

    bits: int
    max: int
    min: int
    dtype: DType


class UniqueAll(NamedTuple):
    """The result of `unique_all`."""

    values: Array
    indices: Array
    inverse_indices: Array
    counts: Array


class UniqueCounts(NamedTuple):
    """The result of `unique_counts`."""

    values: Array
    counts: Array


class UniqueInverse(NamedTuple):
    """The result of `unique_inverse`."""

    values: Array
    inverse_indices: Array


class Eigen(NamedTuple):
    """The result of `eig` and `eigh`. The eigenvectors are columns."""

    eigenvalues: Array
    eigenvectors: Array


class QR(NamedTuple):
    """The result of `qr`."""

    Q: Array
    R: Array


class SlogDet(NamedTuple):
    """The result of `slogdet`."""

    sign: Array
    logabsdet: Array


class SVD(NamedTuple):
    """The result of `svd`."""

    U: Array
    S: Array
    Vh: Array
