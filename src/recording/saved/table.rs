//! A run's records as CSV, one to a row.

use std::io;

use crate::base::event::{LaneId, Serial};
use crate::base::job::Progress;
use crate::base::time::VirtualTime;
use crate::record::gvt::GvtRoute;
use crate::record::{Content, Fragments, GatewayAct, LinkGrant, Record, RecordKind, Replay, Subject};
use crate::recording::Recording;
use crate::scenario::Scenario;

const COLUMNS: [&str; 9] = ["side", "wall_time", "lane", "record", "timestamp", "peer", "serial", "count", "detail"];

/// The cells that depend on the kind of record.
#[derive(Default)]
struct CsvRow {
    record: &'static str,
    timestamp: Option<VirtualTime>,
    peer: Option<LaneId>,
    /// Which send of its sender's this is about.
    serial: Option<u32>,
    count: Option<u32>,
    detail: String,
}

impl CsvRow {
    fn new(kind: RecordKind, sends: &mut u32) -> Self {
        let plain = |record| Self { record, ..Self::default() };
        let about = |record, serial: Option<Serial>| Self {
            peer: serial.map(|serial| serial.lane),
            serial: serial.map(|serial| serial.index),
            ..plain(record)
        };
        let own = |record, index| Self { serial: Some(index), ..plain(record) };
        let counted = |record, count| Self { count: Some(count), ..plain(record) };
        let stamped = |record, stamp: crate::base::event::Stamp| Self { timestamp: Some(stamp.time), ..plain(record) };
        let detailed = |record, detail: String| Self { detail, ..plain(record) };
        match kind {
            RecordKind::Start { stamp, message } => Self { timestamp: Some(stamp.time), ..about("start", message) },
            RecordKind::Finish { kept } => counted("finish", kept),
            RecordKind::Abort => plain("abort"),
            RecordKind::Rollback { to, undone, cause } => {
                Self { timestamp: Some(to), count: Some(undone), ..about("rollback", cause) }
            }
            RecordKind::Cancel => plain("cancel"),
            RecordKind::Recovered => plain("recovered"),
            RecordKind::Send { to, stamp, content } => {
                let (record, detail) = match content {
                    Content::Message { payload } => ("message", payload.to_string()),
                    Content::Antimessage { cancels } => ("antimessage", cancels.to_string()),
                    Content::Null => ("null-message", String::new()),
                    Content::Handover => ("handover", String::new()),
                    Content::Notice(notice) => ("notice", notice.name().to_owned()),
                };
                let serial = Some(std::mem::replace(sends, sends.wrapping_add(1)));
                Self { peer: Some(to), serial, detail, ..stamped(record, stamp) }
            }
            RecordKind::Arrive { serial } => about("arrive", Some(serial)),
            RecordKind::Reach { serial } => about("reach-gateway", Some(serial)),
            RecordKind::Annihilate { message } => about("annihilate", Some(message)),
            RecordKind::Keep { index } => own("keep", index),
            RecordKind::Hold { index } => own("hold", index),
            RecordKind::Release { index } => own("release", index),
            RecordKind::Wait(crate::record::Reason::Channel(lp)) => {
                Self { peer: Some(LaneId(lp.0)), ..detailed("wait", "channel".to_owned()) }
            }
            RecordKind::Wait(crate::record::Reason::GvtBarrier) => detailed("wait", "gvt-barrier".to_owned()),
            RecordKind::Wait(reason) => detailed("wait", format!("{reason:?}").to_lowercase()),
            RecordKind::ChannelClock { from, clock } => {
                Self { peer: Some(LaneId(from.0)), ..stamped("channel-clock", clock) }
            }
            RecordKind::Resume => plain("resume"),
            RecordKind::Collect { count } => counted("collect", count),
            RecordKind::Gvt(stamp) => stamped("gvt", stamp),
            RecordKind::Deadlock => plain("deadlock"),
            RecordKind::Report(stamp) => stamped("report", stamp),
            RecordKind::Hear(stamp) => stamped("hear", stamp),
            RecordKind::InFlight(stamp) => stamped("in-flight", stamp),
            RecordKind::Variable(variable, value) => detailed("dial", format!("{}: {value}", variable.name())),
            RecordKind::Rate(risk) => detailed("risk", format!("{risk:?}").to_lowercase()),
            RecordKind::Late { by } => detailed("late", by.get().to_string()),
            RecordKind::CausalityError { after } => stamped("causality-error", after),
            RecordKind::Value(fragment) => match fragment.subject {
                Subject::State => plain("state"),
                Subject::Saved => plain("saved"),
                Subject::Message(index) => own("contents", index),
                Subject::Output => plain("print"),
            },
            RecordKind::Unsaved => plain("unsaved"),
            RecordKind::Cost(cost) => detailed("cost", cost.get().to_string()),
            RecordKind::Coast { count } => counted("coast", count),
            RecordKind::Migrate { to } => detailed("migrate", to.to_string()),
            RecordKind::GvtSend { number, kind, route, stamp, balance } => {
                let mut detail = match route {
                    GvtRoute::FromController => "from controller",
                    GvtRoute::ToController => "to controller",
                    GvtRoute::ToLane(_) => "to peer",
                }
                .to_owned();
                if kind.has_balance() {
                    detail = format!("{detail}; sent less received: {balance}");
                }
                let peer = if let GvtRoute::ToLane(to) = route { Some(to) } else { None };
                Self { timestamp: kind.has_stamp().then_some(stamp.time), peer, detail, ..own(kind.name(), number) }
            }
            RecordKind::GvtArrive { number } => own("gvt-arrive", number),
            RecordKind::GvtEstimate { estimate, truth } => {
                let record = if estimate > truth { "gvt-violation" } else { "gvt-estimate" };
                Self { detail: truth.time.get().to_string(), ..stamped(record, estimate) }
            }
            RecordKind::Reconfigure(index) => detailed("reconfigure", index.to_string()),
            RecordKind::Discard { message } => about("discard", Some(message)),
            RecordKind::Gateway(act) => {
                let shown = |cluster: u32| u64::from(cluster) + 1;
                let (record, time, detail) = match act {
                    GatewayAct::Created { cluster, time, .. } => ("create-cluster", time, shown(cluster).to_string()),
                    GatewayAct::Ended { cluster, time } => ("end-cluster", time, shown(cluster).to_string()),
                    GatewayAct::Linked(LinkGrant { time, kind, from, to, delay }) => {
                        let link = format!("{} from {} to {}", kind.name(), shown(from), shown(to));
                        ("link", time, format!("{link}; delay: {}", delay.get()))
                    }
                };
                Self { timestamp: Some(time), ..detailed(record, detail) }
            }
        }
    }
}

