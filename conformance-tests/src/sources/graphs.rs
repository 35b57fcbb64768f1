//! Seeded random programs of several steps, which share values and read them through views.
//!
//! They are there for a backend that fuses steps, and are held against the eager result, whose single
//! steps the other sources judge. All values are small whole numbers, so every dtype, device and order
//! of summing gives the same result.

use std::cell::RefCell;

use array_api_core::DType;
use proptest::collection::vec;
use proptest::prelude::*;

use super::random::Input;
use super::{Case, Plan};
use crate::compare::Tolerance;
use crate::evaluate::Evaluator;
use crate::expr::Expr;
use crate::layouts::Layout;
use crate::minimal;
use crate::notation::parse;
use crate::tensor::Tensor;
use crate::trial::{Expected, Trial};
use crate::workbench::Mode;

/// Each program ends in one of these.
const ENDINGS: [&str; 8] =
    ["argmax", "astype", "count_nonzero", "max", "min", "sum", "where", "__setitem__"];
/// These lie on both sides of each length at which the engine changes its way.
const LENGTHS: [usize; 10] = [1, 2, 3, 4, 7, 16, 37, 130, 600, 2500];
const MOST_ELEMENTS: usize = 20_000;
const DTYPES: [DType; 6] =
    [DType::Float32, DType::Float64, DType::Float32, DType::Float16, DType::Int32, DType::Int16];
/// Half precision holds every whole number up to the square of this.
const BOUND: usize = 45;

pub(super) fn cases() -> Vec<Case> {
    let case = |ending| {
        Case::new(ending, "property/graph", move || {
            Plan::Property(
                vec(any::<u16>(), 200).prop_map(move |choices| trial(ending, choices)).boxed(),
            )
        })
    };
    ENDINGS.map(case).into()
}

fn trial(ending: &'static str, choices: Vec<u16>) -> Trial {
    let mut program = Program { choices, values: Vec::new() };
    let mut shape = Vec::new();
    for _ in 0..=program.below(4) {
        let room = MOST_ELEMENTS / shape.iter().product::<usize>();
        let len = program.one_of(&LENGTHS[..LENGTHS.partition_point(|&len| len <= room)]);
        let place = program.below(shape.len() + 1);
        shape.insert(place, len);
    }
    program.input(shape);
    for _ in 0..=program.below(12) {
        program.step();
    }
    program.end_in(ending);
    let call = program.finish();
    let workbench = minimal().workbench(Mode::Usual);
    let eager = Evaluator::new(&*workbench, ending, &RefCell::default()).read(&call);
    let eager = eager.unwrap_or_else(|error| panic!("{call} is refused: {error}"));
    // The sign of a zero depends on the order of the terms.
    Trial::new(call, Expected::Value(eager, Tolerance::absolute(0.0)))
}

/// An array of a program, which goes by `v` and its place.
struct Value {
    definition: Expr,
    shape: Vec<usize>,
}

/// A program that grows as `choices` direct. Smaller choices make a simpler one, so a failure shrinks.
struct Program {
    choices: Vec<u16>,
    /// No element is beyond [`BOUND`], except in the last.
    values: Vec<Value>,
}

impl Program {
    fn below(&mut self, end: usize) -> usize {
        (usize::from(self.choices.pop().unwrap_or(0)) * end) >> u16::BITS
    }

    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// The name and shape of a value, which is most often the latest.
    fn recent(&mut self) -> (String, Vec<usize>) {
        let back = self.one_of(&[0, 0, 0, 1, 2, 4]);
        let place = self.values.len().saturating_sub(1 + back);
        (format!("v{place}"), self.values[place].shape.clone())
    }

    fn define(&mut self, definition: Expr, shape: Vec<usize>) -> String {
        self.values.push(Value { definition, shape });
        format!("v{}", self.values.len() - 1)
    }

    fn push(&mut self, text: &str, shape: Vec<usize>) -> String {
        self.define(parse(text), shape)
    }

    fn push_bounded(&mut self, text: &str, shape: Vec<usize>) -> String {
        self.push(&format!("clip({text}, -{BOUND}, {BOUND})"), shape)
    }

    fn input(&mut self, shape: Vec<usize>) -> String {
        let (dtype, seed) = (self.one_of(&DTYPES), self.below(1000) as u64);
        let array = Tensor::noise(dtype, &shape, seed, -5, 5);
        let layout = self.one_of(&Layout::ALL);
        self.define(Input { array, layout }.view(), shape)
    }

    /// A scalar, or an old or new value that broadcasts to `shape`.
    fn partner(&mut self, shape: &[usize]) -> String {
        let fits = |value: &Value| {
            let mut pairs = value.shape.iter().rev().zip(shape.iter().rev());
            value.shape.len() <= shape.len() && pairs.all(|(own, len)| own == len || *own == 1)
        };
        let fitting: Vec<_> = (0..self.values.len()).filter(|&at| fits(&self.values[at])).collect();
        match self.below(4) {
            0 => self.one_of(&[2, -3, 1]).to_string(),
            1 | 2 if !fitting.is_empty() => format!("v{}", self.one_of(&fitting)),
            _ => {
                let own = shape.iter().map(|&len| self.one_of(&[len, len, 1])).collect();
                self.input(own)
            }
        }
    }

