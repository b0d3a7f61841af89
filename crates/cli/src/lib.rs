//! The handfast and broker commands.
