//! ROSS's `--engine-stats` samples, reduced to what a figure shows.
//!
//! The file is read twice, for its extent and then for its counts, so its length costs no memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufReader, Read};
use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::files::{self, FileReader};
use crate::base::job::{self, Progress};
use crate::base::text::{count, grouped};

const HEADER_BYTES: usize = 24;
/// The counters that we read come first, and are the same in every release since 7.0.
const COUNTERS: usize = 6;
const MOST_SAMPLE_BYTES: usize = 1 << 16;
const MOST_RANKS: u32 = 1 << 20;
const MOST_ROWS: usize = 256;
const MOST_COLUMNS: usize = 96;
const MOST_GVT_POINTS: usize = 1000;

/// What a sample is of, from the coarsest. A kernel process (KP) is a group of LPs that roll back together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Rank,
    Kp,
    Lp,
}

/// ROSS's own counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EngineCounts {
    pub executed: u64,
    pub undone: u64,
    /// Samples of LPs do not count them.
    pub rollbacks: Option<u64>,
}

impl std::iter::Sum for EngineCounts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            executed: sum.executed + part.executed,
            undone: sum.undone + part.undone,
            rollbacks: part.rollbacks.map(|rollbacks| rollbacks + sum.rollbacks.unwrap_or(0)),
        })
    }
}

/// An LP, a KP, a rank or several ranks.
#[derive(Clone, Debug, PartialEq)]
pub struct SampleRow {
    pub name: String,
    /// Its first, if it has several.
    pub rank: u32,
    /// The events undone in each of some equal stretches of real time.
    pub undone: Vec<f64>,
}

/// GVT at a real time, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GvtPoint {
    pub at: f64,
    pub gvt: f64,
}

/// A whole file of samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Samples {
    pub name: String,
    /// The most times that any rank was sampled.
    pub rounds: usize,
    /// From a rank's first sample to its last, at most.
    pub seconds: f64,
    pub gvt: Vec<GvtPoint>,
    pub ranks: BTreeMap<u32, EngineCounts>,
    pub rows: Vec<SampleRow>,
    pub warning: Option<String>,
}

#[derive(Clone, Copy)]
struct Header {
    /// `None` for the model's own data.
    level: Option<Level>,
    bytes: usize,
    gvt: f64,
    real_time: f64,
    is_big_endian: bool,
}

struct EngineSample {
    level: Level,
    rank: u32,
    id: u32,
    gvt: f64,
    real_time: f64,
    /// Since the sample before.
    work: EngineCounts,
}

fn word(bytes: [u8; 4], is_big_endian: bool) -> u32 {
    if is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
}

impl Header {
    /// In whichever byte order makes sense of it.
    fn parse(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        [false, true].into_iter().find_map(|is_big_endian| {
            let [kind, size] = [0, 1].map(|index| word(bytes.as_chunks().0[index], is_big_endian) as usize);
            let real = if is_big_endian { f64::from_be_bytes } else { f64::from_le_bytes };
            let [gvt, real_time] = [1, 2].map(|index| real(bytes.as_chunks().0[index]));
            let level = *[Some(Level::Rank), Some(Level::Kp), Some(Level::Lp), None].get(kind)?;
            let least = if level.is_some() { 4 * COUNTERS } else { 1 };
            let is_plausible =
                (least..=MOST_SAMPLE_BYTES).contains(&size) && gvt >= 0.0 && (1e-9..1e12).contains(&real_time);
            is_plausible.then_some(Self { level, bytes: size, gvt, real_time, is_big_endian })
        })
    }

    fn sample(self, body: &[u8]) -> Option<EngineSample> {
        let level = self.level?;
        let words: [u32; COUNTERS] = std::array::from_fn(|index| word(body.as_chunks().0[index], self.is_big_endian));
        // The numbers of the rank, the KP and the LP come first, as far as the level goes.
        let counts = &words[level as usize + 1..];
        let rollbacks = (level != Level::Lp).then(|| counts[3].into());
        let work = EngineCounts { executed: counts[0].into(), undone: counts[2].into(), rollbacks };
        Some(EngineSample {
            level,
            rank: words[0],
            id: words[level as usize],
            gvt: self.gvt,
            real_time: self.real_time,
            work,
        })
    }
}

