//! From a layout back to a tensor. candle takes no strides, so they are rebuilt by its view
//! operations, which also carry the gradient.

use array_api_core::{Cut, Layout, Result, Slice};

use crate::{translation::layout_of, value::Value};

/// The elements that the non-empty `layout` names in the storage of `whole`, copied if need be.
pub(crate) fn resolve(whole: &Value, layout: &Layout) -> Value {
    if is_all_of(whole, layout) {
        return whole.clone();
    }
    match Source::of(whole) {
        Ok(source) => source.resolve(layout),
        Err(_) => whole.failed("the tensor's layout cannot be read"),
    }
}

/// The same as a view, if candle can make one.
pub(crate) fn without_copy(whole: &Value, layout: &Layout) -> Option<Value> {
    match layout.size() {
        _ if is_all_of(whole, layout) => Some(whole.clone()),
        0 => None,
        _ => Source::of(whole).ok()?.view(layout),
    }
}

fn is_all_of(whole: &Value, layout: &Layout) -> bool {
    whole.tensor().and_then(|tensor| layout_of(tensor).ok()).is_some_and(|own| {
        own.shape() == layout.shape() && (layout.size() == 0 || moving(&own) == moving(layout))
    })
}

/// A non-empty layout without its axes of length 1.
fn moving(layout: &Layout) -> Layout {
    let units = (0..layout.ndim()).rev().filter(|&axis| layout.shape()[axis] == 1);
    units.fold(layout.clone(), |layout, axis| layout.indexed(axis, 0))
}

/// The distinct elements of a tensor, with their axes in memory order.
pub(crate) struct Source {
    value: Value,
    layout: Layout,
}

impl Source {
    pub(crate) fn of(whole: &Value) -> Result<Self> {
        let distinct = layout_of(&whole.clone().finish()?)?.unbroadcast();
        let units = (0..distinct.ndim()).rev().filter(|&axis| distinct.shape()[axis] == 1);
        let value = units.fold(whole.clone(), |value, axis| value.narrow(axis, 0, 1).squeeze(axis));
        let layout = moving(&distinct);
        let order = layout.memory_order();
        Ok(Self { value: value.permute(&order), layout: layout.permuted(&order) })
    }

    /// The same places, holding an element-wise function of their elements.
    pub(crate) fn map(self, function: impl FnOnce(&Value) -> Value) -> Self {
        Self { value: function(&self.value), ..self }
    }

    pub(crate) fn value(&self) -> &Value {
        &self.value
    }

    /// As [`resolve`].
    pub(crate) fn resolve(&self, layout: &Layout) -> Value {
        self.view(layout).unwrap_or_else(|| {
            let distinct = layout.unbroadcast();
            self.picked(&distinct).reshape(distinct.shape()).broadcast(layout.shape())
        })
    }

    /// For each element of `wanted`, its index in the flattened value.
    pub(crate) fn indices(&self, wanted: &Layout) -> impl Iterator<Item = usize> {
        let mut positions = vec![wanted.offset() - self.layout.offset()];
        for (&len, &step) in wanted.shape().iter().zip(wanted.strides()) {
            let along = |start: usize| {
                (0..len as isize).map(move |index| start.wrapping_add_signed(index * step))
            };
            positions = positions.into_iter().flat_map(along).collect();
        }
        positions.into_iter().map(|position| {
            let axes = self.layout.shape().iter().zip(self.layout.strides());
            let (index, _) = axes.fold((0, position), |(index, rest), (&len, &stride)| {
                (index * len + rest / stride as usize, rest % stride as usize)
            });
            index
        })
    }

    fn view(&self, layout: &Layout) -> Option<Value> {
        let distinct = layout.unbroadcast();
        let core = moving(&distinct);
        let mut view = self.carved(&core).or_else(|| self.narrowed(&core))?;
        for axis in (0..distinct.ndim()).filter(|&axis| distinct.shape()[axis] == 1) {
            view = view.unsqueeze(axis);
        }
        Some(view.broadcast(layout.shape()))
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
        const SPARSEST: usize = 32;
        let wanted = moving(wanted);
        // Slicing one axis after another copies whole rows of the block.
        let is_worth_it = |cut: &Cut| {
            cut.block.iter().skip(1).product::<usize>() / SPARSEST
                <= cut.slices.iter().skip(1).map(|slice| slice.len).product()
        };
        let cut = self.cut(wanted.shape(), wanted.strides(), wanted.offset());
        if let Some(cut) = cut.filter(is_worth_it) {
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
