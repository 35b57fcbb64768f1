//! The generated part of `docs/conformance.md`.

use array_api::Route;

use super::{Report, Tally};
use crate::chapters::chapters;

const BEGIN: &str = "<!-- BEGIN GENERATED: cargo xtask conformance --write-docs -->";
const END: &str = "<!-- END GENERATED -->";

impl Report {
    /// `page` with this report between its two marker comments, and the rest as it was.
    ///
    /// # Errors
    /// If the markers are not there.
    #[doc(hidden)]
    pub fn update_page(&self, page: &str) -> Result<String, String> {
        let parts =
            page.split_once(BEGIN).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
        let (head, tail) =
            parts.ok_or_else(|| format!("the page needs `{BEGIN}`, and then `{END}`"))?;

        let mut body = table(&self.summary());
        for chapter in chapters() {
            let names = self.backends.iter().map(|backend| backend.name.clone());
            let mut rows = vec![["function".to_owned()].into_iter().chain(names).collect()];
            rows.extend(chapter.functions.iter().map(|function| {
                let cells =
                    self.backends.iter().map(|backend| routes(backend.functions.get(function)));
                [format!("`{function}`")].into_iter().chain(cells).collect()
            }));
            body += &format!("\n### {}\n\n{}", chapter.name, table(&rows));
        }
        Ok(format!("{head}{BEGIN}\n\n{body}\n{END}{tail}"))
    }
}

fn routes(tally: Option<&Tally>) -> String {
    match tally {
        None => "no cases".to_owned(),
        Some(tally) if tally.missing > 0 => "missing".to_owned(),
        Some(tally) if !tally.conforms() => "**fails**".to_owned(),
        Some(tally) if !tally.gives_arrays && tally.routes.iter().eq(&[Route::View]) => {
            "no array".to_owned()
        }
        Some(Tally { routes, .. }) => {
            // Nearly every function has some input, such as an empty one, that needs no work.
            let worked = routes.iter().filter(|&&route| route != Route::View || routes.len() == 1);
            worked.map(Route::to_string).collect::<Vec<_>>().join(", ")
        }
    }
}

fn table(rows: &[Vec<String>]) -> String {
    let mut lines: Vec<_> = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    lines.insert(1, format!("|{}\n", "---|".repeat(rows[0].len())));
    lines.concat()
}
