//! The archive: gzipped lines of JSON. A heading comes first. Then each table has a line that names
//! it and its columns, and an array for each row. The last line counts the rows.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use futures_util::TryStreamExt;
use handfast_input::SizeLimit;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::loader::Loader;
use super::{Progress, Result, TABLES, TransferError, Transferred, as_text, boolean, cells};
use crate::Store;
use crate::db::Kind;

const FORMAT: &str = "handfast-archive";
/// Goes up when an older Handfast could misread an archive. A new table or column needs no new
/// version: an old archive leaves it empty, and an old Handfast refuses it by name.
const VERSION: u32 = 1;
/// The most bytes in a line that is not a row, and in the blank lines before any line.
const LONGEST_MARKER: usize = 64 << 10;
/// A row holds at most one document, which grows when it is escaped.
const ROW_GROWTH: usize = 3;
const MOST_CELLS: usize = 1000;
const GZIP_START: u8 = 0x1f;

/// Rows that whoever keeps the archive should know about, and what to say of them.
const SECRECY: [(&str, &str); 2] = [
    (
        "secrets UNION ALL SELECT 1 FROM webhooks WHERE credentials LIKE 'v%'",
        "secrets and webhooks' passwords stay encrypted, and their key is not in the archive; \
         keep HANDFAST_SECRET_KEY, or the .key file beside a SQLite database",
    ),
    (
        "webhooks WHERE credentials LIKE 'plain:%'",
        "the archive holds webhooks' passwords unencrypted, because the broker has no \
         HANDFAST_SECRET_KEY",
    ),
];

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a row, a table or the end")]
enum Marker {
    Heading { format: String, version: u32 },
    Table { table: String, columns: Vec<String> },
    End { rows: usize },
}

impl Store {
    /// Writes everything, from one snapshot. Secrets stay encrypted.
    pub async fn export(&self, to: impl Write, progress: Progress<'_>) -> Result<Transferred> {
        let mut out = io::BufWriter::new(GzEncoder::new(to, Compression::fast()));
        let format = FORMAT.to_owned();
        write_line(
            &mut out,
            &Marker::Heading {
                format,
                version: VERSION,
            },
        )?;
        let mut tx = self.read().await?;
        let mut done = Transferred::default();
        for table in TABLES {
            let (columns, kinds): (Vec<_>, Vec<_>) = tx
                .columns(table)
                .await?
                .into_iter()
                .map(|it| (it.name, it.kind))
                .unzip();
            let texts = as_text(columns.iter().map(String::as_str));
            write_line(
                &mut out,
                &Marker::Table {
                    table: table.to_owned(),
                    columns,
                },
            )?;
            let mut rows = tx.stream(sql!("SELECT {texts} FROM {table}"))?;
            let mut count = 0;
            while let Some(row) = rows.try_next().await? {
                let values = cells(row, kinds.len())?.into_iter().zip(&kinds).map(typed);
                write_line(&mut out, &Value::from_iter(values))?;
                count += 1;
                progress(table, count);
            }
            done.rows.push((table, count));
        }
        let rows = done.rows.iter().map(|(_, count)| count).sum();
        write_line(&mut out, &Marker::End { rows })?;
        out.into_inner()
            .map_err(io::Error::from)?
            .finish()?
            .flush()?;

        for (rows, warning) in SECRECY {
            if tx.one(sql!("SELECT EXISTS (SELECT 1 FROM {rows})")).await? {
                done.warnings.push(warning.to_owned());
            }
        }
        Ok(done)
    }
}

/// An archive whose heading has been read.
pub(super) struct Archive {
    reader: Box<dyn BufRead + Send>,
    line: String,
    line_number: usize,
}

impl Archive {
    /// Also takes one that something has unzipped on its way.
    pub(super) fn open(from: impl Read + Send + 'static) -> Result<Self> {
        let mut from = BufReader::new(from);
        let reader: Box<dyn BufRead + Send> = match from.fill_buf()?.first() {
            Some(&GZIP_START) => Box::new(BufReader::new(MultiGzDecoder::new(from))),
            _ => Box::new(from),
        };
        let mut archive = Self {
            reader,
            line: String::new(),
            line_number: 0,
        };
        let problem = match archive
            .next_line(SizeLimit(0))
            .and_then(|_| archive.parse())
        {
            Ok(Marker::Heading { format, version }) if format == FORMAT => {
                if version <= VERSION {
                    return Ok(archive);
                }
                format!("the archive has format {version}; use a newer Handfast")
            }
            _ => "it does not start as an archive from `broker export` does; for a Ruby broker's \
                  database, give a URL that starts with sqlite:// or postgres://"
                .to_owned(),
        };
        Err(TransferError::Invalid(problem))
    }

