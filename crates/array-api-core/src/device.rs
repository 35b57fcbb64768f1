use std::fmt;

/// Names a place where arrays live. It prints as `cpu`, `cuda:0` or `metal:0`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Device {
    kind: &'static str,
    index: usize,
}

impl Device {
    /// Host memory.
    pub const CPU: Self = Self::new("cpu", 0);

    /// The device number `index` of a kind, such as `cuda`.
    pub const fn new(kind: &'static str, index: usize) -> Self {
        Self { kind, index }
    }

    /// The kind of device, such as `cpu` or `cuda`.
    pub const fn kind(self) -> &'static str {
        self.kind
    }

    /// Which device of its kind this is.
    pub const fn index(self) -> usize {
        self.index
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::CPU {
            f.write_str("cpu")
        } else {
            write!(f, "{}:{}", self.kind, self.index)
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Device({self})")
    }
}
