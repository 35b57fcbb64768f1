//! Python literals, in which a header is written. NumPy reads it with `ast.literal_eval`, so every
//! spelling that Python allows may be met.

/// Python's own limit on open brackets. It bounds the recursion.
const DEEPEST: usize = 200;

#[derive(Debug, PartialEq)]
pub(super) enum Literal {
    Bool(bool),
    /// An integer, clamped to the range of its type.
    Integer(i128),
    Text(String),
    Tuple(Vec<Literal>),
    List(Vec<Literal>),
    Dict(Vec<(Literal, Literal)>),
    /// `None`, a float, bytes, a set or the like, whose value no header depends on.
    Other,
}

/// The one literal that `text` holds.
pub(super) fn parse(text: &str) -> Option<Literal> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut parser = Parser { rest: &text };
    let literal = parser.value(0)?;
    parser.skip_blanks();
    parser.rest.is_empty().then_some(literal)
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Takes `start` if it comes at once.
    fn take(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, mut is_wanted: impl FnMut(char) -> bool) -> &'a str {
        let end = self.rest.find(|symbol| !is_wanted(symbol)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        taken
    }

    fn take_char(&mut self) -> Option<char> {
        let symbol = self.rest.chars().next()?;
        self.rest = &self.rest[symbol.len_utf8()..];
        Some(symbol)
    }

    /// Takes `token` if it comes after any blanks.
    fn take_token(&mut self, token: &str) -> bool {
        self.skip_blanks();
        self.take(token)
    }

    /// Skips white space, comments and continued lines.
    fn skip_blanks(&mut self) {
        loop {
            self.take_while(|symbol| symbol.is_ascii_whitespace());
            if self.take("#") {
                self.take_while(|symbol| symbol != '\n');
            } else if !self.take("\\\n") {
                return;
            }
        }
    }

    /// `depth` is the number of brackets that are open.
    fn value(&mut self, depth: usize) -> Option<Literal> {
        let (mut is_signed, mut is_negative) = (false, false);
        while let Some(minus) = self.sign() {
            (is_signed, is_negative) = (true, is_negative != minus);
        }
        let value = match self.atom(depth)? {
            Literal::Integer(number) if is_negative => Literal::Integer(-number),
            number @ (Literal::Integer(_) | Literal::Other) => number,
            _ if is_signed => return None,
            value => value,
        };
        // The only sum that is a literal is a complex number.
        match self.sign() {
            Some(_) => self.atom(depth).filter(|imaginary| *imaginary == Literal::Other),
            None => Some(value),
        }
    }

    /// Whether the sign that comes next, if one does, is a minus.
    fn sign(&mut self) -> Option<bool> {
        if self.take_token("-") { Some(true) } else { self.take("+").then_some(false) }
    }

    fn atom(&mut self, depth: usize) -> Option<Literal> {
        self.skip_blanks();
        if self.rest.starts_with(['(', '[', '{']) {
            return if depth < DEEPEST { self.bracketed(depth + 1) } else { None };
        }
        if self.string_prefix().is_some() {
            return self.strings();
        }
        if self.take("...") {
            return Some(Literal::Other);
        }
        if self.rest.starts_with(|symbol: char| symbol.is_ascii_digit() || symbol == '.') {
            return self.number();
        }
        match self.take_while(|symbol| symbol.is_ascii_alphabetic()) {
            "True" => Some(Literal::Bool(true)),
            "False" => Some(Literal::Bool(false)),
            "None" => Some(Literal::Other),
            "set" => (self.take_token("(") && self.take_token(")")).then_some(Literal::Other),
            _ => None,
        }
    }

    fn bracketed(&mut self, depth: usize) -> Option<Literal> {
        let close = match self.take_char()? {
            '(' => ")",
            '[' => "]",
            _ => "}",
        };
        let (mut items, mut pairs, mut has_comma) = (Vec::new(), Vec::new(), true);
        while !self.take_token(close) {
            if !has_comma {
                return None;
            }
            let item = self.value(depth)?;
            if close == "}" && self.take_token(":") {
                pairs.push((item, self.value(depth)?));
            } else {
                items.push(item);
            }
            has_comma = self.take_token(",");
        }
        match close {
            ")" if items.len() == 1 && !has_comma => items.pop(),
            ")" => Some(Literal::Tuple(items)),
            "]" => Some(Literal::List(items)),
            _ if items.is_empty() => Some(Literal::Dict(pairs)),
            _ => pairs.is_empty().then_some(Literal::Other),
        }
    }

    fn number(&mut self) -> Option<Literal> {
        let has_radix = self.rest.get(..2).is_some_and(|start| start.ends_with(['x', 'X']));
        let mut last = ' ';
        let word = self.take_while(|symbol| {
            let is_exponent = matches!((last, symbol), ('e' | 'E', '+' | '-')) && !has_radix;
            last = symbol;
            is_exponent || symbol != 'L' && symbol.is_ascii_alphanumeric() || "._".contains(symbol)
        });
        // Python 2 wrote lengths such as `3L`.
        while self.take_token("L") {}
        let word = word.replace('_', "").to_ascii_lowercase();
        let (radix, digits) = match word.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, &word[..]),
        };
        let integer = digits.chars().try_fold(0i128, |number, digit| {
            Some(number.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
        });
        match integer {
            Some(number) if !digits.is_empty() => Some(Literal::Integer(number)),
            _ => word.strip_suffix('j').unwrap_or(&word).parse().ok().map(|_: f64| Literal::Other),
        }
    }

    /// The letters before the quote, if a string comes at once.
    fn string_prefix(&self) -> Option<&'static str> {
        ["", "u", "r", "b", "br", "rb"].into_iter().find(|prefix| {
            self.rest.split_at_checked(prefix.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(prefix) && rest.starts_with(['\'', '"'])
            })
        })
    }

    /// Strings that stand side by side are one.
    fn strings(&mut self) -> Option<Literal> {
        let (mut text, mut is_bytes) = (String::new(), false);
        while let Some(prefix) = self.string_prefix() {
            self.rest = &self.rest[prefix.len()..];
            is_bytes |= prefix.contains('b');
            let quote = ["'''", "\"\"\"", "'", "\""].into_iter().find(|quote| self.take(quote))?;
            while !self.take(quote) {
                match self.take_char()? {
                    '\n' if quote.len() == 1 => return None,
                    '\\' if prefix.contains(['r', 'b']) => text.extend(['\\', self.take_char()?]),
                    '\\' => self.escape(&mut text)?,
                    symbol => text.push(symbol),
                }
            }
            self.skip_blanks();
        }
        Some(if is_bytes { Literal::Other } else { Literal::Text(text) })
    }

    /// Adds to `text` what follows a backslash. `\N{name}` stays as it is, for want of the names.
    fn escape(&mut self, text: &mut String) -> Option<()> {
        let octal = self.rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7'));
        let (radix, len) = match octal.count() {
            0 => match self.take_char()? {
                'x' => (16, 2),
                'u' => (16, 4),
                'U' => (16, 8),
                symbol => {
                    match "\\'\"abfnrtv".find(symbol) {
                        Some(place) => text.push(b"\\'\"\x07\x08\x0c\n\r\t\x0b"[place].into()),
                        None if symbol == '\n' => {}
                        None => text.extend(['\\', symbol]),
                    }
                    return Some(());
                }
            },
            len => (8, len),
        };
        let code =
            (0..len).try_fold(0, |code, _| Some(code * radix + self.take_char()?.to_digit(radix)?));
        text.push(char::from_u32(code?).unwrap_or(char::REPLACEMENT_CHARACTER));
        Some(())
    }
}
