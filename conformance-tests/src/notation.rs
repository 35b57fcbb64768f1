//! Reads the notation of the `.cases` files, which the crate's README describes.

use array_api_core::{Complex64, DType, Kind, Scalar};

use crate::expr::{Call, Expr};
use crate::tensor::{Tensor, to_complex};

type Parsed<T> = Result<T, String>;

/// Reads one expression.
///
/// # Panics
/// If the text is malformed, which is a fault in the suite's own data.
pub(crate) fn parse(text: &str) -> Expr {
    let mut parser = Parser(text);
    let parsed = parser.expr().and_then(|expr| parser.expect_end().map(|()| expr));
    parsed.unwrap_or_else(|problem| panic!("cannot read `{text}`: {problem}"))
}

struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.0 = self.0.trim_ascii_start();
        self.0.strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expect_end(&self) -> Parsed<()> {
        if self.0.trim().is_empty() { Ok(()) } else { Err(format!("`{}` is left over", self.0)) }
    }

    fn until(&mut self, end: char) -> Parsed<&'a str> {
        let (inside, rest) = self.0.split_once(end).ok_or_else(|| format!("`{end}` is missing"))?;
        self.0 = rest;
        Ok(inside)
    }

    fn atom(&mut self) -> &'a str {
        let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.:+-".contains(byte);
        let atom;
        (atom, self.0) = self.0.split_at(self.0.bytes().take_while(is_inside).count());
        atom
    }

    fn expr(&mut self) -> Parsed<Expr> {
        if self.eat("(") {
            return Ok(Expr::Tuple(self.arguments("")?.args));
        }
        if self.eat("\"") {
            return Ok(Expr::Text(self.until('"')?.replace("\\n", "\n")));
        }
        let atom = self.atom();
        if self.eat("[") {
            self.tensor(number(atom)?).map(Expr::Tensor)
        } else if self.eat("=>") {
            Ok(Expr::Lambda(atom.to_owned(), Box::new(self.expr()?)))
        } else if self.eat("(") {
            let call = self.arguments(atom)?;
            Ok(match call.args[..] {
                [Expr::Scalar(re), Expr::Scalar(im)] if atom == "complex" => {
                    Expr::Scalar(Complex64::new(to_complex(re).re, to_complex(im).re).into())
                }
                _ => Expr::Call(call),
            })
        } else {
            leaf(atom)
        }
    }

    fn arguments(&mut self, name: &str) -> Parsed<Call> {
        let mut call = Call { name: name.to_owned(), args: Vec::new(), keywords: Vec::new() };
        while !self.eat(")") {
            match self.expr()? {
                Expr::Variable(key) if self.eat("=") => call.keywords.push((key, self.expr()?)),
                arg => call.args.push(arg),
            }
            if !self.eat(",") && !self.0.starts_with(')') {
                return Err(format!("a comma is missing before `{}`", self.0));
            }
        }
        Ok(call)
    }

    fn tensor(&mut self, dtype: DType) -> Parsed<Tensor> {
        let lengths = self.until(']')?.split_terminator(',');
        let shape: Vec<usize> = lengths.map(number).collect::<Parsed<_>>()?;
        self.until('{')?;
        let body = self.until('}')?;
        if let Some(recipe) = body.strip_prefix('~') {
            let [seed, low, high] = recipe.split(' ').collect::<Vec<_>>()[..] else {
                return Err(format!("`{body}` is not `~seed low high`"));
            };
            return Ok(Tensor::noise(dtype, &shape, number(seed)?, number(low)?, number(high)?));
        }
        let words = body.split_ascii_whitespace().map(|word| element(dtype, word));
        let elements: Vec<Scalar> = words.collect::<Parsed<_>>()?;
        let (count, tensor) = (elements.len(), Tensor::new(dtype, &shape, elements));
        if count > tensor.size() || (count == 0) != (tensor.size() == 0) {
            return Err(format!("{count} values do not fit the shape {shape:?}"));
        }
        Ok(tensor)
    }
}

fn number<T: std::str::FromStr>(text: &str) -> Parsed<T> {
    text.parse().map_err(|_| format!("`{text}` is not a {}", std::any::type_name::<T>()))
}

fn element(dtype: DType, word: &str) -> Parsed<Scalar> {
    // Going through f64 would round twice.
    let real = |text| match dtype.to_real() {
        DType::Float64 => number(text),
        _ => number::<f32>(text).map(f64::from),
    };
    Ok(match word.split_once(':') {
        Some((re, im)) => Scalar::Complex(Complex64::new(real(re)?, real(im)?)),
        None if dtype.is(Kind::FLOATING) => Scalar::Float(real(word)?),
        None => Scalar::Int(number(word)?),
    })
}

fn leaf(atom: &str) -> Parsed<Expr> {
    if atom.contains(':') {
        let mut ends = [None; 3];
        for (end, text) in ends.iter_mut().zip(atom.split(':')) {
            *end = (!text.is_empty()).then(|| number(text)).transpose()?;
        }
        return Ok(Expr::Slice(ends));
    }
    Ok(match atom {
        "" => return Err("an expression is missing".to_owned()),
        "None" => Expr::None,
        "..." => Expr::Ellipsis,
        "True" | "False" => Expr::Scalar(Scalar::Bool(atom == "True")),
        _ => (atom.parse().map(|value| Expr::Scalar(Scalar::Int(value))))
            .or_else(|_| atom.parse().map(|value| Expr::Scalar(Scalar::Float(value))))
            .or_else(|_| atom.parse().map(Expr::DType))
            .unwrap_or_else(|_| Expr::Variable(atom.to_owned())),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expression_prints_as_it_was_written() {
        let text = "f(complex64[2,1]{-0:nan 0.1:-inf}, (1::-2, ..., None), (7,), v => g(v), \
                    uint64[]{18446744073709551615}, complex(1.0, -2.0), mode=\"a\", dtype=int8)";
        assert_eq!(parse(text).to_string(), text);
    }

    #[rstest::rstest]
    #[case("f(1 2)")]
    #[case("f(1")]
    #[case("int8[2]{1 2 3}")]
    #[case("int8[2]{}")]
    #[case("int8[1]{0.5}")]
    #[case("int7[1]{1}")]
    #[should_panic(expected = "cannot read")]
    fn malformed_text_is_refused(#[case] text: &str) {
        parse(text);
    }
}
