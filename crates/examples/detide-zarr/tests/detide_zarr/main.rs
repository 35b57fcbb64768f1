//! The program on cubes that the tests lay out byte by byte. `../test_zarr_python.py` tries those
//! that zarr-python writes.

mod damage;
mod fixture;
mod inputs;
mod safety;
mod scaling;
