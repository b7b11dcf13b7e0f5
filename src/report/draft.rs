//! Hidden files that are being written. Each is renamed or removed, even if the program is interrupted.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

const PREFIX: &str = ".certiflux-";

/// Every draft of this process. To drop an entry is to remove its file.
static OPEN: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

/// A hidden file that is removed unless it is renamed.
#[derive(Debug)]
pub(super) struct Draft(PathBuf);

/// While this is held, no other thread makes, renames or removes a draft.
pub(crate) struct Drafts(MutexGuard<'static, Vec<TempPath>>);

impl Draft {
    /// An empty draft, with the permissions of an ordinary new file.
    pub(super) fn new_in(folder: &Path) -> io::Result<(Self, File)> {
        if !folder.is_dir() {
            return Err(io::Error::other(format!("the folder {} does not exist", folder.display())));
        }
        let mut drafts = Drafts::lock();
        // The error of `make_in` would name the draft, of which the user knows nothing.
        let made = tempfile::Builder::new().prefix(PREFIX).make_in(folder, |path| File::create_new(path));
        let (file, path) = made.map_err(|cause| io::Error::from(cause.kind()))?.into_parts();
        let draft = Self(path.to_path_buf());
        drafts.0.push(path);
        Ok((draft, file))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        _ = Drafts::lock().take(self);
    }
}

impl Drafts {
    pub(crate) fn lock() -> Self {
        Self(OPEN.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Hands over a draft, to be renamed.
    pub(super) fn take(&mut self, draft: &Draft) -> io::Result<TempPath> {
        let index = self.0.iter().position(|path| **path == draft.0).ok_or(io::ErrorKind::Interrupted)?;
        Ok(self.0.swap_remove(index))
    }

    /// Removes all drafts, for a process that is about to end.
    #[cfg(unix)]
    pub(crate) fn discard(&mut self) {
        self.0.clear();
    }
}

/// Whether `path` is a file that is being written, or that a killed process left half written.
pub(crate) fn is_draft(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
}
