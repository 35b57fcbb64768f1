//! The kernels that candle has for each kind of device. `cargo xtask check-gpu` compares the GPUs'
//! tables with candle's source, so this file depends on nothing.

/// A dtype as the names of kernels spell it.
pub(crate) type DType = &'static str;

/// A family of candle's kernels. Masks are always `u8`, and indices `u32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernel {
    Copy,
    /// Arithmetic and comparisons of two tensors.
    Binary,
    Unary,
    Reduce,
    Select,
    Cast(DType),
    Matmul,
    IndexSelect,
    IndexAdd,
    Gather,
    Scatter,
    ScatterAdd,
    Sort,
}

#[derive(Debug)]
pub(crate) struct Capabilities {
    floats: &'static [DType],
    gathered_integers: &'static [DType],
    scattered_integers: &'static [DType],
    casts_between_i64_and_halves: bool,
    /// The longest lane that can be sorted.
    pub(crate) sort_limit: usize,
}

const INTEGERS: &[DType] = &["u8", "u32", "i64"];

pub(crate) const CPU: Capabilities =
    Capabilities { casts_between_i64_and_halves: true, sort_limit: usize::MAX, ..CUDA };

pub(crate) const CUDA: Capabilities = Capabilities {
    floats: &["f16", "bf16", "f32", "f64"],
    gathered_integers: INTEGERS,
    scattered_integers: INTEGERS,
    casts_between_i64_and_halves: false,
    // A lane's indices, padded to a power of two, must fit 48 KiB of shared memory.
    sort_limit: 8192,
};

pub(crate) const METAL: Capabilities = Capabilities {
    floats: &["f16", "bf16", "f32"],
    gathered_integers: &["u32", "i64"],
    scattered_integers: &["u32"],
    casts_between_i64_and_halves: true,
    // One thread of a group for each element.
    sort_limit: 1024,
};

impl Capabilities {
    pub(crate) fn has(&self, kernel: Kernel, dtype: DType) -> bool {
        let integers = match kernel {
            Kernel::Unary | Kernel::Matmul => &[],
            Kernel::Gather => self.gathered_integers,
            Kernel::Scatter | Kernel::ScatterAdd => self.scattered_integers,
            Kernel::Cast(to) => {
                let is_awkward =
                    matches!((dtype, to), ("i64", "f16" | "bf16") | ("f16" | "bf16", "i64"));
                if !self.has(Kernel::Copy, to) || (is_awkward && !self.casts_between_i64_and_halves)
                {
                    return false;
                }
                INTEGERS
            }
            _ => INTEGERS,
        };
        self.floats.contains(&dtype) || integers.contains(&dtype)
    }
}
