//! The rules that need no history. The others are tested as stories, through the store.

mod access;
mod content;
mod fuzzing;
mod matrix;
mod names;
mod plans;
mod results;
mod webhooks;