    pub(super) async fn load(mut self, loader: &mut Loader<'_>) -> Result<()> {
        let (limit, mut seen) = (SizeLimit::from_env()?, 0);
        while self.next_line(limit)? {
            if self.line.starts_with('[') {
                let Row(cells) = self.parse()?;
                loader.row(cells).await?;
                seen += 1;
                continue;
            }
            match self.parse()? {
                Marker::Table { table, columns } => loader.table(&table, &columns).await?,
                Marker::End { rows } if rows != seen => {
                    return Err(self.damaged(format!("it has {seen} rows of {rows}")));
                }
                // Reading to the end is what checks the checksum.
                Marker::End { .. } if !self.next_line(limit)? => return Ok(()),
                _ => return Err(self.damaged("that line does not belong there")),
            }
        }
        Err(self.damaged("it ends too soon"))
    }

    /// Returns whether there was another line that is not blank. A small archive can unzip to any
    /// size, so nothing is read without a bound.
    fn next_line(&mut self, limit: SizeLimit) -> Result<bool> {
        let longest_row = limit
            .0
            .saturating_mul(ROW_GROWTH)
            .saturating_add(LONGEST_MARKER);
        let mut skipped = 0;
        loop {
            self.line.clear();
            self.line_number += 1;
            let is_row = self.reader.fill_buf().map(|next| next.starts_with(b"["));
            let is_row = is_row.map_err(|cause| self.damaged(cause))?;
            let longest = if is_row {
                longest_row
            } else {
                LONGEST_MARKER - skipped
            };
            let mut reader = self.reader.by_ref().take(longest as u64);
            let read = reader.read_line(&mut self.line);
            if reader.limit() == 0 {
                return Err(self.too_long(is_row.then_some(limit)));
            }
            match read {
                Ok(0) => return Ok(false),
                Ok(bytes) if self.line.trim().is_empty() => skipped += bytes,
                Ok(_) => return Ok(true),
                Err(cause) => return Err(self.damaged(cause)),
            }
        }
    }

    fn too_long(&self, row_limit: Option<SizeLimit>) -> TransferError {
        match row_limit {
            Some(limit) => TransferError::Invalid(format!(
                "the row at line {} is over {ROW_GROWTH} times {limit}",
                self.line_number
            )),
            None => self.damaged(format!(
                "what lies between rows is over the fixed limit of {} KiB",
                LONGEST_MARKER >> 10
            )),
        }
    }

    fn parse<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        let line = self.line.trim_start_matches('\u{feff}');
        serde_json::from_str(line).map_err(|cause| self.damaged(cause))
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> TransferError {
        let line = self.line_number;
        TransferError::Invalid(format!("the archive is damaged at line {line}: {cause}"))
    }
}

fn write_line(out: &mut impl Write, line: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, line)?;
    out.write_all(b"\n")
}

fn typed((cell, kind): (Option<String>, &Kind)) -> Value {
    match kind {
        Kind::Text => cell.into(),
        Kind::Int => cell.and_then(|text| text.parse::<i64>().ok()).into(),
        Kind::Bool => cell.as_deref().and_then(boolean).into(),
    }
}

/// A row's cells as text. It is read without a tree, which could take many times the line's size.
struct Row(Vec<Option<String>>);

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(parser: D) -> std::result::Result<Self, D::Error> {
        parser.deserialize_seq(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Row {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a row")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut cells: A) -> std::result::Result<Self, A::Error> {
        while let Some(cell) = cells.next_element::<&RawValue>()? {
            if self.0.len() == MOST_CELLS {
                let problem = format!("a row has more than the fixed limit of {MOST_CELLS} cells");
                return Err(de::Error::custom(problem));
            }
            self.0.push(match cell.get() {
                "null" => None,
                text if text.starts_with('"') => {
                    serde_json::from_str(text).map_err(de::Error::custom)?
                }
                text => Some(text.to_owned()),
            });
        }
        Ok(self)
    }
}
