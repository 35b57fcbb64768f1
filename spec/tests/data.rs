//! The data is complete and consistent with itself.

use array_api_spec::{Condition, Term, standard};

#[test]
fn the_standard_has_174_functions() {
    let count = |wanted: fn(&str) -> bool| -> usize {
        let chapters = standard().chapters.iter().filter(|chapter| chapter.lists_functions());
        chapters.filter(|chapter| wanted(chapter.name)).map(|c| c.functions.len()).sum()
    };
    assert_eq!(count(|_| true), 174);
    assert_eq!((count(|name| name == "linalg"), count(|name| name == "fft")), (25, 14));
}

#[test]
fn every_name_in_the_data_is_defined() {
    for function in standard().functions() {
        for category in function.parameters.iter().filter_map(|p| p.dtypes.as_deref()) {
            let is_known = category == "same" || standard().dtypes.category(category).is_some();
            assert!(is_known, "{}: {category}", function.name);
        }
        if let Some(other) = &function.same_as {
            assert!(standard().function(other).is_some(), "{}: {other}", function.name);
        }
    }
}

/// The suite derives its cases of result dtypes from the dtypes that a function accepts.
#[test]
fn results_are_stated_only_where_the_suite_can_check_them() {
    for function in standard().functions().filter(|function| !function.results.is_empty()) {
        assert!(function.parameters.iter().any(|p| p.dtypes.is_some()), "{}", function.name);
    }
}

#[test]
fn promotion_is_commutative_and_associative() {
    let dtypes = &standard().dtypes;
    let all = dtypes.category("any").unwrap();
    assert_eq!(all.len(), 13);
    for a in all {
        assert_eq!(dtypes.promote(a, a), Some(a.as_str()));
        for b in all {
            assert_eq!(dtypes.promote(a, b), dtypes.promote(b, a));
            for c in all {
                let left = dtypes.promote(a, b).and_then(|ab| dtypes.promote(ab, c));
                let right = dtypes.promote(b, c).and_then(|bc| dtypes.promote(a, bc));
                assert_eq!(left, right, "{a} {b} {c}");
            }
        }
    }
}

#[test]
fn a_rule_applies_to_its_own_inputs_only() {
    let rules = &standard().function("atan2").unwrap().special_cases.real;
    let outcomes = |inputs: [f64; 2]| -> Vec<_> {
        let outcomes = rules.iter().filter_map(|rule| rule.apply(&inputs)).flatten();
        outcomes.map(|outcome| (outcome.magnitude, outcome.is_negative)).collect()
    };
    assert_eq!(outcomes([-0.0, -0.0]), [(Some(std::f64::consts::PI), Some(true))]);
    assert_eq!(outcomes([-0.0, 0.0]), [(Some(0.0), Some(true))]);
    assert_eq!(outcomes([1.0, 2.0]), []);
}

#[test]
fn a_misspelt_rule_is_refused() {
    assert!(Condition::try_from("finit & >0".to_owned()).is_err());
    assert!(Term::try_from("pie".to_owned()).is_err());
}
