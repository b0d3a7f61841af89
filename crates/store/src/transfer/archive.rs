//! The archive: gzipped lines of JSON. A heading comes first. Then each table has a line that names
//! it and its columns, and an array for each row. The last line counts the rows.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::loader::Loader;
use super::{Progress, Result, TABLES, TransferError, Transferred, as_text, boolean, cells};
use crate::Store;
use crate::db::Kind;

const FORMAT: &str = "handfast-archive";
/// Goes up when an older Handfast could misread an archive. A new table or column needs no new
/// version: an old archive leaves it empty, and an old Handfast refuses it by name.
const VERSION: u32 = 1;
const LONGEST_HEADING: u64 = 1 << 10;
const LONGEST_LINE: u64 = 1 << 30;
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
            .next_line(LONGEST_HEADING)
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
        let mut seen = 0;
        while self.next_line(LONGEST_LINE)? {
            if self.line.starts_with('[') {
                let values: Vec<Value> = self.parse()?;
                loader
                    .row(values.into_iter().map(untyped).collect())
                    .await?;
                seen += 1;
                continue;
            }
            match self.parse()? {
                Marker::Table { table, columns } => loader.table(&table, &columns).await?,
                Marker::End { rows } if rows != seen => {
                    return Err(self.damaged(format!("it has {seen} rows of {rows}")));
                }
                // Reading to the end is what checks the checksum.
                Marker::End { .. } if !self.next_line(LONGEST_HEADING)? => return Ok(()),
                _ => return Err(self.damaged("that line does not belong there")),
            }
        }
        Err(self.damaged("it ends too soon"))
    }

    /// Returns whether there was another line that is not blank.
    fn next_line(&mut self, longest: u64) -> Result<bool> {
        loop {
            self.line.clear();
            self.line_number += 1;
            let mut reader = self.reader.by_ref().take(longest);
            match reader.read_line(&mut self.line) {
                Ok(0) => return Ok(false),
                Ok(_) if self.line.trim().is_empty() => {}
                Ok(_) => return Ok(true),
                Err(cause) => return Err(self.damaged(cause)),
            }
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

fn untyped(value: Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text),
        other => Some(other.to_string()),
    }
}
