//! `.npy` and `.npz` files, against files that NumPy wrote: see `fixtures/generate.py`.

use std::{
    fs,
    io::{BufWriter, Read},
    path::PathBuf,
};

use array_api::{Complex64, DType, ErrorKind, Kind, Result, npy, prelude::*};

on_each_backend!(every_form_that_numpy_writes_is_read, archives_round_trip);

pub fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/api/fixtures").join(name)
}

/// A file with 20 bytes of data.
fn file(descr: &str, shape: &str) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &[0; 20]]
        .concat()
}

fn every_form_that_numpy_writes_is_read<X: Namespace>(xp: &X) -> Result<()> {
    let arrays = npy::load_npz(xp, fixture("every_form.npz"))?;
    assert_eq!(arrays.len(), 14 * 2 * 2 * 3);
    for (name, x) in arrays {
        assert!(name.starts_with(&format!("{}-", x.dtype())) && x.shape() == [2, 3], "{name}");
        let unit =
            Complex64::new(1.0, if x.dtype().is(Kind::COMPLEX_FLOATING) { -2.0 } else { 0.0 });
        let greatest = if x.dtype() == DType::Bool { 1 } else { 5 };
        let expected: Vec<_> = (0..6).map(|n| unit * f64::from(n.min(greatest))).collect();
        assert_eq!(xp.astype(x, DType::Complex128)?.to_vec::<Complex64>()?, expected, "{name}");
    }
    let edges = npy::load_npz(xp, fixture("edges.npz"))?;
    assert_eq!((edges["scalar"].shape(), edges["scalar"].item::<f64>()?), (&[][..], 2.5));
    assert_eq!(edges["empty"].shape(), [0, 3]);
    Ok(())
}

#[test]
fn what_is_written_is_what_numpy_writes() -> Result<()> {
    /// The header without its layout, which is free, and the data.
    fn parts(file: &[u8]) -> (Vec<u8>, &[u8]) {
        let (header, data) =
            file.split_at(10 + usize::from(u16::from_le_bytes([file[8], file[9]])));
        (header[10..].iter().copied().filter(|byte| !b" ,".contains(byte)).collect(), data)
    }
    let mut archive =
        zip::ZipArchive::new(fs::File::open(fixture("every_form.npz")).unwrap()).unwrap();
    let dtypes = DType::ALL.iter().filter(|&&dtype| dtype != DType::BFloat16);
    for name in dtypes.flat_map(|dtype| ["C", "F"].map(|order| format!("{dtype}-le-{order}-1.npy")))
    {
        let (mut numpy, mut ours) = (Vec::new(), Vec::new());
        archive.by_name(&name).unwrap().read_to_end(&mut numpy).unwrap();
        npy::write(&mut ours, &npy::read(&NdArray::default(), &numpy[..])?)?;
        assert_eq!((&ours[..8], parts(&ours)), (&numpy[..8], parts(&numpy)), "{name}");
    }
    Ok(())
}

fn archives_round_trip<X: Namespace>(xp: &X) -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("both.npz");
    let (long, one) = (xp.arange(0, 600_000, ())?.get(ix![..;-2])?, xp.asarray(u64::MAX, ())?);
    for compression in [npy::Compression::None, npy::Compression::Deflate] {
        npy::save_npz(&path, [("long", &long), ("größe/x", &one)], compression)?;
        let back = npy::load_npz(xp, &path)?;
        assert_eq!(back["long"].to_vec::<i64>()?, long.to_vec::<i64>()?);
        assert_eq!(back["größe/x"].item::<u64>()?, u64::MAX);
    }
    Ok(())
}

#[test]
fn a_failed_save_leaves_the_old_file_whole() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let path = folder.path().join("kept");
    let (good, bad) = (xp.ones([2], ())?, xp.ones([2], DType::BFloat16)?);
    npy::save(&path, &good)?;
    assert_eq!(npy::save(&path, &bad).unwrap_err().kind(), ErrorKind::DType);
    assert!(npy::save_npz(&path, [("a", &good), ("b", &bad)], ()).is_err());
    assert!(npy::save_npz(&path, [("a", &good), ("a", &good)], ()).is_err());
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(npy::save(&path, &(&good + 1)).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(npy::load(&xp, &path)?.to_vec::<f64>()?, [1.0, 1.0]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    Ok(())
}

#[test]
fn a_short_file_is_refused_before_its_data_is_read() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let path = folder.path().join("short.npy");
    npy::save(&path, &xp.zeros([10], ())?)?;
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
    let message = npy::load(&xp, &path).unwrap_err().to_string();
    assert!(message.contains("takes 80 bytes, and there are 79"), "{message}");
    Ok(())
}

#[test]
fn a_flipped_bit_in_an_archive_is_noticed() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let path = folder.path().join("damaged.npz");
    npy::save_npz(&path, [("x", &xp.zeros([1000], ())?)], ())?;
    let mut bytes = fs::read(&path).unwrap();
    bytes[4000] ^= 1;
    fs::write(&path, bytes).unwrap();
    let error = npy::load_npz(&xp, &path).unwrap_err();
    assert!(error.kind() == ErrorKind::Io && error.to_string().contains("x.npy"), "{error}");
    Ok(())
}

