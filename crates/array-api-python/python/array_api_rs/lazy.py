"""The standard's namespace, with chains of element-wise steps fused into one pass over memory.

Its arrays are values. One is computed when it is read or exported, as ``np.asarray`` does.
"""

from array_api_rs._assemble import assemble as _assemble

_assemble(__name__)
