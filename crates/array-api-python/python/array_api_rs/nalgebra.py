"""The standard's namespace, with arrays that Rust's nalgebra holds."""

from array_api_rs._assemble import assemble as _assemble

_assemble(__name__)
