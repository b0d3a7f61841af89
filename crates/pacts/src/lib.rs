//! Reads pact files safely and renders mismatches (internal to Handfast).
