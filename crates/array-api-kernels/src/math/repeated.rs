//! Noticing that an inner loop's operand is a broadcast scalar.

use bytemuck::Pod;

use crate::engine::simd::vectorized;

/// The element that fills `run`, bit for bit, as a broadcast scalar does.
#[inline]
pub(crate) fn repeated<T: Pod>(run: &[T]) -> Option<T> {
    is_periodic(bytemuck::cast_slice(run), size_of::<T>()).then(|| run[0])
}

/// Whether `bytes` are one or more copies of the first `size` of them, which divides 16.
#[inline(never)]
fn is_periodic(bytes: &[u8], size: usize) -> bool {
    let head = &bytes[..bytes.len().min(32)];
    let (words, rest) = bytes.as_chunks::<8>();
    if !head.get(size..).is_some_and(|later| head.starts_with(later)) || !head.starts_with(rest) {
        return false;
    }
    let word = |bytes: &[u8; 8]| u64::from_ne_bytes(*bytes);
    let Some(first) = words.first().map(word) else { return true };
    vectorized(
        #[inline(always)]
        move |_| {
            let mut differences = 0;
            if size <= 8 {
                for other in words {
                    differences |= word(other) ^ first;
                }
            } else {
                for (earlier, later) in words.iter().zip(&words[2..]) {
                    differences |= word(earlier) ^ word(later);
                }
            }
            differences == 0
        },
    )
}

#[cfg(test)]
mod tests {
    use super::repeated;

    fn check<T: bytemuck::Pod + PartialEq + std::fmt::Debug>(usual: T, odd: T) {
        assert_eq!(repeated::<T>(&[]), None);
        for len in 1..140 {
            assert_eq!(repeated(&vec![usual; len]), Some(usual));
            for place in (0..len).filter(|_| len > 1) {
                let run: Vec<_> =
                    (0..len).map(|at| if at == place { odd } else { usual }).collect();
                assert_eq!(repeated(&run), None, "{place} of {len}");
            }
        }
    }

    #[test]
    fn any_one_element_that_differs_is_noticed() {
        check(7u8, 6);
        check(0x107u16, 7);
        check(3f64, -3.0);
        check([3f64, 0.0], [3.0, 1.0]);
    }
}
