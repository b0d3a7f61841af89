//! The tables that both programs print.

use comfy_table::{CellAlignment, Table, presets};

/// As Markdown, with labels in the first column and figures in the others.
pub(crate) fn render(mut table: Table) -> String {
    table.load_preset(presets::ASCII_MARKDOWN);
    for column in table.column_iter_mut().skip(1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.to_string()
}
