//! Ending on a signal with no half-written file left behind.

use std::{fs, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::report::Drafts;

/// From now on a signal to stop first removes the drafts, and then ends the process as it would have anyway.
/// A write past the limit on the size of files fails with a message, as on a full disk.
pub(super) fn watch() {
    let Ok(mut signals) = Signals::new([SIGXFSZ]) else { return };
    let handle = signals.handle();
    let watcher = thread::Builder::new().spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // The lock is kept, so that no thread starts another draft.
            let mut drafts = Drafts::lock();
            drafts.discard();
            _ = emulate_default_handler(signal);
        }
    });
    // With no thread to act on it, a signal that is caught would be lost.
    if watcher.is_ok() {
        let ignored = ignored_signals();
        for signal in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0)
        {
            _ = handle.add_signal(signal);
        }
    }
}

/// The mask of the signals that the process was told to ignore, and must go on ignoring. Only Linux shows it;
/// elsewhere `nohup` is assumed.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.unwrap_or(1 << (SIGHUP - 1))
}
