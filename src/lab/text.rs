//! P-values and tables as people read them.

/// A p-value. Far in the tail the approximations behind it mean only "very small".
pub(super) fn p_value(p: f64) -> String {
    match p {
        ..1e-15 => "<1e-15".into(),
        ..1e-3 => format!("{p:.1e}"),
        _ => format!("{p:.4}"),
    }
}

/// Rows under one another, with the columns numbered in `right` aligned to the right.
pub(crate) fn table<const N: usize>(
    head: [&str; N],
    right: &[usize],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = std::iter::once(head.map(String::from)).chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: [String; N] = std::array::from_fn(|column| {
            let cell = &row[column];
            let width = widths[column];
            if right.contains(&column) { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        });
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
