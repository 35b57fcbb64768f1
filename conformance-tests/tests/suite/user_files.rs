//! A user's own file of cases, however it was typed or saved.

use array_api_conformance::{Report, Suite, minimal};
use insta::assert_snapshot;
use rstest::rstest;

use crate::imperfect::Imperfect;

const GOOD: &str = "roll(int32[3]{1 2 3}, 1) -> int32[3]{3 1 2}";

fn read(contents: impl AsRef<[u8]>) -> Result<Suite, String> {
    Suite::from_file("bug.cases", contents.as_ref())
}

fn run(contents: impl AsRef<[u8]>) -> Report {
    let subjects = [minimal().clone(), Imperfect::single_precision().subject()];
    read(contents).unwrap().run(&subjects, || {})
}

fn assert_passes(contents: impl AsRef<[u8]>, function: &str) {
    let report = run(contents);
    assert!(report.failures().is_empty(), "{report}");
    assert_eq!(report.tally("minimal", function).map(|tally| tally.passed), Some(1), "{report}");
}

#[rstest]
#[case::alone(GOOD.to_owned())]
#[case::with_heading_and_comments(format!("# Seen today.\n\n  [roll] # here\n\t{GOOD} # too\n\n"))]
#[case::under_another_heading(format!("[flip]\n{GOOD}\n"))]
#[case::from_windows(format!("\u{feff}[roll]\r\n\r\n{GOOD}\r\n"))]
#[case::with_carriage_returns(format!("# old\r{GOOD}\r"))]
#[case::tight("roll(int32[3]{1 2 3},shift=1)->int32[3]{3 1 2};open".to_owned())]
#[case::loose("roll ( int8 [ 1, 2 ] { 1  2 } , 1 ) ->\u{a0}int8[1,2]{2 1} ; ulps = 1".to_owned())]
fn a_file_may_be_written_in_any_of_these_ways(#[case] text: String) {
    assert_passes(text, "roll");
}

#[test]
fn a_file_may_be_in_utf16_or_have_a_comment_in_latin1() {
    let units = || "\u{feff}".encode_utf16().chain(GOOD.encode_utf16());
    assert_passes(Vec::from_iter(units().flat_map(u16::to_le_bytes)), "roll");
    assert_passes(Vec::from_iter(units().flat_map(u16::to_be_bytes)), "roll");
    assert_passes([b"# caf\xe9\n", GOOD.as_bytes()].concat(), "roll");
}

#[rstest]
#[case("sum", "sum(reshape(int8[2]{1}, (3,))) -> error(Shape)")]
#[case("flip", "[flip]\nsum(flip(int8[2]{1 2})) -> int64[]{3}")]
#[case("add", "let(int8[1]{2}, a => add(a, let(1, a => a))) -> int8[1]{3}")]
#[case("__add__", "__iadd__(int8[1]{2}, 1) -> int8[1]{3}")]
#[case("einsum", "einsum('i->', int8[2]{1 2}) -> int8[]{3}")]
#[case("isclose", "isclose(float32[1]{1}, 2.0, atol=1.0) -> bool[1]{True}")]
#[case("sqrt", "sqrt(float64[1]{4}) -> float64[1]{2}")]
#[case("asarray", "asarray(complex(1, 2)) -> complex128[]{1:2}")]
#[case("size", "size(int8[0,4611686018427387904]{}) -> 0")]
fn a_line_counts_for_the_function_that_it_tests(#[case] function: &str, #[case] text: &str) {
    assert_passes(text, function);
}

#[test]
fn an_array_of_the_highest_rank_gets_only_the_layouts_that_it_can_have() {
    assert_passes(format!("ndim(int8[{}]{{7}}) -> 64", ["1"; 64].join(",")), "ndim");
}

#[test]
fn a_failing_case_shows_its_line_once_for_all_backends() {
    assert_snapshot!(run(format!("{GOOD}\n\nflip(int8[2]{{1 2}}) -> int8[2]{{1 2}}\n")));
}

#[test]
fn the_json_form_names_the_file_and_the_line() {
    let json = run("# one\nflip(int8[2]{1 2}) -> int8[2]{1 2}").to_json();
    let failure = &serde_json::from_str::<serde_json::Value>(&json).unwrap()["failures"][0];
    assert_eq!((&failure["file"], &failure["line"]), (&"bug.cases".into(), &2.into()));
}

#[test]
fn a_filter_chooses_among_the_files_cases() {
    let text = format!("{GOOD}\n{GOOD}\nabs(int8[]{{1}}) -> int8[]{{1}}");
    let count = |filter| read(&text).unwrap().only(filter).map(|suite| suite.case_count());
    let filters = ["roll", "roll/line/2", "elementwise", "sorting"];
    assert_eq!(filters.map(count), [Some(2), Some(1), Some(1), None]);
}

