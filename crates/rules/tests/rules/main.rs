//! The rules that need no history. The others are tested as stories, through the store.

mod content;
mod names;
mod plans;
mod results;
mod webhooks;
