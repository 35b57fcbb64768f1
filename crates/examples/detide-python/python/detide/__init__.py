"""An example: a tidal fit that is written in Rust, and run on Dask.

`python -m detide` is its command line. The Rust crate `detide` documents the fit.
"""

from detide._fit import WAVES, Tides, fit, fit_cube

__all__ = ["WAVES", "Tides", "fit", "fit_cube"]
