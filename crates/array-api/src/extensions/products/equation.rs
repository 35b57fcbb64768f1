//! Parsing and checking an `einsum` equation, and ordering its products. Nothing here is generic.
//!
//! A label is a letter's ASCII code, or for an axis of the ellipsis a number below 64, so that
//! ascending labels are in the order of an implicit result.

use std::ops::{BitAnd, BitOr, Not};

use array_api_core::{Dims, MAX_RANK, Result, ensure, error};

/// Keeps the search for an order, which is cubic, short.
const MAX_OPERANDS: usize = 64;
const ELLIPSIS_END: u8 = MAX_RANK as u8;
const LABEL_END: u8 = 128;

/// A set of labels.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Labels(u128);

impl Labels {
    pub(super) fn of(labels: &[u8]) -> Self {
        Self(labels.iter().fold(0, |set, &label| set | 1 << label))
    }

    pub(super) fn has(self, label: u8) -> bool {
        self.0 >> label & 1 == 1
    }
}

impl BitAnd for Labels {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Labels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Labels {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// The subscripts of one operand or of the result, as written.
struct Subscripts {
    letters: Vec<u8>,
    /// How many letters come before the ellipsis, if there is one.
    ellipsis: Option<usize>,
}

impl Subscripts {
    fn parse(text: &str) -> Result<Self> {
        let (before, after) = text.split_once("...").unzip();
        let letters = |part: &str| {
            let letter = |symbol: char| match symbol {
                'a'..='z' | 'A'..='Z' => Ok(symbol as u8),
                _ => Err(error!(
                    Value,
                    "{symbol:?} is out of place in {text:?}: subscripts are letters and one \"...\""
                )),
            };
            part.chars().filter(|&symbol| symbol != ' ').map(letter).collect::<Result<Vec<_>>>()
        };
        let leading = letters(before.unwrap_or(text))?;
        let ellipsis = before.map(|_| leading.len());
        Ok(Self { letters: [leading, letters(after.unwrap_or(""))?].concat(), ellipsis })
    }

    /// The labels, with the ellipsis standing for the last `spare` of its axes.
    fn expanded(&self, spare: usize) -> Vec<u8> {
        let (before, after) = self.letters.split_at(self.ellipsis.unwrap_or(0));
        let unnamed = ELLIPSIS_END - spare as u8..ELLIPSIS_END;
        before.iter().copied().chain(unnamed).chain(after.iter().copied()).collect()
    }
}

/// An equation that fits its operands.
pub(super) struct Equation {
    pub(super) inputs: Vec<Vec<u8>>,
    pub(super) output: Vec<u8>,
    lengths: [usize; LABEL_END as usize],
}

impl Equation {
    pub(super) fn new(text: &str, shapes: &[&[usize]]) -> Result<Self> {
        let (left, right) = text.split_once("->").map_or((text, None), |(l, r)| (l, Some(r)));
        let (named, given) = (left.split(',').count(), shapes.len());
        ensure!(named == given, Value, "{text:?} names {named} operands, but {given} were given");
        ensure!(given <= MAX_OPERANDS, Value, "{given} operands are more than {MAX_OPERANDS}");

        let (mut inputs, mut widest) = (Vec::new(), 0);
        for (part, shape) in left.split(',').zip(shapes) {
            let subscripts = Subscripts::parse(part)?;
            let spare = shape.len().checked_sub(subscripts.letters.len());
            let spare = spare.filter(|&spare| spare == 0 || subscripts.ellipsis.is_some());
            let spare =
                spare.ok_or_else(|| error!(Shape, "{part:?} does not fit shape {shape:?}"))?;
            widest = widest.max(spare);
            inputs.push(subscripts.expanded(spare));
        }
        let output = match right {
            Some(right) => explicit_output(right, &inputs, widest)?,
            None => {
                let count = |label| inputs.iter().flatten().filter(|&&own| own == label).count();
                let once = (ELLIPSIS_END..LABEL_END).filter(|&label| count(label) == 1);
                Subscripts { letters: once.collect(), ellipsis: Some(0) }.expanded(widest)
            }
        };
        Ok(Self { lengths: lengths(&inputs, shapes)?, inputs, output })
    }

    pub(super) fn shape_of(&self, labels: &[u8]) -> Dims {
        labels.iter().map(|&label| self.lengths[usize::from(label)]).collect()
    }

    /// The labels that the result, or any of `terms` outside `pair`, has.
    pub(super) fn needed(&self, terms: &[Labels], pair: [usize; 2]) -> Labels {
        let others = terms.iter().enumerate().filter(|(place, _)| !pair.contains(place));
        others.fold(Labels::of(&self.output), |needed, (_, &term)| needed | term)
    }

    /// The two terms to multiply next, in ascending order: those that take the fewest
    /// multiplications. An outer product only makes later steps dearer, so it waits.
    pub(super) fn cheapest_pair(&self, terms: &[Labels]) -> Option<[usize; 2]> {
        let pairs =
            (0..terms.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        pairs.min_by_key(|&[first, second]| {
            let (shared, all) = (terms[first] & terms[second], terms[first] | terms[second]);
            let labels = (0..LABEL_END).filter(|&label| all.has(label));
            let lengths = labels.map(|label| self.lengths[usize::from(label)]);
            (shared == Labels::default(), lengths.fold(1, usize::saturating_mul))
        })
    }
}

fn explicit_output(text: &str, inputs: &[Vec<u8>], spare: usize) -> Result<Vec<u8>> {
    let (subscripts, known) = (Subscripts::parse(text)?, Labels::of(&inputs.concat()));
    let covered = spare == 0 || subscripts.ellipsis.is_some();
    ensure!(covered, Value, "the result {text:?} needs \"...\" for {spare} more axes");
    for (place, &label) in subscripts.letters.iter().enumerate() {
        let (letter, repeated) = (char::from(label), subscripts.letters[..place].contains(&label));
        ensure!(!repeated, Value, "the result {text:?} has {letter:?} twice");
        ensure!(known.has(label), Value, "the result {text:?} has {letter:?}, but no operand does");
    }
    Ok(subscripts.expanded(spare))
}

/// The length of each label, once lengths of 1 are broadcast between operands.
fn lengths(inputs: &[Vec<u8>], shapes: &[&[usize]]) -> Result<[usize; LABEL_END as usize]> {
    let mut lengths = [1; LABEL_END as usize];
    for (labels, shape) in inputs.iter().zip(shapes) {
        for (&label, &len) in labels.iter().zip(*shape) {
            let known = &mut lengths[usize::from(label)];
            let twin = labels.iter().position(|&own| own == label).map_or(len, |axis| shape[axis]);
            let clash = match *known {
                _ if twin != len => Some(twin),
                other => (other != 1 && len != 1 && other != len).then_some(other),
            };
            if let Some(other) = clash {
                let name = match label {
                    ..ELLIPSIS_END => "an axis of \"...\"".to_owned(),
                    letter => format!("{:?}", char::from(letter)),
                };
                return Err(error!(
                    Shape,
                    "{name} has lengths {other} and {len} in shapes {shapes:?}"
                ));
            }
            if len != 1 {
                *known = len;
            }
        }
    }
    Ok(lengths)
}
