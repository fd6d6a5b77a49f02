//! How lanes belong together: the phases of an LP, the LPs of a cluster, and the processors that they share.

use super::Timeline;
use crate::base::event::{LaneId, LpId};
use crate::base::time::WallTime;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Color, Point, Rect, Stroke, Text, TextAlign, point};
use crate::model::clusters::ClusterChangeKind;
use crate::record::{GatewayAct, ProtocolVariable};
use crate::recording::Recording;
use crate::scenario::Vocabulary;
use crate::timewarp::settings::PROCESSORS;
use crate::trace::{Lane, Reconfiguration};

/// Closer lanes than this have no room for any of it.
const LEAST_PITCH: f32 = 8.0;

/// The room left of the lanes' names for those of clusters.
pub fn cluster_name_width(run: &Recording) -> f32 {
    if run.clusters.is_some() { 14.0 } else { 0.0 }
}

/// Whether a line under `lane` says which processor it is on. With only one, that would say nothing.
pub fn shows_processor(run: &Recording, lane: &Lane) -> bool {
    !lane.placements.is_empty() && run.setup.values.get(&PROCESSORS) != 1.0
}

fn group_background(canvas: &Canvas) -> Color {
    canvas.palette.tint(canvas.palette.muted, 0.09)
}

/// Neighbouring rows that are the phases of one LP, or the LPs of one cluster.
struct LaneGroup {
    /// Of the LP or the cluster.
    index: usize,
    area: Rect,
}