#[test]
fn a_bad_file_is_refused_with_the_cause() {
    let files = [
        Vec::new(),
        b"a,b\n1,2\n".to_vec(),
        b"\x93NUMPY\x04\x00".to_vec(),
        b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(),
        file("'<f8'", "(3,)")[..30].to_vec(),
        file("'<f8'", "(3,)"),
        file("'<f8'", "(1000000000000,)"),
        file("'<f8'", "(4294967296, 4294967296)"),
        file("'<f8'", "(-1,)"),
        file("'<f8'", &"(".repeat(4000)),
        file("'<U3'", "(1,)"),
        file("'|O'", "(1,)"),
        file("[('a', '<f8')]", "(1,)"),
    ];
    let cause =
        |file: Vec<u8>| format!("{:?}", npy::read(&NdArray::default(), &file[..]).unwrap_err());
    insta::assert_snapshot!(files.map(cause).join("\n"));
    assert_eq!(npy::read(&NdArray::default(), &file("'<f8'", "(2L,)")[..]).unwrap().shape(), [2]);
}

#[test]
fn data_of_several_megabytes_is_read_whole() -> Result<()> {
    let xp = NdArray::default();
    let (values, mut file): (Vec<i64>, _) = ((0..400_003).collect(), Vec::new());
    npy::write(&mut file, &xp.asarray(values.clone(), ())?)?;
    assert!(npy::read(&xp, &file[..])?.to_vec::<i64>()? == values);
    Ok(())
}

#[test]
fn only_what_is_column_major_alone_is_written_in_fortran_order() -> Result<()> {
    let x = NdArray::default().zeros([4, 4], ())?;
    for (view, order) in [(x.t()?, "True"), (x.get(ix![0])?, "False"), (x.get(ix![..;2])?, "False")]
    {
        let mut file = Vec::new();
        npy::write(&mut file, &view)?;
        assert!(String::from_utf8_lossy(&file).contains(&format!("'fortran_order': {order}")));
    }
    Ok(())
}

#[test]
fn every_header_that_numpy_reads_is_read() -> Result<()> {
    let xp = NdArray::default();
    let arrays = npy::load_npz(&xp, fixture("spellings.npz"))?;
    assert_eq!(arrays.len(), 310);
    for (name, x) in arrays {
        assert!(name.starts_with(&format!("{}-", x.dtype())) && x.shape() == [2, 3], "{name}");
        let greatest = if x.dtype() == DType::Bool { 1 } else { 5 };
        let expected: Vec<_> =
            (0..6).map(|n| Complex64::from(f64::from(n.min(greatest)))).collect();
        assert_eq!(xp.astype(x, DType::Complex128)?.to_vec::<Complex64>()?, expected, "{name}");
    }
    Ok(())
}

#[test]
fn c_types_and_the_names_of_numpy_1_are_read() -> Result<()> {
    let (long, pointer) = (std::ffi::c_long::BITS, usize::BITS);
    for (spellings, dtype) in [
        ("l <l long", format!("int{long}")),
        ("L >L ulong", format!("uint{long}")),
        ("n p int int_ intp int0", format!("int{pointer}")),
        ("N P uint uintp uint0", format!("uint{pointer}")),
        ("bool8", "bool".into()),
        ("float_ f8,", "float64".into()),
        ("singlecomplex", "complex64".into()),
        ("complex_ cfloat", "complex128".into()),
    ] {
        for spelling in spellings.split(' ') {
            let x = npy::read(&NdArray::default(), &file(&format!("'{spelling}'"), "()")[..])?;
            assert_eq!(x.dtype().to_string(), dtype, "{spelling}");
        }
    }
    Ok(())
}

#[test]
fn a_header_whose_meaning_is_in_doubt_is_refused() {
    let refuse = |descr: &str, shape: &str| {
        let read = npy::read(&NdArray::default(), &file(descr, shape)[..]);
        assert!(read.is_err(), "{descr} {shape}");
    };
    for shape in ["(2)", "[2]", "(1 2)", "(,)", "(2.0,)", "(True,)", "(1+1,)", "(0x,)", "('2',)"] {
        refuse("'u1'", shape);
    }
    refuse("'u1'", "(18446744073709551617,)");
    refuse("'u1'", &format!("({},)", "9".repeat(5000)));
    for descr in ["''", "'<'", "'f3'", "'2u1'", "('u1', (1, 2))", "'u1,u1'", "'<1>u2'", "b'u1'"] {
        refuse(descr, "(1,)");
    }
    for descr in ["'bfloat16'", "'!u2'", "'>uint16'", "'\u{e9}1'", "'u1", r"'\x7'", "None"] {
        refuse(descr, "(1,)");
    }
    for piece in ["[", "{1:", "-", "-("] {
        refuse(&piece.repeat(3000), "(1,)");
    }
    for piece in ["1\t", "()", "1<"] {
        refuse(&format!("'{}'", piece.repeat(4000)), "(1,)");
    }
}

#[test]
fn a_buffered_write_that_does_not_fit_is_an_error() -> Result<()> {
    let (x, mut whole) = (NdArray::default().ones([3], ())?, Vec::new());
    npy::write(&mut whole, &x)?;
    for room in 0..whole.len() {
        let error = npy::write(BufWriter::new(&mut vec![0; room][..]), &x).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
    }
    npy::write(BufWriter::new(&mut vec![0; whole.len()][..]), &x)
}
