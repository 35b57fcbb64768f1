//! Replacing a file all at once.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use array_api_core::{Result, ensure};

use crate::formats::bytes::io_error;

type Fill<'a> = &'a mut dyn FnMut(&mut BufWriter<&File>) -> Result<()>;

/// Has `fill` write a temporary file beside `path`, and renames that to `path` if all went well.
pub(super) fn file(path: &Path, fill: Fill<'_>) -> Result<()> {
    // A link keeps pointing at the file, and the file keeps its permissions.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    ensure!(old.as_ref().is_none_or(fs::Metadata::is_file), Io, "this is not a regular file");
    let is_protected = old.as_ref().is_some_and(|old| old.permissions().readonly());
    ensure!(!is_protected, Io, "the file is read-only");
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
    let temporary = temporary.map_err(|cause| io_error(cause.kind()))?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions()).map_err(io_error)?;
    }
    let mut writer = BufWriter::new(temporary.as_file());
    fill(&mut writer)?;
    writer.flush().and_then(|()| temporary.as_file().sync_all()).map_err(io_error)?;
    drop(writer);
    temporary.persist(&path).map(drop).map_err(io_error)
}

#[cfg(test)]
mod tests {
    /// A rename cannot cross file systems.
    #[test]
    fn the_temporary_file_is_beside_its_destination() -> crate::Result<()> {
        let folder = tempfile::tempdir().unwrap();
        super::file(&folder.path().join("x.npy"), &mut |_| {
            assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
            Ok(())
        })
    }
}
