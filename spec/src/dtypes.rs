//! Dtype categories and the promotion tables.

use std::collections::BTreeMap;

use serde::Deserialize;

type Table = BTreeMap<String, BTreeMap<String, String>>;

/// What the standard says of dtypes.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DTypes {
    categories: BTreeMap<String, Vec<String>>,
    promotion: Table,
    scalar_promotion: Table,
}

impl DTypes {
    /// The dtypes of a category, such as `any`, `numeric` or `real floating`.
    pub fn category(&self, name: &str) -> Option<&[String]> {
        self.categories.get(name).map(Vec::as_slice)
    }

    /// Whether a category has this dtype.
    pub fn is_in(&self, dtype: &str, category: &str) -> bool {
        self.category(category).is_some_and(|members| members.iter().any(|name| name == dtype))
    }

    /// The dtype that two dtypes promote to, or `None` where the standard leaves that open.
    pub fn promote(&self, left: &str, right: &str) -> Option<&str> {
        self.promotion.get(left)?.get(right).map(String::as_str)
    }

    /// The same for an array and a Python scalar of type `bool`, `int`, `float` or `complex`.
    pub fn promote_scalar(&self, dtype: &str, scalar_type: &str) -> Option<&str> {
        self.scalar_promotion.get(scalar_type)?.get(dtype).map(String::as_str)
    }
}
