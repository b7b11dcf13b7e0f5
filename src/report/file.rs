//! Writing a file so that a reader sees either all of the old contents or all of the new.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) use super::draft::is_draft;
use super::draft::{Draft, Drafts};

/// A file or folder that could not be written.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

/// Results that belong together. No old file is replaced until all the new ones are written in full.
#[derive(Debug, Default)]
#[must_use = "nothing is replaced until `finish` is called"]
pub(crate) struct Batch {
    /// Each draft, with the path that was asked for and the file that this names.
    drafts: Vec<(Draft, PathBuf, PathBuf)>,
}

impl Batch {
    /// Adds a file that holds `contents`.
    pub(crate) fn add(&mut self, path: &Path, contents: impl AsRef<[u8]>) -> Result<(), WriteError> {
        self.add_with(path, |out| out.write_all(contents.as_ref()))
    }

    /// Adds a file that holds what `fill` writes. A device or a pipe is written to at once.
    pub(crate) fn add_with(
        &mut self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), WriteError> {
        let buffered = |file: &File| {
            let mut out = BufWriter::new(file);
            fill(&mut out)?;
            out.flush()
        };
        attempt(path, || {
            if is_stream(path) {
                // A reader that has gone away, as `head` does, is no failure.
                let written = buffered(&File::options().append(true).open(path)?);
                return written.or_else(|cause| allow(cause, io::ErrorKind::BrokenPipe));
            }
            let target = destination(path)?;
            let (draft, file) = Draft::new_in(folder_of(&target))?;
            if let Ok(old) = fs::metadata(&target) {
                // Some file systems have no permissions to keep.
                _ = file.set_permissions(old.permissions());
            }
            buffered(&file)?;
            file.sync_data()?;
            self.drafts.push((draft, path.to_owned(), target));
            Ok(())
        })
    }

    /// Replaces the old files. An interrupt waits until all are replaced.
    pub(crate) fn finish(self) -> Result<(), WriteError> {
        let mut drafts = Drafts::lock();
        self.drafts.iter().try_for_each(|(draft, path, target)| {
            attempt(path, || Ok(drafts.take(draft)?.persist(target)?))
        })
    }
}

/// Replaces the file at `path` by `contents`.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), WriteError> {
    write_with(path, |out| out.write_all(contents.as_ref()))
}

/// Replaces the file at `path` by what `fill` writes. If that fails, the old file stays.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    let mut batch = Batch::default();
    batch.add_with(path, fill)?;
    batch.finish()
}

/// Writes a file unless there is one already, even if another process is writing it at the same time.
pub(crate) fn write_if_absent(path: &Path, contents: &str) -> Result<(), WriteError> {
    attempt(path, || {
        let draft = draft_of(contents.as_bytes(), folder_of(path))?;
        let mut drafts = Drafts::lock();
        let renamed = drafts.take(&draft)?.persist_noclobber(path);
        renamed.or_else(|failure| allow(failure.error, io::ErrorKind::AlreadyExists))
    })
}

/// Checks that [`write`] could write to `path`, and leaves nothing behind. Call it before long work.
pub(crate) fn check_writable(path: &Path) -> Result<(), WriteError> {
    if is_stream(path) {
        return Ok(());
    }
    attempt(path, || {
        let target = destination(path)?;
        // This finds a name that is too long, or that leads through a file.
        fs::symlink_metadata(&target).map(drop).or_else(|cause| allow(cause, io::ErrorKind::NotFound))?;
        probe(folder_of(&target))
    })
}

/// Checks that files could be written in `folder` once it is made, and leaves nothing behind.
pub(crate) fn check_folder(folder: &Path) -> Result<(), WriteError> {
    let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    attempt(folder, || match nearest.is_dir() {
        true => probe(nearest),
        false => Err(io::Error::other(format!("{} is a file, and a folder is needed", nearest.display()))),
    })
}

/// Makes `folder` and its parents, and checks that files can be written there.
pub(crate) fn prepare_folder(folder: &Path) -> Result<(), WriteError> {
    let made = attempt(folder, || fs::create_dir_all(folder));
    check_folder(folder).and(made)
}

/// Writes a block and removes it: a full disk still takes an empty file.
fn probe(folder: &Path) -> io::Result<()> {
    draft_of(&[b' '; 4096], folder).map(drop)
}

fn draft_of(contents: &[u8], folder: &Path) -> io::Result<Draft> {
    let (draft, mut file) = Draft::new_in(folder)?;
    file.write_all(contents)?;
    file.sync_data().map(|()| draft)
}

fn attempt(path: &Path, work: impl FnOnce() -> io::Result<()>) -> Result<(), WriteError> {
    work().map_err(|cause| WriteError { path: path.to_owned(), cause })
}

fn allow(cause: io::Error, harmless: io::ErrorKind) -> io::Result<()> {
    if cause.kind() == harmless { Ok(()) } else { Err(cause) }
}

/// Whether `path` is a device, a pipe or an output that is open already, which a rename would replace rather
/// than fill.
fn is_stream(path: &Path) -> bool {
    let is_open = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name));
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_dir() && (is_open || !metadata.is_file()))
}

/// The file to replace: `path`, or the file that it links to.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if path.is_dir() || names_folder || path.file_name().is_none() {
        return Err(io::Error::other("it names a folder, and a file is needed"));
    }
    // A rename would not ask.
    if fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    Ok(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.txt");
        write(&path, "old").unwrap();
        let mut batch = Batch::default();
        batch.add(&path, "new").unwrap();
        let error = batch.add_with(&folder.path().join("second.txt"), |out| {
            out.write_all(b"half")?;
            Err(io::Error::other("disk full"))
        });
        assert!(error.unwrap_err().to_string().ends_with("second.txt: disk full"));
        drop(batch);
        check_writable(&folder.path().join("other.txt")).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn unwritable_paths_are_refused_with_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let cause = |result: Result<(), WriteError>| result.unwrap_err().to_string();
        assert!(cause(check_writable(folder.path())).contains("names a folder"));
        assert!(cause(check_writable(&folder.path().join("absent/a.csv"))).contains("does not exist"));
        let file = folder.path().join("a/b/file");
        prepare_folder(file.parent().unwrap()).unwrap();
        write(&file, "").unwrap();
        assert!(cause(prepare_folder(&file)).contains("file is a file"));
        assert!(cause(check_folder(&file.join("c/d"))).contains("file is a file"));
        check_folder(&folder.path().join("c/d")).unwrap();
        assert!(!folder.path().join("c").exists());
        assert!(check_writable(&folder.path().join("n".repeat(1000))).is_err());
    }

    #[cfg(unix)]
    #[test]
    fn permissions_are_kept_and_obeyed() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write(&path, "old").unwrap();
        for (mode, expected) in [(0o400, "old"), (0o600, "new")] {
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            assert_eq!(
                [check_writable(&path), write(&path, "new")].map(|done| done.is_ok()),
                [mode == 0o600; 2]
            );
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, mode);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_link_is_followed_rather_than_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        write(&file, "old").unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        write(&link, "new").unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
    }
}