impl Timeline<'_> {
    fn groups(&self) -> Vec<LaneGroup> {
        let run = self.pane.run;
        let pitch = self.pane.pitch();
        let mut row = 0;
        if pitch < LEAST_PITCH || (run.clusters.is_none() && run.phases.count() == 1) {
            return Vec::new();
        }
        let group = |lane: &LaneId| {
            run.clusters.as_ref().map_or(run.phases.lp(*lane).index(), |clusters| clusters.of(LpId(lane.0)))
        };
        let area = |lanes: &[LaneId]| {
            row += lanes.len();
            let top = self.pane.y(row - lanes.len()) - pitch / 2.0;
            let bottom = self.pane.y(row - 1) + pitch / 2.0;
            LaneGroup {
                index: group(&lanes[0]),
                area: Rect::new(6.0, top + 2.0, self.pane.area.right + 6.0, bottom - 2.0),
            }
        };
        self.pane.rows.lanes.chunk_by(|a, b| group(a) == group(b)).map(area).collect()
    }

    /// The part of a group's area in which it exists. A spare cluster's is from its creation to its end.
    fn life_area(&self, &LaneGroup { index, area }: &LaneGroup) -> Option<Rect> {
        let run = self.pane.run;
        if !run.clusters.as_ref().is_some_and(|clusters| clusters.is_spare(index)) {
            return Some(area);
        }
        let created = run.trace.cluster_creation(index).filter(|at| *at <= self.to)?;
        let ended = run.trace.cluster_end(index).map(|end| end.at).filter(|at| *at <= self.to);
        let left = self.x(created.max(self.from));
        Some(Rect { left, right: ended.map_or(area.right, |at| self.x(at)), ..area }).filter(|life| life.right > left)
    }

    /// A pale background for each group, with a cluster's name up its side.
    pub fn draw_groups(&self, canvas: &mut Canvas) {
        for whole in self.groups() {
            if let Some(life) = self.life_area(&whole) {
                canvas.fill(life, 6.0, group_background(canvas));
            }
            let LaneGroup { index: group, area } = whole;
            let name =
                |words| Text::new(point(area.left + 10.0, area.centre().y), words, 11.0, canvas.palette.muted).bold();
            let long = name(format!("cluster {}", group + 1));
            let short = name(format!("c{}", group + 1));
            if self.pane.run.clusters.is_some() && area.height() >= short.size {
                canvas.text(if long.width() + 4.0 <= area.height() { Text { upright: true, ..long } } else { short });
            }
        }
    }

    /// Each cluster's clocks as they are now, where there is room.
    pub fn draw_cluster_clocks(&self, canvas: &mut Canvas, vocabulary: Vocabulary) {
        let run = self.pane.run;
        let is_over = self.pane.run.finished_at().is_some_and(|finish| finish <= self.now);
        let Some(clusters) = run.clusters.as_ref().filter(|_| !is_over) else { return };
        for LaneGroup { index: cluster, area } in self.groups() {
            if run.trace.cluster_end(cluster).is_some_and(|end| end.at <= self.now) {
                continue;
            }
            let leader = &run.trace.lanes[clusters.members(cluster).start];
            let clock = |variable: ProtocolVariable| {
                Some(format!(
                    "{} {}",
                    variable.name(),
                    self.variable_words(variable, leader.variable_at(variable, self.now)?)
                ))
            };
            let clocks: Vec<String> = [ProtocolVariable::Ivt, ProtocolVariable::Cvt, ProtocolVariable::Ovt]
                .into_iter()
                .filter_map(clock)
                .filter(|words| vocabulary.allows(words))
                .collect();
            let write = |y: f32, words: &str| {
                Text::new(point(area.right - 6.0, y), words, 11.0, canvas.palette.muted).anchored(TextAlign::End).bold()
            };
            let in_a_row =
                [area.centre().y, area.top + 7.0, area.bottom - 7.0].map(|y| vec![write(y, &clocks.join(" ≥ "))]);
            let stacked =
                clocks.iter().zip([-13.0, 0.0, 13.0]).map(|(words, down)| write(area.centre().y + down, words));
            let stacked = (area.height() >= 40.0).then(|| stacked.collect());
            let is_clear = |text: &Text| canvas.is_free(text.bounds().grown(1.0)) && !canvas.is_crossed(text.bounds());
            let texts =
                in_a_row.into_iter().chain(stacked).find(|texts| !clocks.is_empty() && texts.iter().all(is_clear));
            for text in texts.into_iter().flatten() {
                canvas.fill(text.bounds(), 0.0, group_background(canvas));
                canvas.text(text);
            }
        }
    }

    /// When clusters were created and ended.
    pub fn draw_reconfigurations(&self, canvas: &mut Canvas) {
        let trace = &self.pane.run.trace;
        let Some(clusters) = &self.pane.run.clusters else { return };
        let visible = self.visible(&trace.reconfigurations, |change| (change.at, change.at));
        let declared = trace.reconfigurations[visible].iter().filter_map(|&Reconfiguration { at, index }| {
            let change = clusters.changes.get(index as usize)?;
            match change.happens {
                ClusterChangeKind::Created => Some((at, format!("cluster {} created and linked", change.cluster + 1))),
                ClusterChangeKind::Ended => Some((at, format!("cluster {} ended", change.cluster + 1))),
                ClusterChangeKind::Linked { .. } => None,
            }
        });
        let visible = self.visible(&trace.gateway_acts, |entry| (entry.at, entry.at));
        let requested = trace.gateway_acts[visible].iter().filter_map(|entry| {
            let (cluster, verb, time) = match entry.act {
                GatewayAct::Created { cluster, time, .. } => (cluster, "created", time),
                GatewayAct::Ended { cluster, time } => (cluster, "ends", time),
                GatewayAct::Linked(_) => return None,
            };
            Some((entry.at, format!("cluster {} {verb} at {}", u64::from(cluster) + 1, trace.label(time))))
        });
        for (at, words) in declared.chain(requested) {
            let stroke = Stroke::solid(canvas.palette.muted, 1.2).dashed();
            self.vertical_line_behind(canvas, at, stroke);
            self.name_vertical_line(canvas, at, &words, stroke);
        }
    }

    /// Each stretch in view that a lane spent on one processor.
    fn processor_spans(&self) -> Vec<ProcessorSpan> {
        let mut processor_spans = Vec::new();
        for (id, lane) in
            self.lanes().filter(|(_, lane)| self.pane.pitch() >= LEAST_PITCH && shows_processor(self.pane.run, lane))
        {
            let ends = lane.placements.iter().skip(1).map(|(at, _)| *at).chain([WallTime::NEVER]);
            for (&(from, processor), until) in lane.placements.iter().zip(ends) {
                if from <= self.to && until > self.from {
                    let band = self.band(id, from, until);
                    let line = [band.left, band.right].map(|x| point(x, band.bottom + 3.5));
                    processor_spans.push(ProcessorSpan { processor, line, has_moved: from > self.from });
                }
            }
        }
        processor_spans
    }

    /// A line under each lane in the colour of its processor.
    pub fn draw_placements(&self, canvas: &mut Canvas) {
        for span in self.processor_spans() {
            let color = span.color(canvas);
            canvas.line(span.line[0], span.line[1], Stroke { color, ..Mark::Processor.stroke(&canvas.palette) });
            canvas.keep_clear(&span.line);
            if span.has_moved {
                canvas.fill(Rect::around(span.line[0], 7.0, 7.0), 4.0, color);
            }
        }
    }

    /// The processor's name, at the first clear place under each of those lines.
    pub fn name_placements(&self, canvas: &mut Canvas) {
        for span in self.processor_spans() {
            let [start, end] = span.line;
            let words = format!("{}P{}", if span.has_moved { "→ " } else { "" }, u64::from(span.processor) + 1);
            let name =
                Text::new(start + point(5.0, 8.0), words, 10.5, span.color(canvas)).anchored(TextAlign::Start).bold();
            let shifts = (0..12).map(|step| 6.0 * step as f32).take_while(|shift| start.x + shift <= end.x);
            let places = |up: f32| {
                let name = &name;
                shifts.clone().map(move |shift| Text { at: name.at + point(shift, -up), ..name.clone() })
            };
            // Where lanes are close, under the line is on the next lane. So it goes on the line if it can.
            if self.pane.pitch() < LEAST_PITCH_FOR_NAMES {
                canvas.label(places(8.0).chain(places(0.0)), true);
            } else {
                canvas.label(places(0.0), false);
            }
        }
    }
}

/// Lanes that are this far apart have room between them for a processor's name.
const LEAST_PITCH_FOR_NAMES: f32 = 36.0;

/// A stretch that a lane spent on one processor.
struct ProcessorSpan {
    processor: u32,
    line: [Point; 2],
    /// It begins with a move that is in view.
    has_moved: bool,
}

impl ProcessorSpan {
    fn color(&self, canvas: &Canvas) -> Color {
        canvas.palette.series(self.processor as usize + 2)
    }
}
