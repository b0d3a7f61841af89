//! The trials' own tests.

mod checker;
