//! Counts what is in use against its limit. Nothing queues: what does not fit is refused.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Options;

/// Kept for `/metrics`, which is wanted most when everything else is full.
const SCRAPES: usize = 4;

pub(super) struct Capacity {
    pub(super) connections: Arc<Quota>,
    pub(super) requests: Arc<Quota>,
    pub(super) scrapes: Arc<Quota>,
    pub(super) held: Arc<Quota>,
    pub(super) bytes: Arc<Quota>,
}

impl Capacity {
    pub(super) fn new(options: &Options) -> Self {
        let quota = |limit| {
            let used = AtomicUsize::new(0);
            Arc::new(Quota { used, limit })
        };
        Self {
            connections: quota(options.max_connections),
            requests: quota(options.max_requests),
            scrapes: quota(SCRAPES),
            held: quota(options.max_connections / 2),
            bytes: quota(options.max_buffered_bytes),
        }
    }
}

pub(super) struct Quota {
    used: AtomicUsize,
    limit: usize,
}

/// A part of a quota, which is given back when this is dropped.
pub(super) struct Share {
    quota: Arc<Quota>,
    size: usize,
}

impl Quota {
    pub(super) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub(super) fn has_room_for(&self, size: usize) -> bool {
        self.used().saturating_add(size) <= self.limit
    }

    pub(super) fn empty_share(self: &Arc<Self>) -> Share {
        let quota = Arc::clone(self);
        Share { quota, size: 0 }
    }

    pub(super) fn take_one(self: &Arc<Self>) -> Option<Share> {
        let mut share = self.empty_share();
        share.grow(1).then_some(share)
    }

    /// Even past the limit, for work that was accepted earlier.
    pub(super) fn insist(self: &Arc<Self>) -> Share {
        self.used.fetch_add(1, Relaxed);
        let quota = Arc::clone(self);
        Share { quota, size: 1 }
    }
}

impl Share {
    /// Whether there was room.
    pub(super) fn grow(&mut self, more: usize) -> bool {
        let Quota { used, limit } = &*self.quota;
        let add = |used: usize| used.checked_add(more).filter(|sum| sum <= limit);
        let has_grown = used.try_update(Relaxed, Relaxed, add).is_ok();
        if has_grown {
            self.size += more;
        }
        has_grown
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.quota.used.fetch_sub(self.size, Relaxed);
    }
}