    fn step(&mut self) {
        let (x, shape) = self.recent();
        match self.below(11) {
            0 => {
                let function = self.one_of(&["negative", "abs", "square", "sign"]);
                self.push_bounded(&format!("{function}({x})"), shape);
            }
            1..=3 => {
                let function = self.one_of(&["add", "subtract", "multiply", "maximum"]);
                let other = self.partner(&shape);
                let [first, second] = self.one_of(&[[&x, &other], [&other, &x]]);
                self.push_bounded(&format!("{function}({first}, {second})"), shape);
            }
            4 => {
                let ending = self.one_of(&["where", "astype", "__setitem__", "max"]);
                self.end_in(ending);
            }
            5 if !shape.is_empty() => {
                let axis = self.below(shape.len());
                let mut kept = shape;
                kept[axis] = 1;
                self.push_bounded(
                    &format!("sum({x}, axis={axis}, dtype=float32, keepdims=True)"),
                    kept,
                );
            }
            6 => {
                let table = self.input(vec![BOUND + 1]);
                let indices = format!("astype({x}, int32)");
                self.push(&format!("__getitem__({table}, {indices})"), shape);
            }
            _ => self.view(&x, shape),
        }
    }

    fn view(&mut self, x: &str, mut shape: Vec<usize>) {
        let (rank, size) = (shape.len(), shape.iter().product::<usize>());
        let axis = self.below(rank);
        let along = |index: &str| format!("__getitem__({x}, ({}{index}, ...))", ":, ".repeat(axis));
        let text = match self.below(8) {
            0 if rank > 0 => format!("flip({x}, axis={axis})"),
            1 if rank > 0 => {
                shape[axis..].rotate_left(1);
                format!("moveaxis({x}, {axis}, -1)")
            }
            2 if rank > 0 && shape[axis] > 1 => {
                shape[axis] -= 1;
                format!("clip(subtract({}, {}), -{BOUND}, {BOUND})", along("1:"), along(":-1"))
            }
            3 if rank > 0 => {
                shape[axis] = shape[axis].div_ceil(2);
                along("::2")
            }
            6 if rank > 0 => {
                format!("roll(roll({x}, 1, axis=-1), {}, axis={axis})", self.one_of(&[-1, 2, 0]))
            }
            4 if rank > 1 => along(&self.below(shape.remove(axis)).to_string()),
            5 if rank < 4 && size * 3 <= MOST_ELEMENTS => {
                shape.insert(axis, self.one_of(&[3, (MOST_ELEMENTS / size).min(150)]));
                format!("broadcast_to(expand_dims({x}, axis={axis}), {})", Expr::ints(&shape))
            }
            _ => {
                shape.reverse();
                shape = if self.below(2) == 0 { vec![size] } else { shape };
                format!("reshape({x}, {})", Expr::ints(&shape))
            }
        };
        self.push(&text, shape);
    }

    fn end_in(&mut self, function: &str) {
        let (x, mut shape) = self.recent();
        let text = match function {
            "astype" => format!("astype({x}, {})", self.one_of(&DTYPES)),
            "where" => {
                let [limit, other] = [(); 2].map(|()| self.partner(&shape));
                format!("where(less({x}, {limit}), {x}, {other})")
            }
            "__setitem__" => {
                let mut slice = |&len: &usize| {
                    self.one_of(&[":", "1:", ":-1", "::-2"][..if len > 1 { 4 } else { 1 }])
                };
                let index: String = shape.iter().map(|len| format!("{}, ", slice(len))).collect();
                let values = format!("negative(__getitem__(flip({x}), ({index}...)))");
                format!("__setitem__({x}, ({index}...), {values})")
            }
            _ => {
                let dtype = if function == "sum" { ", dtype=float32" } else { "" };
                let axes: Vec<_> = (0..shape.len()).filter(|_| self.below(2) == 1).collect();
                let axis = match axes[..] {
                    [] => "None".to_owned(),
                    [first, ..] if function == "argmax" => first.to_string(),
                    _ => Expr::ints(&axes).to_string(),
                };
                let is_kept = |axis: &usize| !axes.is_empty() && !axes.contains(axis);
                shape = (0..shape.len()).filter(is_kept).map(|axis| shape[axis]).collect();
                format!("{function}({x}, axis={axis}{dtype})")
            }
        };
        self.push(&text, shape);
    }

    /// An expression that gives the last value, and then two others that it may have been computed from.
    fn finish(mut self) -> Expr {
        let count = self.values.len();
        let places = [count - 1, self.below(count), self.below(count)];
        let results = Expr::Tuple(places.map(|place| Expr::Variable(format!("v{place}"))).into());
        self.values.into_iter().enumerate().rev().fold(results, |body, (place, value)| {
            Expr::call("let", [value.definition, Expr::Lambda(format!("v{place}"), Box::new(body))])
        })
    }
}
