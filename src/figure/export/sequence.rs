//! Writes the steps of a run: as the pages of a PDF, as Beamer overlays, or as numbered images.

use std::path::{Path, PathBuf};

use super::{FileContents, Format};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::job::Progress;

/// What has been written.
pub struct SavedSteps {
    /// In order.
    pub paths: Vec<PathBuf>,
    pub warning: Option<String>,
}

/// Fails unless steps can be written in `format`.
pub fn check(format: Format) -> Result<()> {
    match format {
        Format::Gif => {
            Err(Error::Input("steps go in a .pdf, a .tex for Beamer, or numbered .svg or .png files".to_owned()))
        }
        _ => Ok(()),
    }
}

/// `path` with `number` before its extension, padded so that `count` such names sort in order.
fn numbered(path: &Path, number: usize, count: usize) -> PathBuf {
    let digits = count.to_string().len().max(2);
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number:0digits$}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

/// The files that `count` steps go in, if `path` is asked for.
pub fn paths(path: &Path, count: usize) -> Vec<PathBuf> {
    match Format::of(path) {
        Ok(Format::Svg | Format::Png) => (1..=count).map(|number| numbered(path, number, count)).collect(),
        _ => vec![path.to_owned()],
    }
}

/// Writes `steps`, which have a page each. If that fails or is cancelled, nothing is written.
pub async fn save(steps: &[FileContents], path: &Path, progress: &Progress) -> Result<SavedSteps> {
    let format = Format::of(path)?;
    check(format)?;
    let paths = paths(path, steps.len());
    let all = FileContents { pages: steps.iter().flat_map(|step| step.pages.clone()).collect(), ..steps[0].clone() };
    let encode = async |index: usize| {
        progress.reach(index as f64 / paths.len() as f64).await?;
        let contents = if paths[0] == path { &all } else { &steps[index] };
        let bytes = contents.encode_with(format, &progress.part(index, paths.len())).await?;
        progress.check().map(|()| bytes)
    };
    files::replace_all(&paths, encode).await?;
    let next = numbered(path, steps.len() + 1, steps.len());
    let left_over = (paths[0] != path && next.exists())
        .then(|| format!("{} was there already, and is not one of these {} steps", next.display(), steps.len()));
    let warning =
        all.missing_glyphs(format).into_iter().chain(left_over).reduce(|one, other| format!("{one}; {other}"));
    Ok(SavedSteps { paths, warning })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::export::sheets::document;
    use crate::figure::{Canvas, Palette, point};

    fn save(steps: &[FileContents], path: &Path, progress: &Progress) -> Result<SavedSteps> {
        crate::base::job::wait(super::save(steps, path, progress))
    }

    fn steps(count: usize) -> Vec<FileContents> {
        vec![document(vec![Canvas::new(point(100.0, 100.0), &Palette::LIGHT)], "steps"); count]
    }

    #[test]
    fn numbered_files_are_written_all_or_none_and_left_overs_are_pointed_out() {
        let folder = tempfile::tempdir().unwrap();
        let [path, first, third] = ["a.svg", "a-01.svg", "a-03.svg"].map(|name| folder.path().join(name));
        let is_untouched =
            |entries| std::fs::read(&first).unwrap() == b"old" && folder.path().read_dir().unwrap().count() == entries;
        std::fs::write(&first, "old").unwrap();
        assert!(save(&steps(4), &path, &Progress::cancelled_at(0.5)).is_err() && is_untouched(1));
        std::fs::create_dir(&third).unwrap();
        let refusal = save(&steps(4), &path, &Progress::default()).err().unwrap();
        assert!(refusal.to_string().contains("a-03.svg") && is_untouched(2));
        let saved = save(&steps(2), &path, &Progress::default()).unwrap();
        assert!(saved.warning.unwrap().contains("a-03.svg") && saved.paths[0] == first && !is_untouched(3));
    }
}
