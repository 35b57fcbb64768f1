//! The candle adapter's tables of GPU kernels must list exactly those that candle's source defines.

#[allow(dead_code, reason = "the adapter uses the rest")]
#[path = "../../../crates/array-api-candle/src/capabilities.rs"]
mod capabilities;

use std::fs;

use anyhow::{Context, Result, ensure};

use self::capabilities::{CUDA, Capabilities, DType, Kernel, METAL};
use super::DependencySources;

const DTYPES: [DType; 7] = ["u8", "u32", "i64", "f16", "bf16", "f32", "f64"];

/// A family of kernels, a file, and the words in it that define them. `@` stands for the dtype, and
/// `$` for the same in capitals.
type Definition = (Kernel, &'static str, &'static str);

const CUDA_HOST_CODE: &str = "candle-core/src/cuda_backend/mod.rs";
const ON_CUDA: &[Definition] = &[
    (Kernel::Copy, "candle-kernels/src/unary.cu", "ucopy_@"),
    (
        Kernel::Binary,
        "candle-kernels/src/binary.cu",
        "badd_@ bsub_@ bmul_@ bdiv_@ bmaximum_@ bminimum_@ eq_@ ne_@ lt_@ le_@ gt_@ ge_@",
    ),
    (
        Kernel::Unary,
        "candle-kernels/src/unary.cu",
        "uabs_@ uceil_@ ucos_@ uexp_@ ufloor_@ ulog_@ uneg_@ upowf_@ urecip_@ uround_@ usin_@ usqr_@ usqrt_@ utanh_@",
    ),
    (Kernel::Reduce, "candle-kernels/src/reduce.cu", "fast_sum_@ fast_max_@ fast_min_@"),
    (Kernel::Select, "candle-kernels/src/ternary.cu", "where_u8_@"),
    (Kernel::Matmul, CUDA_HOST_CODE, "CudaStorageSlice::$(lhs)"),
    (Kernel::IndexSelect, "candle-kernels/src/indexing.cu", "is_u32_@"),
    (Kernel::IndexAdd, "candle-kernels/src/indexing.cu", "ia_u32_@"),
    (Kernel::Gather, "candle-kernels/src/indexing.cu", "gather_u32_@"),
    (Kernel::Scatter, "candle-kernels/src/indexing.cu", "s_u32_@"),
    (Kernel::ScatterAdd, "candle-kernels/src/indexing.cu", "sa_u32_@"),
    (Kernel::Sort, "candle-kernels/src/sort.cu", "@)"),
];

const METAL_HOST_CODE: &str = "candle-core/src/metal_backend/mod.rs";
const METAL_INDEXING: &str = "candle-metal-kernels/src/metal_src/indexing.metal";
const ON_METAL: &[Definition] = &[
    (Kernel::Copy, "candle-metal-kernels/src/metal_src/unary.metal", "init_copy2d(@"),
    (
        Kernel::Binary,
        "candle-metal-kernels/src/metal_src/binary.metal",
        "init_binary_k(bop,bop,@ init_binary_k(op_name,binary_op,@",
    ),
    (
        Kernel::Unary,
        "candle-metal-kernels/src/metal_src/unary.metal",
        "init_unary(op_name,unary_op,@",
    ),
    (Kernel::Reduce, METAL_HOST_CODE, "fast_sum_@ fast_max_@ fast_min_@"),
    (Kernel::Select, METAL_HOST_CODE, "where_u8_@"),
    (Kernel::Matmul, METAL_HOST_CODE, "GemmDType::$"),
    (Kernel::IndexSelect, METAL_INDEXING, "is_u32_@"),
    (Kernel::IndexAdd, METAL_INDEXING, "ia_u32_@"),
    (Kernel::Gather, METAL_INDEXING, "gather_u32_@"),
    (Kernel::Scatter, METAL_INDEXING, "s_u32_@"),
    (Kernel::ScatterAdd, METAL_INDEXING, "sa_u32_@"),
    (Kernel::Sort, "candle-metal-kernels/src/metal_src/sort.metal", "@)"),
];

pub(super) fn check(sources: &DependencySources) -> Result<()> {
    compare(sources, "CUDA", &CUDA, ON_CUDA, "candle-kernels/src/cast.cu")?;
    compare(sources, "Metal", &METAL, ON_METAL, METAL_HOST_CODE)
}

fn compare(
    sources: &DependencySources,
    gpu: &str,
    table: &Capabilities,
    definitions: &[Definition],
    casts: &str,
) -> Result<()> {
    let casts = DTYPES.map(|to| (Kernel::Cast(to), casts, format!("cast_@_{to}")));
    let others = definitions.iter().map(|&(kernel, file, words)| (kernel, file, words.to_owned()));
    let mut checked = 0;
    for (kernel, file, words) in others.chain(casts) {
        let (package, path) = file.split_once('/').context("a file starts with its package")?;
        let text = fs::read_to_string(sources.folder(package)?.join(path));
        let text = text.with_context(|| format!("cannot read {file}"))?.replace(", ", ",");
        for dtype in DTYPES.into_iter().filter(|&dtype| kernel != Kernel::Cast(dtype)) {
            let words = words.replace('@', dtype).replace('$', &dtype.to_uppercase());
            let is_defined = words.split(' ').all(|word| has_word(&text, word));
            let (table_says, file_says) =
                if is_defined { ("lacks", "has") } else { ("has", "lacks") };
            ensure!(
                table.has(kernel, dtype) == is_defined,
                "the {gpu} table {table_says} {kernel:?} for {dtype}, but {file} {file_says} `{words}`"
            );
            checked += 1;
        }
    }
    println!("The {gpu} table agrees with candle's source on {checked} kernels");
    Ok(())
}

fn has_word(text: &str, word: &str) -> bool {
    let continues = |c: char| c.is_alphanumeric() || c == '_';
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(continues) && !text[at + word.len()..].starts_with(continues)
    })
}
