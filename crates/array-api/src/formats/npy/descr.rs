//! The dtype in a header, in every spelling that `numpy.dtype` takes.

use std::ffi::c_long;

use array_api_core::{DType, Error, Kind, Result, error};

use super::literal::{self, Literal};

/// The letters of NumPy's types, in the order of their numbers, which it takes in their place.
const NUMBERED: &[u8] = b"?bBhHiIlLqQfdgFDGOSUVMme";

const ORDERS: [char; 4] = ['<', '>', '=', '|'];

pub(super) struct Descr {
    pub(super) dtype: DType,
    pub(super) big_endian: bool,
    /// Whether an element is one number, and not a subarray of more or fewer.
    pub(super) is_single: bool,
}

/// NumPy's letter for the kind of a dtype, which with the size makes its code.
pub(super) fn kind_letter(dtype: DType) -> Option<char> {
    let letters = [
        (Kind::BOOL, 'b'),
        (Kind::SIGNED_INTEGER, 'i'),
        (Kind::UNSIGNED_INTEGER, 'u'),
        (Kind::REAL_FLOATING, 'f'),
        (Kind::COMPLEX_FLOATING, 'c'),
    ];
    let found = letters.into_iter().find(|(kind, _)| dtype.is(*kind) && dtype != DType::BFloat16);
    found.map(|(_, letter)| letter)
}

pub(super) fn parse(descr: &Literal) -> Result<Descr> {
    match descr {
        Literal::Text(text) => parse_text(text),
        Literal::Tuple(items) if items.len() >= 2 => Ok(repeated(parse(&items[0])?, &items[1])),
        Literal::List(_) | Literal::Dict(_) => Err(records()),
        _ => Err(error!(Io, "the header is malformed: its 'descr' is not a dtype")),
    }
}

/// A subarray of `shape`. Anything but a shape is a second view of the same bytes, and is ignored.
fn repeated(element: Descr, shape: &Literal) -> Descr {
    let is_one = |len: &Literal| !matches!(len, Literal::Integer(len) if *len != 1);
    let is_single = match shape {
        Literal::Tuple(lens) | Literal::List(lens) => lens.iter().all(is_one),
        len => is_one(len),
    };
    Descr { is_single: element.is_single && is_single, ..element }
}

fn parse_text(text: &str) -> Result<Descr> {
    let (order, body) = split_order(text);
    if body
        .trim_start_matches(' ')
        .starts_with(|symbol: char| symbol.is_ascii_digit() || symbol == '(')
    {
        return parse_subarray(text);
    }
    // Before NumPy 2, a list of one field stood for that field's dtype.
    if let Some((first, others)) = text.split_once(',') {
        return if others.trim().is_empty() { parse_text(first.trim()) } else { Err(records()) };
    }
    let named = || by_name(body).filter(|_| order.is_empty());
    let dtype = by_letter(body).or_else(|| by_code(body)).or_else(named);
    Ok(Descr {
        dtype: dtype.ok_or_else(|| lacking(text))?,
        big_endian: order == ">" || order != "<" && cfg!(target_endian = "big"),
        is_single: true,
    })
}

/// A shape and then a dtype, such as `(1,)<f8`. The byte order may come before either.
fn parse_subarray(text: &str) -> Result<Descr> {
    let (outer, body) = split_order(text);
    let end = match body.find(')') {
        Some(close) => close + 1,
        None => {
            body.len() - body.trim_start_matches(|symbol| " ,0123456789".contains(symbol)).len()
        }
    };
    let shape = literal::parse(&format!("({})", &body[..end])).ok_or_else(|| lacking(text))?;
    let (inner, element) = split_order(body[end..].trim());
    // The element is one word, which also ends the recursion.
    let is_valid =
        element.chars().all(|symbol| symbol.is_ascii_alphanumeric() || "?_".contains(symbol))
            && ![("<", ">"), (">", "<")].contains(&(outer, inner));
    if !is_valid {
        return Err(lacking(text));
    }
    let foreign = if cfg!(target_endian = "big") { "<" } else { ">" };
    let order = if [outer, inner].contains(&foreign) { foreign } else { "" };
    Ok(repeated(parse_text(&format!("{order}{element}"))?, &shape))
}

