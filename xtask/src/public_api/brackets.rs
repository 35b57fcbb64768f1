//! Splits a line of Rust or Python at its outermost level.

/// Splits `text` at each `separator` that no brackets of any kind enclose.
pub fn split_outside<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut pieces = Vec::new();
    let (mut start, mut depth) = (0, 0);
    for (index, letter) in text.char_indices() {
        if depth == 0 && index >= start && text[index..].starts_with(separator) {
            pieces.push(&text[start..index]);
            start = index + separator.len();
        }
        match letter {
            '(' | '[' | '<' => depth += 1,
            '>' if text[..index].ends_with('-') => {}
            ')' | ']' | '>' => depth -= 1,
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// Like [`split_outside`], at the first separator only.
pub fn split_once_outside<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let first = split_outside(text, separator)[0];
    Some((first, text[first.len()..].strip_prefix(separator)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_hide_a_separator_and_an_arrow_closes_none() {
        let bounds = "A<B + C> + Fn(D + E) -> F + G";
        assert_eq!(split_outside(bounds, " + "), ["A<B + C>", "Fn(D + E) -> F", "G"]);
        assert_eq!(split_once_outside("T<X: A>: B: C", ": "), Some(("T<X: A>", "B: C")));
        assert_eq!(split_once_outside("T<X: A>", ": "), None);
    }
}
