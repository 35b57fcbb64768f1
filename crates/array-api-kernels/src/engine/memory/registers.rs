//! Numbered runs of bytes that a chain of inner loops reads and writes.
#![allow(unsafe_code)]

use std::{marker::PhantomData, mem::MaybeUninit, slice};

use super::Address;

/// Slots, each of which has a value and some memory of its own, its register.
///
/// A slot's value is initialized. It lies in its own register, or in memory that stays as it is for
/// `'a`. So writing one register disturbs no other slot.
pub(crate) struct Registers<'a> {
    slots: Vec<Slot>,
    /// The bytes of each register.
    pitch: usize,
    borrow: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

/// The start and the length of the value lie apart. Read as one, just after they were written as two,
/// they would stall the processor.
#[repr(C)]
struct Slot {
    start: *const u8,
    register: Address,
    len: usize,
    /// How many bytes from the start of the register are initialized.
    filled: usize,
}

impl<'a> Registers<'a> {
    /// As many empty slots as `memory` has registers of `pitch` bytes.
    pub(crate) fn new(memory: &'a mut [MaybeUninit<u8>], pitch: usize) -> Self {
        let slot = |own| {
            let register = Address::of_slice_mut(own);
            Slot { start: register.checked(0), register, len: 0, filled: 0 }
        };
        Self {
            slots: memory.chunks_exact_mut(pitch).map(slot).collect(),
            pitch,
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, slot: usize) -> &[u8] {
        let Slot { start, len, .. } = self.slots[slot];
        // SAFETY: a value is initialized, and only a method that takes `&mut self` can change it.
        unsafe { slice::from_raw_parts(start, len) }
    }

    /// Makes `bytes` the value of `slot`, with no copy.
    #[inline(always)]
    pub(crate) fn point(&mut self, slot: usize, bytes: &'a [u8]) {
        let slot = &mut self.slots[slot];
        (slot.start, slot.len) = (bytes.as_ptr(), bytes.len());
    }

    /// Makes the first `len` bytes that its register was last given the value of `slot`.
    #[inline(always)]
    pub(crate) fn recall(&mut self, slot: usize, len: usize) {
        let slot = &mut self.slots[slot];
        assert!(len <= slot.filled);
        (slot.start, slot.len) = (slot.register.checked(len), len);
    }

    /// Gives `compute` the values of other slots and the register of `slot`. It returns the new value,
    /// which it has written to the start of that register.
    #[inline(always)]
    pub(crate) fn write<const N: usize>(
        &mut self,
        slot: usize,
        reads: [usize; N],
        compute: impl for<'o> FnOnce(&[&[u8]; N], &'o mut [MaybeUninit<u8>]) -> &'o [u8],
    ) {
        assert!(reads.iter().all(|&read| read != slot));
        let own = &mut self.slots[slot];
        let start = own.register.checked::<MaybeUninit<u8>>(self.pitch);
        // If `compute` unwinds, the register may hold anything.
        (own.start, own.len, own.filled) = (start.cast(), 0, 0);
        // SAFETY: the register is borrowed for `'a`, and no other slot's value lies in it.
        let register = unsafe { slice::from_raw_parts_mut(start, self.pitch) };
        let written = compute(&std::array::from_fn(|at| self.get(reads[at])), register);
        assert!(written.as_ptr() == start.cast() && written.len() <= self.pitch);
        let own = &mut self.slots[slot];
        (own.len, own.filled) = (written.len(), written.len());
    }
}
