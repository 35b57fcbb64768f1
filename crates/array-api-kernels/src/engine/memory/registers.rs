//! Numbered runs of bytes that a chain of inner loops reads and writes.
#![allow(unsafe_code)]

use std::{marker::PhantomData, mem::MaybeUninit, ptr, slice};

use super::Address;

/// Slots, each of which has a value and some memory of its own, its register.
///
/// A slot's value and content are initialized. They lie in its own register, or in memory that stays
/// as it is for `'a`. So writing one register disturbs no other slot.
pub(crate) struct Registers<'a> {
    slots: Vec<Slot>,
    /// The bytes of each register.
    pitch: usize,
    borrow: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

struct Slot {
    register: Address,
    value: *const [u8],
    /// What the register was last given.
    content: *const [u8],
}

impl<'a> Registers<'a> {
    /// As many empty slots as `memory` has registers of `pitch` bytes.
    pub(crate) fn new(memory: &'a mut [MaybeUninit<u8>], pitch: usize) -> Self {
        let empty = ptr::from_ref::<[u8]>(&[]);
        let slot =
            |own| Slot { register: Address::of_slice_mut(own), value: empty, content: empty };
        Self {
            slots: memory.chunks_exact_mut(pitch).map(slot).collect(),
            pitch,
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, slot: usize) -> &[u8] {
        // SAFETY: a value is initialized, and only a method that takes `&mut self` can change it.
        unsafe { &*self.slots[slot].value }
    }

    /// Makes `bytes` the value of `slot`, with no copy.
    #[inline(always)]
    pub(crate) fn point(&mut self, slot: usize, bytes: &'a [u8]) {
        self.slots[slot].value = bytes;
    }

    /// Makes the first `len` bytes that its register was last given the value of `slot`.
    #[inline(always)]
    pub(crate) fn recall(&mut self, slot: usize, len: usize) {
        let slot = &mut self.slots[slot];
        // SAFETY: the content is initialized, and its register is not being written.
        let content = unsafe { &*slot.content };
        slot.value = &content[..len];
    }

    /// Gives `compute` the values of other slots and the register of `slot`, whose value it returns.
    #[inline(always)]
    pub(crate) fn write<const N: usize>(
        &mut self,
        slot: usize,
        reads: [usize; N],
        compute: impl for<'o> FnOnce(&[&[u8]; N], &'o mut [MaybeUninit<u8>]) -> &'o [u8],
    ) {
        assert!(reads.iter().all(|&read| read != slot));
        let own = &mut self.slots[slot];
        // If `compute` unwinds, the register may hold anything.
        (own.value, own.content) = (ptr::from_ref::<[u8]>(&[]), ptr::from_ref::<[u8]>(&[]));
        // SAFETY: the register is borrowed for `'a`, and no other slot's value lies in it.
        let register =
            unsafe { slice::from_raw_parts_mut(own.register.checked(self.pitch), self.pitch) };
        let mut values = [&[][..]; N];
        for (value, read) in values.iter_mut().zip(reads) {
            *value = self.get(read);
        }
        let written: *const [u8] = compute(&values, register);
        let own = &mut self.slots[slot];
        (own.value, own.content) = (written, written);
    }
}
