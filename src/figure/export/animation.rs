//! Writes canvases as an animated GIF.
//!
//! All frames share one palette, so that colours do not flicker, and each stores only what changed.

use std::collections::{BTreeMap, HashMap};

use super::{Pixels, failure};
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::figure::Canvas;

const UNCHANGED: u8 = 255;
/// In hundredths of a second.
const FRAME_TIME: u16 = 10;
const LAST_FRAME_TIME: u16 = 250;
const LONGEST_SIDE: u32 = 4096;

type Rgb = [u8; 3];
type Rgba = [u8; 4];

fn rows(pixels: &Pixels) -> impl Iterator<Item = &[Rgba]> {
    pixels.rgba.as_chunks().0.chunks(pixels.width as usize)
}

fn rgb(&[r, g, b, _]: &Rgba) -> Rgb {
    [r, g, b]
}

/// A figure has few colours but for its edges, so the commonest are the right ones.
async fn commonest(samples: &[Pixels], progress: &Progress) -> Result<Vec<Rgb>> {
    let mut counts: BTreeMap<Rgb, usize> = BTreeMap::new();
    let count_row = |row: &[Rgba]| {
        row.chunk_by(|a, b| a == b).for_each(|run| *counts.entry(rgb(&run[0])).or_default() += run.len());
    };
    progress.each(samples.iter().flat_map(rows), count_row).await?;
    let mut ranked: Vec<(Rgb, usize)> = counts.into_iter().collect();
    ranked.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let mut palette: Vec<Rgb> = Vec::new();
    for (color, count) in ranked {
        let is_new = count > 2000 || palette.iter().all(|chosen| distance(*chosen, color) > 40);
        palette.extend((is_new && palette.len() < usize::from(UNCHANGED)).then_some(color));
    }
    Ok(palette)
}

fn distance(a: Rgb, b: Rgb) -> u32 {
    a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
}

async fn indexed(pixels: &Pixels, palette: &[Rgb], progress: &Progress) -> Result<Vec<u8>> {
    let mut known = HashMap::new();
    let mut last_color = palette[0];
    let mut last_index = 0;
    let nearest = |color| (0..palette.len()).min_by_key(|&index| distance(palette[index], color)).unwrap_or(0) as u8;
    let mut index = |color| {
        if color != last_color {
            last_color = color;
            last_index = *known.entry(color).or_insert_with(|| nearest(color));
        }
        last_index
    };
    let mut indices = Vec::new();
    progress.each(rows(pixels), |row| indices.extend(row.iter().map(rgb).map(&mut index))).await?;
    Ok(indices)
}

pub async fn gif(
    frames: &[Canvas],
    render: impl AsyncFn(&Canvas) -> Result<Pixels> + Sync,
    progress: &Progress,
) -> Result<Vec<u8>> {
    let last = render(&frames[frames.len() - 1]).await?;
    if last.width.max(last.height) > LONGEST_SIDE {
        return Err(Error::Input(format!("a GIF may be {LONGEST_SIDE} pixels a side at most; lower the resolution")));
    }
    let width = last.width as u16;
    let height = last.height as u16;
    let mut samples =
        progress.map(vec![1, 2], async |third: usize| render(&frames[third * frames.len() / 3]).await).await?;
    samples.push(last);
    let mut palette = commonest(&samples, progress).await?;
    let choices = palette.clone();
    let mut bytes = Vec::new();
    let mut shown = Vec::new();
    palette.resize(256, [0; 3]);
    let mut encoder = gif::Encoder::new(&mut bytes, width, height, palette.as_flattened()).map_err(failure)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failure)?;
    let mut unwritten = frames.len();
    for batch in frames.chunks(8) {
        let draw = async |index: usize| indexed(&render(&batch[index]).await?, &choices, progress).await;
        for frame in progress.map((0..batch.len()).collect(), draw).await? {
            progress.reach(1.0 - unwritten as f64 / frames.len() as f64).await?;
            let changes = frame
                .iter()
                .enumerate()
                .map(|(at, index)| if shown.get(at) == Some(index) { UNCHANGED } else { *index });
            unwritten -= 1;
            let delay = if unwritten == 0 { LAST_FRAME_TIME } else { FRAME_TIME };
            let buffer = changes.collect::<Vec<u8>>().into();
            let transparent = Some(UNCHANGED);
            encoder
                .write_frame(&gif::Frame { width, height, delay, transparent, buffer, ..gif::Frame::default() })
                .map_err(failure)?;
            shown = frame;
        }
    }
    drop(encoder);
    Ok(bytes)
}
