//! Sparing large results the cost of fresh pages, which is more than that of most kernels.
#![allow(unsafe_code)]

/// Readies a new allocation. It changes no contents.
#[inline]
pub(super) fn prepare(start: *mut u8, bytes: usize) {
    /// From this size on, glibc starts by mapping each block by itself.
    const LARGE: usize = 128 << 10;
    if bytes >= LARGE {
        keep_freed_blocks();
        advise_huge_pages(start, bytes);
    }
}

fn advise_huge_pages(start: *mut u8, bytes: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= 4 << 20 {
        let skipped = start.align_offset(4096);
        // SAFETY: the range is inside our allocation, and this advice changes no contents. A
        // refusal is harmless.
        unsafe { libc::madvise(start.add(skipped).cast(), bytes - skipped, libc::MADV_HUGEPAGE) };
    }
    let _ = (start, bytes);
}

/// glibc gives freed memory back to the system once it has twice the largest block that was freed so
/// far. A program with a few temporaries then faults the same pages in again at every step. Freeing one
/// untouched block raises that limit to its own maximum, 64 MiB, as any array of that size would. It has
/// no effect if the program has set the limit itself, or uses another allocator.
fn keep_freed_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
    {
        use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
        const LARGEST_THAT_COUNTS: usize = (32 << 20) - (128 << 10);
        static IS_DONE: AtomicBool = AtomicBool::new(false);
        if !IS_DONE.load(Relaxed) && !IS_DONE.swap(true, Relaxed) {
            // SAFETY: this frees only what it has just been given, which may be null.
            unsafe { libc::free(std::hint::black_box(libc::malloc(LARGEST_THAT_COUNTS))) };
        }
    }
}