fn split_order(text: &str) -> (&str, &str) {
    text.split_at(usize::from(text.starts_with(ORDERS)))
}

fn sized(kind: char, bytes: usize) -> Option<DType> {
    let is_it = |dtype: &DType| kind_letter(*dtype) == Some(kind) && dtype.bytes() == bytes;
    DType::ALL.iter().copied().find(is_it)
}

/// A kind and a size, such as `f8`. C's `strtol` reads the size, so blanks and a sign may lead it.
fn by_code(code: &str) -> Option<DType> {
    let mut symbols = code.chars();
    let kind = symbols.next()?;
    sized(
        kind,
        symbols
            .as_str()
            .trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r'])
            .parse()
            .ok()?,
    )
}

/// The letter of a C type, such as `d`. Some have the size that they have on this platform.
fn by_letter(letter: &str) -> Option<DType> {
    let &[letter] = letter.as_bytes() else { return None };
    let letter = *NUMBERED.get(usize::from(letter)).unwrap_or(&letter);
    let integer = |bytes| sized(if letter.is_ascii_lowercase() { 'i' } else { 'u' }, bytes);
    match letter {
        b'?' => Some(DType::Bool),
        b'b' | b'B' => integer(1),
        b'h' | b'H' => integer(2),
        b'i' | b'I' => integer(4),
        b'q' | b'Q' => integer(8),
        b'l' | b'L' => integer(size_of::<c_long>()),
        b'n' | b'N' | b'p' | b'P' => integer(size_of::<usize>()),
        b'e' => Some(DType::Float16),
        b'f' => Some(DType::Float32),
        b'd' => Some(DType::Float64),
        b'F' => Some(DType::Complex64),
        b'D' => Some(DType::Complex128),
        _ => None,
    }
}

/// A name, such as `float64` or `double`. Those that only NumPy 1 has are here too.
fn by_name(name: &str) -> Option<DType> {
    by_letter(match name {
        "bool_" | "bool8" => "?",
        "byte" => "b",
        "ubyte" => "B",
        "short" => "h",
        "ushort" => "H",
        "intc" => "i",
        "uintc" => "I",
        "long" => "l",
        "ulong" => "L",
        "longlong" => "q",
        "ulonglong" => "Q",
        "int" | "int_" | "intp" | "int0" => "n",
        "uint" | "uintp" | "uint0" => "N",
        "half" => "e",
        "single" => "f",
        "float" | "float_" | "double" => "d",
        "csingle" | "singlecomplex" => "F",
        "complex" | "complex_" | "cdouble" | "cfloat" => "D",
        _ => {
            let is_it = |dtype: &DType| dtype.name() == name && kind_letter(*dtype).is_some();
            return DType::ALL.iter().copied().find(is_it);
        }
    })
}

fn records() -> Error {
    error!(DType, "the dtype is structured: it holds records, not numbers")
}

/// The error for a dtype that this library lacks, which says in words what the array holds.
fn lacking(text: &str) -> Error {
    let (_, body) = split_order(text);
    let stem = body.split(|symbol: char| !symbol.is_ascii_alphabetic()).next().unwrap_or("");
    let holds = match (stem, body) {
        ("U" | "T" | "str" | "unicode", _) => "text (Unicode strings), not numbers",
        ("S" | "a" | "bytes" | "string", _) | (_, "c") => "text (byte strings), not numbers",
        ("M" | "datetime", _) => "dates and times (datetime64), not numbers",
        ("m" | "timedelta", _) => "time spans (timedelta64), not numbers",
        ("O" | "object", _) => "pickled Python objects, not numbers",
        ("V" | "void", _) => "raw bytes (void), not numbers",
        ("g" | "G" | "longdouble" | "clongdouble", _)
        | (_, "f12" | "f16" | "c24" | "c32" | "float128" | "complex256") => {
            "extended-precision numbers (longdouble), which this library lacks"
        }
        _ => return error!(DType, "the dtype {text:?} is unknown"),
    };
    error!(DType, "the dtype {text:?} holds {holds}")
}
