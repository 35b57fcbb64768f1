"""What the cases of functions beyond the standard share."""

from typing import Any

from . import reference
from .book import Book, Check
from .notation import HALVES, Array, DType

NAN, INF = float("nan"), float("inf")


class Extension:
    """Adds cases of one function, with values from `by`."""

    def __init__(
        self,
        book: Book,
        name: str,
        by: reference.Function,
        ulps: int | None = None,
        normwise: int | None = None,
    ) -> None:
        book.reseed(name)
        self._book, self._name = book, name
        self._by, self._ulps, self._normwise = by, ulps, normwise

    def __call__(self, *args: Any, **kwargs: Any) -> None:
        """A case that strict mode accepts too, unless it has half precision."""
        leaves = list(reference.leaves((args, kwargs)))
        dtypes = {leaf.dtype for leaf in leaves if isinstance(leaf, Array)}
        dtypes |= {leaf.name for leaf in leaves if isinstance(leaf, DType)}
        self._add(dtypes.isdisjoint(HALVES), args, kwargs)

    def lenient(self, *args: Any, **kwargs: Any) -> None:
        """A case that is not run in strict mode."""
        self._add(False, args, kwargs)

    def refuses(self, kind: str, *args: Any, **kwargs: Any) -> None:
        self._book.record(self._name, self._call(args, kwargs), _Error(kind))

    def refuses_if_strict(self, kind: str, *args: Any, **kwargs: Any) -> None:
        self._book.record(self._name, self._call(args, kwargs), _Error(kind), "strict")

    def _call(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str:
        return self._book.call(self._name, *args, **kwargs)

    def _add(self, in_strict: bool, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        check = Check(self._ulps, self._normwise, by=self._by, in_strict=in_strict)
        self._book.add(self._name, *args, check=check, **kwargs)


class _Error:
    def __init__(self, kind: str) -> None:
        self._kind = kind

    def __str__(self) -> str:
        return f"error({self._kind})"
