//! Reads the files and settings that people save, within limits.
//! Internal to Handfast: nothing here is a stable API.
//!
//! Every entrance comes through here, so that a file means the same to each command and upload.

mod fault;
mod json;
mod size;
mod status;
mod text;

pub use fault::Fault;
pub use json::{MAX_DEPTH, check_depth, check_json, too_deep};
pub use size::{SizeLimit, read_file, read_pem, read_text};
pub use status::status_code;
pub use text::{pem, text, trimmed, without_line_end};