/// A spreadsheet takes a cell that starts with one of these as a formula, unless an apostrophe is first.
fn as_text(name: &str) -> String {
    format!("{}{name}", if name.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" })
}

/// Writes the recorded runs of the first so many `sides`, each once all its records have been checked.
pub async fn write(scenario: &Scenario, sides: usize, out: impl io::Write, progress: &Progress) -> io::Result<()> {
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(COLUMNS)?;
    for side in 0..sides {
        let progress = progress.part(side, sides);
        let run = Recording::skim(scenario, side, &progress.part(0, 2)).await.map_err(io::Error::other)?.recording;
        let names: Vec<String> = run.trace.lanes.iter().map(|lane| as_text(&lane.name)).collect();
        let mut sends = vec![0; names.len()];
        let mut fragments = vec![Fragments::default(); names.len()];
        let mut replay = Replay::new(&run.log.unwrap_or_default());
        loop {
            progress.reach(0.5 + replay.progress().unwrap_or(1.0) / 2.0).await.map_err(io::Error::other)?;
            let Some(batch) = replay.next_batch() else { break };
            for Record { wall, lane, kind } in batch {
                let mut row = CsvRow::new(kind, &mut sends[lane.index()]);
                if let RecordKind::Value(fragment) = kind {
                    let Some(value) = fragments[lane.index()].add(&fragment) else { continue };
                    // As JSON it starts with a brace or a quotation mark, which no spreadsheet takes for a formula.
                    row.detail = serde_json::Value::from(value).to_string();
                }
                let is_global = matches!(
                    kind,
                    RecordKind::Gvt(_)
                        | RecordKind::Deadlock
                        | RecordKind::InFlight(_)
                        | RecordKind::GvtEstimate { .. }
                );
                writer.write_record([
                    cell(Some(side + 1)),
                    wall.get().to_string(),
                    cell((!is_global).then_some(&names[lane.index()])),
                    row.record.to_owned(),
                    cell(row.timestamp.map(VirtualTime::get)),
                    cell(row.peer.map(|peer| &names[peer.index()])),
                    cell(row.serial),
                    cell(row.count),
                    row.detail,
                ])?;
            }
        }
        if replay.is_damaged {
            return Err(io::Error::other("the trace changed on disk while it was read"));
        }
    }
    writer.flush()
}