/// Whether the file starts as samples do. Nothing else tells them from an event trace.
pub fn is_samples(path: &Path) -> bool {
    <[u8; HEADER_BYTES]>::try_from(files::start(path, HEADER_BYTES)).is_ok_and(|start| Header::parse(&start).is_some())
}

/// Shows `visit` each sample. Gives a warning if the last is cut short.
async fn scan(path: &Path, progress: &Progress, mut visit: impl FnMut(EngineSample)) -> Result<Option<String>> {
    let unreadable = |error: io::Error| Error::Input(format!("cannot read it: {error}"));
    let file = FileReader::open(path).map_err(unreadable)?;
    let length = files::length(&file).map_err(unreadable)?;
    let mut file = BufReader::new(file);
    let mut body = vec![0; MOST_SAMPLE_BYTES];
    let mut at = 0;
    while at + HEADER_BYTES as u64 <= length {
        progress.reach(at as f64 / length as f64).await?;
        let damaged =
            || Error::Input(format!("the sample at byte {} is not one that ROSS 7 or later writes", grouped(at)));
        let mut bytes = [0; HEADER_BYTES];
        file.read_exact(&mut bytes).map_err(unreadable)?;
        let header = Header::parse(&bytes).ok_or_else(damaged)?;
        let next = at + (HEADER_BYTES + header.bytes) as u64;
        if next > length {
            break;
        }
        file.read_exact(&mut body[..header.bytes]).map_err(unreadable)?;
        match header.sample(&body) {
            Some(sample) if sample.rank >= MOST_RANKS => return Err(damaged()),
            sample => sample.into_iter().for_each(&mut visit),
        }
        at = next;
    }
    Ok((at < length)
        .then(|| format!("the last {} are not a whole sample, and are left out", count(length - at, "byte"))))
}

/// A rank's real time. Nodes' clocks share no zero, so each counts from its first sample.
struct RankClock {
    zero: f64,
    before: f64,
    now: f64,
    rounds: usize,
}

fn tick<'a>(clocks: &'a mut BTreeMap<u32, RankClock>, sample: &EngineSample) -> &'a RankClock {
    let start = RankClock { zero: sample.real_time, before: 0.0, now: 0.0, rounds: 1 };
    let clock = clocks.entry(sample.rank).or_insert(start);
    if sample.real_time - clock.zero > clock.now {
        clock.before = clock.now;
        clock.now = sample.real_time - clock.zero;
        clock.rounds += 1;
    }
    clock
}

/// Shares `amount` among the cells that `from..to` covers, where each is one wide.
fn spread(cells: &mut [f64], from: f64, to: f64, amount: f64) {
    let [first, last] = [from, to].map(|edge| (edge as usize).min(cells.len() - 1));
    if first == last {
        return cells[first] += amount;
    }
    for (cell, left) in cells[first..=last].iter_mut().zip(first..) {
        *cell += amount * (to.min(left as f64 + 1.0) - from.max(left as f64)) / (to - from);
    }
}

impl Samples {
    pub fn open(path: &Path) -> Result<Self> {
        job::wait(Self::open_with(path, &Progress::default()))
    }

    /// The same, as part of a job.
    pub async fn open_with(path: &Path, progress: &Progress) -> Result<Self> {
        Self::read(path, progress).await.map_err(|error| error.at(path.display()))
    }

