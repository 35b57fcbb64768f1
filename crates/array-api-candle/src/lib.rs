//! The candle backend of array-api.
