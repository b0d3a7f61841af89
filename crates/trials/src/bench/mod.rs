//! The benchmark: times the same calls on histories of different lengths.

mod archive;
mod calls;
mod client;
mod history;
mod load;
mod maintenance;
mod report;
mod seeding;
mod trial;

pub use calls::{Call, Growth, calls};
pub use client::{Client, SETTINGS};
pub use history::Size;
pub use maintenance::{Disturbance, disturbances, maintain};
pub use report::table;
pub use seeding::Engine;
pub use trial::{Column, Trial};