#[rstest]
#[case("[rol]", "there is no function `rol`")]
#[case("[roll", "a closing `]` is missing")]
#[case("abs(rol(int8[1]{1})) -> error(Value)", "there is no function `rol`")]
#[case("linalg.det(int8[1]{1}) -> 1", "write `det` alone")]
#[case("pick((1, 2), 0) -> 1", "calls no function of the library")]
#[case("abs(int8[1]{1})", "`->` is missing at the end of the line")]
#[case("abs(int8[1]{1} -> 1", "`,` or `)` is missing before `-> 1`")]
#[case("abs(int8[1]{1}) -> 1 2", "`2` is left over")]
#[case("abs(int8[1]{1}) -> abs(1)", "after `->` comes a value")]
#[case("abs(int8[1]{1}) -> true", "after `->` comes a value")]
#[case("abs(int8[1]{1}) -> error(Wrong)", "`error` takes one of [Shape, Axis")]
#[case("abs(int8[1]{1}) -> 1 ; ulp=1", "there is no option `ulp`")]
#[case("abs(int8[1]{1}) -> 1 ; ulps=inf", "`ulps` needs a finite number")]
#[case("abs(int8[1]{1}) -> 1 ; open=0", "`open` takes no value")]
#[case("abs(int8[1]{1}) -> 1 ; factors", "`factors` needs a call")]
#[case("abs(int8[0]{}) -> 1 ; tiled", "no empty ones")]
#[case("abs(x) -> 1", "`x` is not a number, a dtype or a variable")]
#[case("abs(int8[1]{128}) -> 1", "`128` is not a value of int8")]
#[case("abs(float32[1]{1:2}) -> 1", "`1:2` is not a value of float32")]
#[case("abs(float32[2]{1,5}) -> 1", "parted by spaces")]
#[case("abs(int8[2]{~1 5 4}) -> 1", "no integer from 5 to 4")]
#[case("abs(int8[1] x {1}) -> 1", "`{` is missing")]
#[case("abs(int8[99999999999,99999999999]{1}) -> 1", "is too large")]
#[case("sum(int8[1]{1}, axis=0, axis=0) -> 1", "`axis` is given twice")]
#[case("__getitem__(int8[1]{1}, 0:1:1:1) -> 1", "`1:1` is not an end or a step")]
#[case(&"abs(".repeat(100_000), "nested more than 32 deep")]
fn a_line_that_cannot_be_read_stops_the_run(#[case] line: &str, #[case] problem: &str) {
    let message = read(format!("{GOOD}\r\n\r\n{line}\r\n{GOOD}")).err().unwrap();
    assert!(message.starts_with("bug.cases:3: ") && message.contains(problem), "{message}");
}

#[test]
fn a_file_with_no_case_is_an_error() {
    for (text, line) in [("", 1), ("# nothing\n[roll]\n", 2)] {
        let start = format!("bug.cases:{line}: the file ends without a case");
        assert!(read(text).err().unwrap().starts_with(&start));
    }
}

/// A value of 8¹² parts.
fn ever_larger_tuples() -> String {
    let (opening, closing) = ("let((a, a, a, a, a, a, a, a), a => ".repeat(12), ")".repeat(12));
    format!("abs(let(1, a => {opening}a{closing})) -> 1")
}

/// Each would otherwise pass, panic, or never end. The second backend refuses `float64`.
#[rstest]
#[case("sum(int8[1]{1}, axes=0) -> int64[]{1}", "`sum` takes no keyword `axes`")]
#[case("sum(float64[1]{1}, axis=5, bogus=None) -> error(Axis)", "no keyword `bogus`")]
#[case("sum(int8[1]{1}, 0) -> int64[]{1}", "`sum` takes no argument number 2")]
#[case("roll(int8[1]{1}) -> panic(\"\")", "`roll` lacks its argument number 2")]
#[case("roll(int8[1]{1}, 0.5) -> error(Value)", "`0.5` is not an integer")]
#[case("searchsorted(int8[1]{1}, 0, side=\"lift\") -> int64[]{0}", "is not one of")]
#[case("pick(shape(int8[1]{1}), 1) -> 1", "`1` is not a place among 1 items")]
#[case("same(abs(int8[1]{1}), int8[1]{2}) -> True", "do not compare arrays")]
#[case("abs(let(f => let(f, f), g => let(g, g))) -> 1", "a function cannot be given a name")]
#[case("broadcast_to(int8[]{1}, (100000, 100000)) -> 1", "may read back")]
#[case(&ever_larger_tuples(), "parts")]
fn a_call_with_wrong_arguments_fails_on_every_backend(#[case] line: &str, #[case] problem: &str) {
    let report = run(format!("\n{line}"));
    assert_eq!(report.failures().len(), 2, "{report}");
    for failure in report.failures() {
        assert!(
            failure.reason.starts_with("a malformed case: ") && failure.reason.contains(problem),
            "{failure}"
        );
        assert!(failure.to_string().contains("bug.cases:2"), "{failure}");
    }
}
