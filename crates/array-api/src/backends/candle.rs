//! What only candle has: GPUs and gradients.