    async fn read(path: &Path, progress: &Progress) -> Result<Self> {
        let mut clocks = BTreeMap::new();
        // By level: the rank and number of each thing sampled, until there are too many for rows.
        let mut sampled: BTreeMap<Level, BTreeSet<(u32, u32)>> = BTreeMap::new();
        let warning = scan(path, &progress.part(0, 2), |sample| {
            tick(&mut clocks, &sample);
            let known = sampled.entry(sample.level).or_default();
            known.extend((known.len() <= MOST_ROWS).then_some((sample.rank, sample.id)));
        })
        .await?;
        let coarsest = *sampled.keys().next().ok_or_else(|| Error::Input("it has no whole sample".to_owned()))?;
        let rounds = clocks.values().map(|clock| clock.rounds).max().unwrap_or(1);
        let seconds = clocks.values().map(|clock| clock.now).fold(0.0, f64::max);
        let finest = sampled.into_iter().rfind(|(level, known)| *level != Level::Rank && known.len() <= MOST_ROWS);
        let ranks: Vec<u32> = std::mem::take(&mut clocks).into_keys().collect();
        let row = |name, rank| SampleRow { name, rank, undone: vec![0.0; (rounds - 1).clamp(1, MOST_COLUMNS)] };
        let mut rows: Vec<SampleRow> = match &finest {
            Some((Level::Lp, known)) => known.iter().map(|&(rank, id)| row(format!("LP{id}"), rank)).collect(),
            Some((_, known)) => known.iter().map(|&(rank, id)| row(format!("KP{rank}.{id}"), rank)).collect(),
            None => ranks.chunks(ranks.len().div_ceil(MOST_ROWS)).map(|own| row(name_of_ranks(own), own[0])).collect(),
        };
        let (level, keys): (Level, Vec<(u32, u32)>) = match finest {
            Some((level, known)) => (level, known.into_iter().collect()),
            None => (coarsest, rows.iter().map(|row| (row.rank, 0)).collect()),
        };

        let mut totals: BTreeMap<u32, EngineCounts> = BTreeMap::new();
        let mut gvt = BTreeMap::new();
        let share = |time: f64| time / seconds.max(f64::MIN_POSITIVE);
        scan(path, &progress.part(1, 2), |sample| {
            let clock = tick(&mut clocks, &sample);
            if sample.level == coarsest {
                let total = totals.entry(sample.rank).or_default();
                *total = [*total, sample.work].into_iter().sum();
            }
            // With no events left, ROSS's GVT is the largest number that there is.
            if sample.rank == ranks[0] && sample.gvt < f64::from(f32::MAX) {
                let stretch = (share(clock.now) * MOST_GVT_POINTS as f64).ceil() as usize;
                gvt.insert(stretch, GvtPoint { at: clock.now, gvt: sample.gvt });
            }
            if sample.level == level {
                let cells =
                    &mut rows[keys.partition_point(|key| *key <= (sample.rank, sample.id)).saturating_sub(1)].undone;
                let [from, to] = [clock.before, clock.now].map(|time| share(time) * cells.len() as f64);
                spread(cells, from, to, sample.work.undone as f64);
            }
        })
        .await?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let warning = warning.map(|warning| format!("{}: {warning}", path.display()));
        Ok(Self { name, rounds, seconds, gvt: gvt.into_values().collect(), ranks: totals, rows, warning })
    }

    pub fn total(&self) -> EngineCounts {
        self.ranks.values().copied().sum()
    }

    /// The run in a few figures, the most telling first.
    pub fn summary(&self) -> Vec<String> {
        let EngineCounts { executed, undone, rollbacks } = self.total();
        let mut parts = vec![format!("{} executed", grouped(executed)), format!("{} undone", grouped(undone))];
        parts.extend(rollbacks.map(|rollbacks| count(rollbacks, "rollback")));
        parts.extend([count(self.ranks.len() as u64, "rank"), count(self.rounds as u64, "sample")]);
        parts
    }
}

/// "rank 3" or "ranks 4–7".
pub fn name_of_ranks(ranks: &[u32]) -> String {
    match ranks {
        [first, .., last] => format!("ranks {first}–{last}"),
        _ => format!("rank {}", ranks.first().unwrap_or(&0)),
    }
}
