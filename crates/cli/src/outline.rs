//! A report of headings and nested lists, printed for a terminal or as Markdown.

use clap::builder::styling::Style;
use serde_json::Value;

use crate::output::{self, Layout};
use crate::text::printable;

/// Any text in it may come from a user: none of it is taken for markup.
#[derive(Debug, Default)]
pub(crate) struct Outline(Vec<Line>);

#[derive(Debug)]
enum Line {
    Paragraph(Style, String),
    Heading(Style, &'static str),
    /// Its depth, and texts that each narrow down the one before.
    Item(usize, Vec<String>),
}

impl Outline {
    pub(crate) fn paragraph(&mut self, style: Style, text: impl Into<String>) {
        self.0.push(Line::Paragraph(style, text.into()));
    }

    pub(crate) fn heading(&mut self, style: Style, text: &'static str) {
        self.0.push(Line::Heading(style, text));
    }

    pub(crate) fn item(&mut self, depth: usize, texts: impl IntoIterator<Item = String>) {
        self.0.push(Line::Item(depth, texts.into_iter().collect()));
    }

    /// A heading and its items, unless there are none.
    pub(crate) fn section(&mut self, style: Style, heading: &'static str, items: Vec<Vec<String>>) {
        if !items.is_empty() {
            self.heading(style, heading);
        }
        items.into_iter().for_each(|texts| self.item(0, texts));
    }

    pub(crate) fn warnings(&mut self, warnings: &[String]) {
        let items = warnings.iter().map(|it| vec![it.clone()]);
        self.section(output::DOUBTFUL, "Warnings", items.collect());
    }

    /// `json` is the same report for programs.
    pub(crate) fn print(&self, layout: Layout, json: &Value) {
        layout.format().print(json, || match layout {
            Layout::Markdown => anstream::print!("{}", self.markdown()),
            _ => self.print_text(),
        });
    }

    fn print_text(&self) {
        for (index, line) in self.0.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            match line {
                Line::Paragraph(style, text) => {
                    output::line(*style, &format!("{gap}{}", printable(text)))
                }
                Line::Heading(style, text) => output::line(style.bold(), &format!("{gap}{text}")),
                Line::Item(depth, texts) => {
                    anstream::println!(
                        "{}{}",
                        "  ".repeat(depth + 1),
                        printable(&texts.join(": "))
                    );
                }
            }
        }
    }

    fn markdown(&self) -> String {
        let lines = self.0.iter().map(|line| match line {
            Line::Paragraph(_, text) => format!("\n{}\n", literal(text)),
            Line::Heading(_, text) => format!("\n### {text}\n\n"),
            Line::Item(depth, texts) => {
                let texts = Vec::from_iter(texts.iter().map(|text| literal(text)));
                format!("{}- {}\n", "  ".repeat(*depth), texts.join(": "))
            }
        });
        lines.collect::<String>().trim_start().to_owned()
    }
}

/// Puts whatever could be markup in a code span. A backslash would not do: forges still turn an
/// escaped `@name` or `#1` into a mention or a link.
fn literal(text: &str) -> String {
    let text = printable(text);
    let prose = text.replace(". ", " ").replace(": ", " ");
    let prose = prose.strip_suffix('.').unwrap_or(&prose);
    let is_harmless = |it: char| it.is_alphanumeric() || " ,'()-".contains(it);
    let first_word = text.split(' ').next().unwrap_or_default();
    let starts_a_list = !text.starts_with(char::is_alphabetic)
        && (first_word.is_empty() || !first_word.chars().all(char::is_alphanumeric));
    if prose.chars().all(is_harmless) && !starts_a_list {
        return text;
    }
    let longest = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{pad}{text}{pad}{fence}")
}
