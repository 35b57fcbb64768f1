//! Carrying a view over from one array to another of the same shape.

use smallvec::{SmallVec, smallvec};

use super::{Layout, Strides};

/// Axes that continue each other in both arrays, and so act as one.
struct Run {
    len: usize,
    /// The step in the dense array.
    unit: usize,
    /// The step in the other.
    stride: isize,
    /// The least and the greatest index that the view reaches.
    reach: [i128; 2],
}

impl Layout {
    /// Whether some axis repeats one entry, as [`broadcast`](Self::broadcast) makes it.
    #[inline]
    #[doc(hidden)]
    pub fn is_broadcast(&self) -> bool {
        self.axes().any(|(len, stride)| stride == 0 && len > 1)
    }

    /// The view of this layout that picks the same indices as `view` does of `dense`, which has this
    /// shape and fills its buffer. `None` if no strides can express it, or if the view is empty.
    #[doc(hidden)]
    pub fn viewed_as(&self, dense: &Self, view: &Self) -> Option<Self> {
        if self.shape != dense.shape || view.size() == 0 {
            return None;
        }
        if view == dense {
            return Some(self.clone());
        }
        let (mut runs, size) = self.runs_beside(dense)?;
        if view.offset >= size {
            return None;
        }
        let mut offset = self.offset as isize;
        for run in &mut runs {
            let index = view.offset / run.unit % run.len;
            run.reach = [index as i128; 2];
            offset += index as isize * run.stride;
        }
        let mut strides: Strides = smallvec![0; view.ndim()];
        for (own, (len, stride)) in
            strides.iter_mut().zip(view.axes()).filter(|(_, axis)| axis.0 > 1)
        {
            if stride.unsigned_abs() >= size {
                return None;
            }
            for run in &mut runs {
                let step = (stride.unsigned_abs() / run.unit % run.len) as isize * stride.signum();
                run.reach[usize::from(step > 0)] += step as i128 * (len as i128 - 1);
                *own += step * run.stride;
            }
        }
        // With no carry from one run into the next, the result names only elements of this layout.
        let is_inside = |run: &Run| run.reach[0] >= 0 && run.reach[1] < run.len as i128;
        let (shape, offset, origin) = (view.shape.clone(), offset as usize, self.origin);
        runs.iter().all(is_inside).then_some(Self { shape, strides, offset, origin })
    }

    /// The runs, fastest first, and the size. `None` unless `dense` fills its buffer forwards.
    fn runs_beside(&self, dense: &Self) -> Option<(SmallVec<[Run; 4]>, usize)> {
        let (mut runs, mut unit) = (SmallVec::<[Run; 4]>::new(), 1);
        for axis in dense.memory_order().into_iter().rev().filter(|&axis| self.shape[axis] != 1) {
            let (len, stride) = (self.shape[axis], self.strides[axis]);
            if len == 0 || dense.strides[axis] != unit as isize {
                return None;
            }
            match runs.last_mut() {
                Some(run) if run.stride.checked_mul(run.len as isize) == Some(stride) => {
                    run.len *= len
                }
                _ => runs.push(Run { len, unit, stride, reach: [0; 2] }),
            }
            unit *= len;
        }
        (dense.offset == 0).then_some((runs, unit))
    }
}
