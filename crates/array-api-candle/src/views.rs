//! From a layout back to a tensor. candle takes no strides, so they are rebuilt by its view
//! operations, which also carry the gradient.

use array_api_core::{Cut, Layout, Slice};

use crate::{storage::layout_of, value::Value};

/// The elements that the non-empty `layout` names in the storage of `whole`, copied if need be.
pub(crate) fn resolve(whole: &Value, layout: &Layout) -> Value {
    without_copy(whole, layout).unwrap_or_else(|| {
        let distinct = layout.unbroadcast();
        let picked = match Source::of(whole) {
            Some(source) => source.picked(&distinct),
            None => whole.failed("the tensor's layout cannot be read"),
        };
        picked.reshape(distinct.shape()).broadcast(layout.shape())
    })
}

/// The same as a view, if candle can make one.
pub(crate) fn without_copy(whole: &Value, layout: &Layout) -> Option<Value> {
    let own = layout_of(whole.tensor()?).ok()?;
    if own.shape() == layout.shape() && (layout.size() == 0 || moving(&own) == moving(layout)) {
        return Some(whole.clone());
    }
    if layout.size() == 0 {
        return None;
    }
    let (source, distinct) = (Source::of(whole)?, layout.unbroadcast());
    let core = moving(&distinct);
    let mut view = source.carved(&core).or_else(|| source.narrowed(&core))?;
    for axis in (0..distinct.ndim()).filter(|&axis| distinct.shape()[axis] == 1) {
        view = view.unsqueeze(axis);
    }
    Some(view.broadcast(layout.shape()))
}

/// A non-empty layout without its axes of length 1.
fn moving(layout: &Layout) -> Layout {
    let units = (0..layout.ndim()).rev().filter(|&axis| layout.shape()[axis] == 1);
    units.fold(layout.clone(), |layout, axis| layout.indexed(axis, 0))
}

/// The distinct elements of a tensor, with their axes in memory order.
struct Source {
    value: Value,
    layout: Layout,
}

impl Source {
    fn of(whole: &Value) -> Option<Self> {
        let distinct = layout_of(whole.tensor()?).ok()?.unbroadcast();
        let units = (0..distinct.ndim()).rev().filter(|&axis| distinct.shape()[axis] == 1);
        let value = units.fold(whole.clone(), |value, axis| value.narrow(axis, 0, 1).squeeze(axis));
        let layout = moving(&distinct);
        let order = layout.memory_order();
        Some(Self { value: value.permute(&order), layout: layout.permuted(&order) })
    }

    /// `wanted` as a cut of these elements, if they have no gaps.
    fn cut(&self, shape: &[usize], strides: &[isize], offset: usize) -> Option<Cut> {
        let offset =
            offset.checked_sub(self.layout.offset()).filter(|_| self.layout.is_row_major())?;
        let wanted = Layout::new(shape, strides, offset).ok()?;
        wanted.as_cut(self.layout.size()).filter(|_| wanted.span().end <= self.layout.size())
    }

    fn apply(&self, cut: &Cut) -> Value {
        let block = self.value.flatten().narrow(0, cut.start, cut.block.iter().product());
        let slices = cut.slices.iter().enumerate();
        slices
            .fold(block.reshape(&cut.block), |x, (axis, &slice)| x.slice(axis, slice))
            .permute(&cut.order)
    }

    /// A view by reshaping and narrowing.
    fn carved(&self, wanted: &Layout) -> Option<Value> {
        let is_view = |cut: &Cut| cut.slices.iter().all(|slice| slice.step == 1);
        let (shape, strides, offset) = (wanted.shape(), wanted.strides(), wanted.offset());
        if let Some(cut) = self.cut(shape, strides, offset).filter(is_view) {
            return Some(self.apply(&cut));
        }
        // candle has no steps, but a column is half of a band that has a neighbour on one side.
        let (shape, strides) = ([shape, &[2]].concat(), [strides, &[1]].concat());
        (0..2).find_map(|side| {
            let band = self.cut(&shape, &strides, offset.checked_sub(side)?).filter(is_view)?;
            Some(self.apply(&band).narrow(wanted.ndim(), side, 1).squeeze(wanted.ndim()))
        })
    }

    /// A view of a tensor with gaps, by narrowing its own axes.
    fn narrowed(&self, wanted: &Layout) -> Option<Value> {
        let mut rest = wanted.offset().checked_sub(self.layout.offset())?;
        let (mut value, mut kept) = (self.value.clone(), Vec::new());
        for (&len, &stride) in self.layout.shape().iter().zip(self.layout.strides()) {
            let start = rest / stride as usize;
            rest %= stride as usize;
            let partner = wanted.strides().iter().position(|&other| other == stride);
            let count = partner.map_or(1, |axis| wanted.shape()[axis]);
            if start + count > len || partner.is_some_and(|axis| kept.contains(&axis)) {
                return None;
            }
            value = value.narrow(kept.len(), start, count);
            match partner {
                Some(axis) => kept.push(axis),
                None => value = value.squeeze(kept.len()),
            }
        }
        let order = (0..wanted.ndim()).map(|axis| kept.iter().position(|&other| other == axis));
        Some(value.permute(&order.collect::<Option<Vec<_>>>().filter(|_| rest == 0)?))
    }

    /// A copy, by indices that are computed on the device.
    fn picked(&self, wanted: &Layout) -> Value {
        let wanted = moving(wanted);
        if let Some(cut) = self.cut(wanted.shape(), wanted.strides(), wanted.offset()) {
            return self.apply(&cut);
        }
        let place = self.value.place();
        let mut positions = Value::integer(place, (wanted.offset() - self.layout.offset()) as i64);
        for (&len, &step) in wanted.shape().iter().zip(wanted.strides()) {
            let steps = Value::indices(place, Slice { start: 0, len, step });
            positions = positions.unsqueeze(positions.rank()) + steps;
        }
        let mut positions = positions.flatten();
        if !self.layout.is_row_major() {
            let mut rest = std::mem::replace(&mut positions, Value::integer(place, 0));
            for (&len, &stride) in self.layout.shape().iter().zip(self.layout.strides()) {
                let index = &rest / stride as i64;
                rest = rest - &index * stride as i64;
                positions = positions * len as i64 + index;
            }
        }
        self.value.flatten().index_select(0, &positions)
    }
}
