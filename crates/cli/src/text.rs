//! Shapes text for a person at a terminal.

use comfy_table::{Row, Table, presets};

/// On one line, and with no power over the terminal. For whatever a pact or a broker wrote.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// `1 change` or `2 changes`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    counted(number, noun, &format!("{noun}s"))
}

/// As [`count`], for any plural.
pub(crate) fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// Columns without borders. `padding` is the spaces before and after each cell.
pub(crate) fn table(rows: impl IntoIterator<Item: Into<Row>>, padding: (u16, u16)) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding(padding);
    }
    table.trim_fmt()
}
