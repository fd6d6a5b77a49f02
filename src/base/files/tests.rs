//! A write goes where it was meant to, or else changes nothing.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use super::*;

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

/// A folder that has one file, with this `mode`.
fn old_file(mode: u32) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.txt");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
    (folder, path)
}

#[test]
fn a_read_only_file_is_refused_even_through_a_link() {
    let (folder, path) = old_file(0o444);
    let link = folder.path().join("link");
    symlink("a.txt", &link).unwrap();
    for name in [&path, &link] {
        assert!(replace(name, b"new").unwrap_err().to_string().ends_with("cannot write it: it is read-only"));
        assert!(GrowingFile::create(name).is_err());
    }
    assert_eq!(text(&path), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn links_and_permissions_stay_as_they_were() {
    let (folder, path) = old_file(0o640);
    let at = |name| folder.path().join(name);
    for (link, to) in [("near", "a.txt"), ("far", "near"), ("dangling", "b.txt"), ("circle", "circle")] {
        symlink(to, at(link)).unwrap();
    }
    replace(&at("far"), b"new").unwrap();
    replace(&at("dangling"), b"made").unwrap();
    assert!(replace(&at("circle"), b"new").is_err());
    assert_eq!([text(&path), text(&at("b.txt"))], ["new", "made"]);
    assert!(["near", "far", "dangling", "circle"].iter().all(|link| at(link).is_symlink()));
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_write_that_fails_half_way_leaves_only_the_old_file() {
    let (folder, path) = old_file(0o644);
    let failed = job::wait(replace_with(&path, async |out| {
        out.write_all(&[0; 1 << 17])?;
        Err(io::ErrorKind::StorageFull.into())
    }));
    assert!(failed.unwrap_err().to_string().contains("a.txt: cannot write it: no storage space"));
    assert_eq!(text(&path), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_growing_file_replaces_an_old_one_only_when_it_is_finished() {
    let (folder, path) = old_file(0o644);
    let grow = |path: &Path, contents: &str| {
        let growing = GrowingFile::create(path).unwrap();
        growing.file().write_all(contents.as_bytes()).unwrap();
        growing
    };
    drop(grow(&path, "interrupted"));
    let second = grow(&path, "new");
    assert_eq!(text(&path), "old");
    second.finish().unwrap();
    assert_eq!([text(&path), text(&folder.path().join("a.partial.txt"))], ["new", "interrupted"]);
    drop(grow(&folder.path().join("b.txt"), "so far"));
    assert_eq!(text(&folder.path().join("b.txt")), "so far");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}
