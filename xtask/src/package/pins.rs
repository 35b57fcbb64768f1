//! Our crates share hidden items that may change, so each must ask for its siblings' exact version.

use anyhow::{Result, ensure};

use crate::workspace::Crate;

pub fn check(crates: &[Crate]) -> Result<()> {
    for member in crates {
        for dependency in member.fields["dependencies"].as_array().into_iter().flatten() {
            let Some(sibling) = crates.iter().find(|other| dependency["name"] == other.name) else {
                continue;
            };
            let (asked, exact) = (&dependency["req"], format!("={}", sibling.version));
            // Cargo leaves a dev-dependency that has no version out of the package.
            let is_left_out = dependency["kind"] == "dev" && asked == "*";
            ensure!(
                is_left_out || *asked == exact,
                "{} asks for version {asked} of {}, but our crates must be pinned to each other: \
                 write `version = \"{exact}\"`",
                member.name,
                sibling.name
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn check_dependency(name: &str, requirement: &str, kind: Option<&str>) -> Result<()> {
        let member = |name: &str, dependencies: Value| {
            let fields = json!({
                "name": name, "id": name, "version": "0.1.0", "features": {},
                "dependencies": dependencies,
            });
            serde_json::from_value(fields).unwrap()
        };
        let dependencies = json!([{ "name": name, "req": requirement, "kind": kind }]);
        check(&[member("core", json!([])), member("adapter", dependencies)])
    }

    #[test]
    fn only_a_sibling_must_be_pinned_and_to_all_three_numbers() {
        check_dependency("core", "=0.1.0", None).unwrap();
        check_dependency("core", "*", Some("dev")).unwrap();
        check_dependency("serde", "^1", None).unwrap();
        for (loose, kind) in [("^0.1.0", None), ("=0.1", None), ("*", None), ("^0.1", Some("dev"))]
        {
            let error = check_dependency("core", loose, kind).unwrap_err().to_string();
            assert!(error.starts_with(&format!("adapter asks for version \"{loose}\" of core")));
        }
    }
}
