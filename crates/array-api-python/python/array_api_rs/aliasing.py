"""The standard's namespace, with views that share memory with their parent as NumPy's do.

Use it for code that writes through slices, as SciPy and scikit-learn do.
"""

from array_api_rs._assemble import assemble as _assemble

_assemble(__name__)
