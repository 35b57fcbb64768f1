from collections.abc import Sequence
from typing import Literal, TypeAlias

from array_api_rs._native import Array, Device, DType

_Ints: TypeAlias = int | Sequence[int]
_Norm: TypeAlias = Literal["backward", "ortho", "forward"]

def fft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def fftfreq(
    n: int, /, *, d: float = 1.0, dtype: DType | None = None, device: Device | None = None
) -> Array: ...
def fftn(
    x: Array,
    /,
    *,
    s: Sequence[int] | None = None,
    axes: _Ints | None = None,
    norm: _Norm = "backward",
) -> Array: ...
def fftshift(x: Array, /, *, axes: _Ints | None = None) -> Array: ...
def hfft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def ifft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def ifftn(
    x: Array,
    /,
    *,
    s: Sequence[int] | None = None,
    axes: _Ints | None = None,
    norm: _Norm = "backward",
) -> Array: ...
def ifftshift(x: Array, /, *, axes: _Ints | None = None) -> Array: ...
def ihfft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def irfft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def irfftn(
    x: Array,
    /,
    *,
    s: Sequence[int] | None = None,
    axes: _Ints | None = None,
    norm: _Norm = "backward",
) -> Array: ...
def rfft(
    x: Array, /, *, n: int | None = None, axis: int = -1, norm: _Norm = "backward"
) -> Array: ...
def rfftfreq(
    n: int, /, *, d: float = 1.0, dtype: DType | None = None, device: Device | None = None
) -> Array: ...
def rfftn(
    x: Array,
    /,
    *,
    s: Sequence[int] | None = None,
    axes: _Ints | None = None,
    norm: _Norm = "backward",
) -> Array: ...
