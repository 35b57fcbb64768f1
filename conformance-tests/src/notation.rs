//! Reads the notation of the `.cases` files, which the crate's README describes.
//!
//! The text may be a user's, so nothing in it can cause a panic, and nothing is passed over.

mod arrays;

use array_api_core::{Complex64, Scalar};

use crate::expr::{Call, Expr};
use crate::tensor::MAX_ELEMENTS;

/// What was read, or what is wrong with the text.
pub(crate) type Parsed<T> = Result<T, String>;

/// Expressions are walked by recursion, so their depth is kept far from the end of the stack.
const MAX_DEPTH: usize = 32;

/// Reads one expression of the suite's own.
///
/// # Panics
/// If the text is malformed.
pub(crate) fn parse(text: &str) -> Expr {
    let mut parser = Parser::new(text);
    let parsed = parser.expr().and_then(|expr| parser.expect_end().map(|()| expr));
    parsed.unwrap_or_else(|problem| panic!("cannot read `{text}`: {problem}"))
}

/// A line of a file that is neither blank nor a comment.
pub(crate) enum Statement<'a> {
    /// The function between the brackets.
    Heading(Parsed<&'a str>),
    Case(&'a str),
}

/// The statements of a file, with their line numbers. Cases are left unread.
pub(crate) fn statements(text: &str) -> impl Iterator<Item = (usize, Statement<'_>)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).map(|(number, line)| {
        let Some(rest) = line.strip_prefix('[') else { return (number, Statement::Case(line)) };
        let mut parser = Parser::new(rest);
        let name = parser.until(']').and_then(|name| parser.expect_end().map(|()| name.trim()));
        (number, Statement::Heading(name))
    })
}

/// The parts of `CALL -> EXPECTED ; NAME ; NAME=VALUE`.
pub(crate) struct Fields<'a> {
    pub(crate) call: Expr,
    pub(crate) expected: Expr,
    pub(crate) options: Vec<(&'a str, Option<&'a str>)>,
}

pub(crate) fn fields(line: &str) -> Parsed<Fields<'_>> {
    let mut parser = Parser::new(line);
    let call = parser.expr()?;
    parser.expect("->")?;
    let (expected, mut options) = (parser.expr()?, Vec::new());
    while parser.eat(";") {
        options.push((parser.atom(), parser.eat("=").then(|| parser.atom())));
    }
    parser.expect_end().map(|()| Fields { call, expected, options })
}

/// The start of `text`, short enough for a message, with anything invisible spelled out.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 30;
    let visible = |c: char| {
        if matches!(c, '"' | '\'') { c.to_string() } else { c.escape_debug().to_string() }
    };
    let start: String = text.chars().take(SHOWN).map(visible).collect();
    format!("`{start}{}`", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    /// How many more elements the arrays may have.
    elements_left: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, depth: 0, elements_left: MAX_ELEMENTS }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn missing(&self, what: &str) -> String {
        match self.rest {
            "" => format!("{what} is missing at the end of the line"),
            rest => format!("{what} is missing before {}", excerpt(rest)),
        }
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.missing(&format!("`{token}`"))) }
    }

    /// Only a comment may follow.
    fn expect_end(&mut self) -> Parsed<()> {
        let is_end = self.eat("#") || self.rest.is_empty();
        if is_end { Ok(()) } else { Err(format!("{} is left over", excerpt(self.rest))) }
    }

    fn until(&mut self, end: char) -> Parsed<&'a str> {
        let inside;
        (inside, self.rest) =
            self.rest.split_once(end).ok_or_else(|| format!("a closing `{end}` is missing"))?;
        Ok(inside)
    }

    fn atom(&mut self) -> &'a str {
        let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.:+-".contains(byte);
        let text = self.rest.trim_start();
        let atom;
        (atom, self.rest) = text.split_at(text.bytes().take_while(is_inside).count());
        atom
    }

    fn expr(&mut self) -> Parsed<Expr> {
        if self.depth == MAX_DEPTH {
            return Err(format!("expressions are nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let expr = self.expr_within_depth();
        self.depth -= 1;
        expr
    }

    fn expr_within_depth(&mut self) -> Parsed<Expr> {
        if self.eat("(") {
            let Call { args, keywords, .. } = self.arguments("")?;
            return keywords
                .is_empty()
                .then_some(Expr::Tuple(args))
                .ok_or("a tuple has no keywords".to_owned());
        }
        for (mark, quote) in [("\"", '"'), ("'", '\'')] {
            if self.eat(mark) {
                return Ok(Expr::Text(self.until(quote)?.replace("\\n", "\n")));
            }
        }
        let atom = self.atom();
        if atom.is_empty() {
            Err(self.missing("an expression"))
        } else if self.eat("[") {
            self.array(atom).map(Expr::Tensor)
        } else if self.eat("=>") {
            let Expr::Variable(name) = leaf(atom)? else {
                return Err(format!("{} cannot name a variable", excerpt(atom)));
            };
            Ok(Expr::Lambda(name, Box::new(self.expr()?)))
        } else if self.eat("(") {
            let call = self.arguments(atom)?;
            if atom == "complex" { complex(&call) } else { Ok(Expr::Call(call)) }
        } else {
            leaf(atom)
        }
    }

    fn arguments(&mut self, name: &str) -> Parsed<Call> {
        let mut call = Call { name: name.to_owned(), args: Vec::new(), keywords: Vec::new() };
        while !self.eat(")") {
            match self.expr()? {
                Expr::Variable(key) if self.eat("=") => call.keywords.push((key, self.expr()?)),
                arg if call.keywords.is_empty() => call.args.push(arg),
                _ => return Err("an argument with no name follows a keyword".to_owned()),
            }
            if !self.eat(",") && !self.rest.starts_with(')') {
                return Err(self.missing("`,` or `)`"));
            }
        }
        let mut keys: Vec<_> = call.keywords.iter().map(|(key, _)| key).collect();
        keys.sort_unstable();
        match keys.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(format!("the keyword {} is given twice", excerpt(pair[0]))),
            None => Ok(call),
        }
    }
}

fn complex(call: &Call) -> Parsed<Expr> {
    let is_real = |part: &Expr| matches!(part, Expr::Scalar(Scalar::Int(_) | Scalar::Float(_)));
    match &call.args[..] {
        [re, im] if is_real(re) && is_real(im) && call.keywords.is_empty() => {
            Ok(Expr::scalar(Complex64::new(re.as_float(), im.as_float())))
        }
        _ => Err("`complex` takes two real numbers".to_owned()),
    }
}

/// `what` describes a `T`, for the message.
fn number<T: std::str::FromStr>(text: &str, what: &str) -> Parsed<T> {
    text.parse().map_err(|_| format!("{} is not {what}", excerpt(text)))
}

fn leaf(atom: &str) -> Parsed<Expr> {
    if atom.contains(':') {
        let mut ends = [None; 3];
        for (end, text) in ends.iter_mut().zip(atom.splitn(3, ':')) {
            *end = (!text.is_empty())
                .then(|| number(text, "an end or a step of a slice"))
                .transpose()?;
        }
        return Ok(Expr::Slice(ends));
    }
    Ok(match atom {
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
