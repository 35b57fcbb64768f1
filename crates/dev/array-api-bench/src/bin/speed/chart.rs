//! The speed-ups as a bar chart.

use std::fmt::Write;

use crate::report::Measured;

const ROW_HEIGHT: usize = 22;
const TOP: usize = 48;
/// Where a speed-up of 1 is, and the width of a doubling.
const LEVEL: f64 = 440.0;
const DOUBLING: f64 = 64.0;
const COLOURS: [&str; 2] = ["#0072b2", "#e69f00"];

/// An SVG of how much faster we are on ndarray than each row's rivals, on a logarithmic axis.
pub fn svg(rows: &[&Measured]) -> String {
    let height = TOP + rows.len() * ROW_HEIGHT + 8;
    let x_of = |speedup: f64| LEVEL + DOUBLING * speedup.log2().clamp(-2.3, 5.3);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='800' height='{height}' font-family='sans-serif' \
         font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n\
         <text x='280' y='18' text-anchor='end'>Speed-up of generic code on ndarray over</text>\n\
         <text x='295' y='18' fill='{}'>■ the fastest hand-written Rust</text>\n\
         <text x='510' y='18' fill='{}'>■ the faster of NumPy and PyTorch</text>\n",
        COLOURS[0], COLOURS[1]
    );
    for speedup in [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0] {
        let (x, stroke) = (x_of(speedup), if speedup == 1.0 { "black" } else { "#ddd" });
        let _ = writeln!(svg, "<path d='M{x} {TOP}V{height}' stroke='{stroke}'/>");
        let _ =
            writeln!(svg, "<text x='{x}' y='{}' text-anchor='middle'>{speedup}×</text>", TOP - 6);
    }
    for (index, row) in rows.iter().enumerate() {
        let (y, name) = (TOP + index * ROW_HEIGHT + 4, row.name.replace('`', ""));
        let _ = writeln!(svg, "<text x='280' y='{}' text-anchor='end'>{name}</text>", y + 12);
        for (bar, rival) in [row.best_rust(), row.best_python()].into_iter().enumerate() {
            let (end, y) = (x_of(rival.map_or(1.0, |time| time / row.ours[0])), y + 4 + 8 * bar);
            let _ = writeln!(
                svg,
                "<path d='M{LEVEL} {y}H{end:.0}' stroke='{}' stroke-width='7'/>",
                COLOURS[bar]
            );
        }
    }
    svg + "</svg>\n"
}
