//! Reading the members of a `.npz` file one at a time.

use std::{
    collections::BTreeMap,
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use array_api_core::{Buffer, Result, Stored, ensure, error};
use zip::ZipArchive;

use super::{about, decode, header::MAGIC, open};
use crate::{
    Array, NamespaceBase,
    args::Source,
    call::{Call, Raw, call},
    formats::bytes::io_error,
};

type Zip = ZipArchive<BufReader<File>>;

/// How many of the names an error lists.
const NAMES_SHOWN: usize = 20;

/// An open `.npz` file, whose arrays are read one at a time.
///
/// It suits an archive that is too large to load whole, or that holds text or dates beside its
/// numbers. Threads may share it, and then read in turn.
#[doc = example!(
    "use array_api::npy;",
    "let folder = tempfile::tempdir().map_err(array_api::Error::other)?;",
    "let path = folder.path().join(\"fit.npz\");",
    "npy::save_npz(&path, [(\"x\", &xp.zeros([3], ())?), (\"y\", &xp.ones([2], ())?)], ())?;",
    "",
    "let archive = npy::Archive::open(&path)?;",
    "assert_eq!(archive.names(), [\"x\", \"y\"]);",
    "assert_eq!(archive.get(&xp, \"y\")?.to_vec::<f64>()?, [1.0, 1.0]);"
)]
pub struct Archive {
    path: PathBuf,
    /// Where in `zip` each array is, by its name.
    places: BTreeMap<String, usize>,
    zip: Mutex<Zip>,
}

impl Archive {
    /// Opens a `.npz` file, compressed or not, and reads none of its arrays.
    ///
    /// # Errors
    /// If the file cannot be read, or is not a zip archive.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let opened = open_zip(path).map_err(about(path.display()));
        let mut zip = opened.map_err(|error| error.in_function("npy::Archive::open"))?;
        let mut places = BTreeMap::new();
        for place in 0..zip.len() {
            let member = zip.name_for_index(place).unwrap_or_default().to_owned();
            let stem = member.strip_suffix(".npy");
            if is_array(&mut zip, place, stem.is_some()) {
                places.insert(stem.unwrap_or(&member).to_owned(), place);
            }
        }
        Ok(Self { path: path.to_owned(), places, zip: Mutex::new(zip) })
    }

    /// The names of the arrays, whatever their dtypes, in the archive's order and without `.npy`.
    /// Folders, and members that are not `.npy` files, are left out.
    pub fn names(&self) -> Vec<&str> {
        let mut places: Vec<_> = self.places.iter().collect();
        places.sort_unstable_by_key(|&(_, place)| place);
        places.into_iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Reads one array, and no other. As in NumPy, `.npy` may follow the name.
    ///
    /// # Errors
    /// If no array has the name, or its checksum is wrong, and as for [`load`](super::load).
    pub fn get<X: NamespaceBase>(&self, xp: &X, name: impl AsRef<str>) -> Result<Array<X>> {
        call(xp, "npy::Archive::get", |c| self.read(c, name.as_ref()))
    }

    pub(super) fn read<X: NamespaceBase>(&self, c: &Call<'_, X>, name: &str) -> Result<Raw<X>> {
        let place = self.place_of(name).map_err(about(self.path.display()))?;
        // Every read starts with a seek, so a panic in an earlier one has left nothing amiss.
        let mut zip = self.zip.lock().unwrap_or_else(PoisonError::into_inner);
        let member =
            format!("{}: {}", self.path.display(), zip.name_for_index(place).unwrap_or(name));
        let array = decode_member(&mut zip, place);
        drop(zip);
        array.and_then(|array| c.import(Source::Host(array), None)).map_err(about(member))
    }

    fn place_of(&self, name: &str) -> Result<usize> {
        let place = self.places.get(name).or_else(|| self.places.get(name.strip_suffix(".npy")?));
        place.copied().ok_or_else(|| {
            let names = self.names();
            let shown = &names[..names.len().min(NAMES_SHOWN)];
            let more = if shown.len() < names.len() { " and more" } else { "" };
            error!(Value, "no array is named {name:?}: there are {shown:?}{more}")
        })
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("path", &self.path).field("names", &self.names()).finish()
    }
}

fn open_zip(path: &Path) -> Result<Zip> {
    let (mut file, _) = open(path)?;
    let is_npy = file.fill_buf().map_err(io_error)?.starts_with(MAGIC);
    ensure!(!is_npy, Io, "this is a .npy file, not a .npz archive: use `npy::load`");
    ZipArchive::new(file).map_err(io_error)
}

/// As in NumPy, the first bytes decide and not the name: macOS adds members such as `._x.npy` that
/// are no arrays. One that is named as an array and is damaged counts too, so that it is not lost
/// in silence.
fn is_array(zip: &mut Zip, place: usize, is_named_so: bool) -> bool {
    let mut starts_as_one = || -> io::Result<bool> {
        let (mut member, mut start) = (zip.by_index(place)?, Vec::new());
        member.by_ref().take(MAGIC.len() as u64).read_to_end(&mut start)?;
        if is_named_so && start != MAGIC {
            // The checksum is tested only when the end is read.
            io::copy(&mut member, &mut io::sink())?;
        }
        Ok(start == MAGIC)
    };
    starts_as_one().unwrap_or(is_named_so)
}

fn decode_member(zip: &mut Zip, place: usize) -> Result<Stored<Buffer>> {
    let mut member = zip.by_index(place).map_err(io_error)?;
    let len = member.size();
    let array = decode(&mut member, Some(len))?;
    // The checksum is tested only when the end is read.
    let rest = member.read(&mut [0]).map_err(io_error)?;
    ensure!(rest == 0, Io, "there is more data than the header describes");
    Ok(array)
}
