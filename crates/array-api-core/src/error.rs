use std::fmt;

/// The result of every function that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Shapes or ranks do not fit the function or each other.
    Shape,
    /// An axis is out of range, repeated or missing.
    Axis,
    /// An index is out of range or malformed.
    Index,
    /// A dtype does not fit the function, the other operands or the device.
    DType,
    /// Another argument has a value that the function cannot use.
    Value,
    /// A scalar does not fit the dtype that it has to take.
    Overflow,
    /// A size overflows or cannot be allocated.
    Memory,
    /// A matrix is singular, not positive definite or not finite, or an iteration did not converge.
    Linalg,
    /// A device is absent, or the operands are on different ones.
    Device,
    /// The call is valid, but this backend or these settings rule it out.
    Unsupported,
    /// A file cannot be read or written, or is malformed.
    Io,
    /// An error from outside this library: see [`Error::other`].
    Other,
}

/// The one error type. It is a pointer wide, and its message names the function and the values.
#[derive(thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    function: Option<&'static str>,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Message(String),
    #[error(transparent)]
    Foreign(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// An error of the given kind.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, function: None, cause: Cause::Message(message.into()) }))
    }

    /// Wraps any other error, with kind [`ErrorKind::Other`]. [`Error::downcast_ref`] gets it back.
    #[cold]
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = Cause::Foreign(error.into());
        Self(Box::new(Details { kind: ErrorKind::Other, function: None, cause }))
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error given to [`Error::other`], if it is an `E`.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        match &self.0.cause {
            Cause::Foreign(error) => error.downcast_ref(),
            Cause::Message(_) => None,
        }
    }

    /// Puts `function` at the head of the message, in place of any name already there.
    #[cold]
    #[must_use]
    pub fn in_function(mut self, function: &'static str) -> Self {
        self.set_function(function);
        self
    }

    /// [`in_function`](Self::in_function), for an error that is not to be moved.
    #[cold]
    #[doc(hidden)]
    pub fn set_function(&mut self, function: &'static str) {
        self.0.function = Some(function);
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(function) = self.function {
            write!(f, "{function}: ")?;
        }
        write!(f, "{}", self.cause)
    }
}

impl std::error::Error for Details {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.source()
    }
}

// `main` and `unwrap` print with `Debug`, so it has to be readable too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} error: {self}", self.kind())
    }
}

/// Builds an [`Error`] from the name of a kind and a format string.
#[doc(hidden)]
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`Error`] unless the condition holds.
#[doc(hidden)]
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error!($kind, $($message)+));
        }
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_one_pointer_wide() {
        assert_eq!(size_of::<Result<()>>(), size_of::<usize>());
    }

    #[test]
    fn a_foreign_error_can_be_had_back() {
        let error = Error::other(fmt::Error).in_function("inner").in_function("outer");
        assert_eq!(error.downcast_ref(), Some(&fmt::Error));
        assert_eq!(error.kind(), ErrorKind::Other);
        assert_eq!(error.to_string(), format!("outer: {}", fmt::Error));
    }
}
