//! The cases of a user's own file, which is checked as a whole before any of it runs.

use super::line::Line;
use super::{Case, Origin, Plan};
use crate::evaluate::is_builtin;
use crate::expr::Expr;
use crate::notation::{Parsed, Statement, excerpt, statements};
use crate::unwinding::malformed;

/// Problems beyond these are only counted.
const PROBLEMS_SHOWN: usize = 20;

/// The cases in `bytes`, which may call the functions in `known`.
///
/// # Errors
/// One line for each problem, which names `file` and the line's number.
pub(crate) fn cases(file: &str, bytes: &[u8], known: &[&'static str]) -> Result<Vec<Case>, String> {
    let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
    let (mut cases, mut problems, mut heading) = (Vec::new(), Vec::new(), None);
    for (number, statement) in statements(&text) {
        let read = match statement {
            Statement::Heading(name) => {
                name.and_then(|name| resolve(name, known)).map(|function| heading = Some(function))
            }
            Statement::Case(line) => function_under_test(line, heading, known)
                .map(|function| cases.push(case(function, file, number, line))),
        };
        problems.extend(read.err().map(|problem| format!("{file}:{number}: {problem}")));
    }
    if let Some(more @ 1..) = problems.len().checked_sub(PROBLEMS_SHOWN) {
        problems.truncate(PROBLEMS_SHOWN);
        problems.push(format!("{file}: {more} more lines have problems"));
    }
    if cases.is_empty() && problems.is_empty() {
        let end = text.lines().count().max(1);
        let example = "negative(int8[1]{1}) -> int8[1]{-1}";
        problems.push(format!("{file}:{end}: the file ends without a case, such as `{example}`"));
    }
    if problems.is_empty() { Ok(cases) } else { Err(problems.join("\n")) }
}

/// UTF-8, or the UTF-16 that Windows writes. Bytes that are neither matter only outside comments.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(
        &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
    )
}

fn case(function: &'static str, file: &str, line: usize, text: &str) -> Case {
    let origin = Origin { file: file.to_owned(), line, text: text.to_owned() };
    let text = text.to_owned();
    // It is read again when it runs, so that only the running cases hold their arrays.
    let plan = move || Plan::Trials(Line::read(&text).unwrap_or_else(|p| malformed(p)).trials());
    Case { origin: Some(origin), ..Case::new(function, &format!("line/{line}"), plan) }
}

/// The heading's function if the line calls it, and otherwise the outermost that it calls.
fn function_under_test(
    line: &str,
    heading: Option<&'static str>,
    known: &[&'static str],
) -> Parsed<&'static str> {
    let call = Line::read(line)?.trial.call;
    let names = call.functions().into_iter().filter(|name| !is_builtin(name));
    let called: Vec<_> = names.map(|name| resolve(name, known)).collect::<Parsed<_>>()?;
    check_variables(&call, &mut Vec::new())?;
    let function = heading.filter(|heading| called.contains(heading)).or(called.first().copied());
    function.ok_or_else(|| "the line calls no function of the library".to_owned())
}

/// An assigning operator, such as `__iadd__`, counts as the operator itself.
fn resolve(name: &str, known: &[&'static str]) -> Parsed<&'static str> {
    let name_in_report = Line::plain_operator(name);
    let found =
        known.iter().find(|&&function| function == name_in_report.as_deref().unwrap_or(name));
    found.copied().ok_or_else(|| match name.rsplit_once('.') {
        Some((_, bare)) if known.contains(&bare) => {
            format!("there is no function {}: write `{bare}` alone", excerpt(name))
        }
        _ => format!("there is no function {}", excerpt(name)),
    })
}

fn check_variables<'a>(expr: &'a Expr, in_scope: &mut Vec<&'a str>) -> Parsed<()> {
    match expr {
        Expr::Variable(name) if !in_scope.contains(&name.as_str()) => {
            Err(format!("{} is not a number, a dtype or a variable", excerpt(name)))
        }
        Expr::Lambda(name, body) => {
            in_scope.push(name);
            check_variables(body, in_scope).inspect(|()| _ = in_scope.pop())
        }
        Expr::Tuple(items) => items.iter().try_for_each(|item| check_variables(item, in_scope)),
        Expr::Call(call) => call.arguments().try_for_each(|arg| check_variables(arg, in_scope)),
        _ => Ok(()),
    }
}
