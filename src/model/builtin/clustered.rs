//! A ring of clusters, with jobs that mostly stay in theirs. One more cluster can be created, linked
//! in each of the three ways and ended, on a schedule that is declared beforehand. `linking` does it by request.

use std::sync::Arc;

use rand::RngExt;

use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::exponential;
use crate::base::value::Fields;
use crate::model::clusters::{ClusterChange, ClusterChangeKind, Clusters, Linking};
use crate::model::{Behaviour, Context, Link, ModelKind, Registers, System, Timing};

pub(super) const CLUSTERS: Parameter =
    Parameter::integer("clusters", "Clusters in the ring", 3.0, (3.0, 300.0)).slider(3.0, 8.0);
pub(super) const SIZE: Parameter = Parameter::integer("size", "LPs in each", 2.0, (1.0, 300.0)).slider(1.0, 6.0);
pub(super) const REMOTE: Parameter = Parameter::real("remote", "Chance to leave a cluster", 0.3, (0.0, 1.0));
const DISTANCE: Parameter =
    Parameter::real("distance", "Distance between clusters", 1.0, (0.0, 1e3)).symbol("δ").slider(0.0, 3.0);
const CREATED: Parameter = Parameter::real("created", "A cluster is added at", 2.0, (0.0, 1e9)).slider(0.0, 10.0);
const LIFETIME: Parameter =
    Parameter::real("lifetime", "The added cluster lasts (0: none)", 5.0, (0.0, 1e9)).slider(0.0, 10.0);

pub static KIND: ModelKind = ModelKind {
    name: "Clustered",
    parameters: &[CLUSTERS, SIZE, REMOTE, DISTANCE, CREATED, LIFETIME],
    build: |values, _, _| {
        let ring = values.whole(&CLUSTERS) as usize;
        let size = values.whole(&SIZE) as usize;
        let created = values.get(&CREATED);
        let changes =
            if values.is_on(&LIFETIME) { changes(ring, created, created + values.get(&LIFETIME)) } else { Vec::new() };
        let clusters = Clusters { lps: (ring + usize::from(!changes.is_empty())) * size, size, changes, spare: 0 };
        Ok(Arc::new(Clustered { ring, clusters, remote: values.get(&REMOTE), distance: values.get(&DISTANCE) }))
    },
};

/// The first cluster creates the new one between itself and the second. That links to the last, and back.
fn changes(ring: usize, created: f64, ended: f64) -> Vec<ClusterChange> {
    let link = |from, to, kind| ClusterChangeKind::Linked { from, to, kind };
    let on_creation = [
        ClusterChangeKind::Created,
        link(0, ring, Linking::Intermediary),
        link(ring, 1, Linking::Intermediary),
        link(ring, ring - 1, Linking::Forward),
        link(ring - 1, ring, Linking::Reverse),
    ];
    let creation = on_creation.map(|happens| ClusterChange { time: created, cluster: ring, happens, by: 0 });
    creation
        .into_iter()
        .chain([ClusterChange { time: ended, cluster: ring, happens: ClusterChangeKind::Ended, by: ring }])
        .collect()
}

struct Clustered {
    ring: usize,
    clusters: Clusters,
    remote: f64,
    distance: f64,
}

impl Clustered {
    fn successors(&self, cluster: usize) -> impl Iterator<Item = usize> {
        let linked = self.clusters.changes.iter().filter_map(move |change| match change.happens {
            ClusterChangeKind::Linked { from, to, .. } if from == cluster => Some(to),
            _ => None,
        });
        (cluster < self.ring).then_some((cluster + 1) % self.ring).into_iter().chain(linked)
    }

    fn send_to(&self, cluster: usize, time: f64, context: &mut Context<'_>) {
        let members = self.clusters.members(cluster);
        let lp = context.random().random_range(members.start as u32..members.end as u32);
        context.send(LpId(lp), time, 0);
    }
}

impl Behaviour for Clustered {
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        if self.clusters.of(context.lp()) < self.ring {
            let time = exponential(context.random(), 1.0);
            context.send(context.lp(), time, 0);
        }
        if let Some(creation) = self.clusters.changes.first().filter(|_| context.lp() == LpId(0)) {
            context.set_timer(creation.time);
        }
    }

    fn handle(&self, (): &mut (), event: Event, context: &mut Context<'_>) {
        let now = event.time();
        let own = self.clusters.of(context.lp());
        if event.is_timer() {
            // The request to create the new cluster, which gives each of its LPs a job.
            let first = Some(now + self.distance).filter(|first| self.clusters.life(self.ring).contains(first));
            return first.into_iter().for_each(|first| {
                self.clusters.members(self.ring).for_each(|lp| context.send(LpId(lp as u32), first, 0))
            });
        }
        let local_time = now + exponential(context.random(), 1.0);
        let remote_time = local_time + self.distance;
        if context.random().random::<f64>() >= self.remote && self.clusters.life(own).contains(&local_time) {
            return self.send_to(own, local_time, context);
        }
        let is_open = |to: &usize| {
            self.clusters.link_life(own, *to).contains(&now) && self.clusters.life(*to).contains(&remote_time)
        };
        let destinations: Vec<usize> = self.successors(own).filter(is_open).collect();
        let choice = context.random().random_range(0..destinations.len() as u32);
        self.send_to(destinations[choice as usize], remote_time, context);
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_random()
    }
}

impl System for Clustered {
    fn lps(&self) -> usize {
        self.clusters.lps
    }

    fn name(&self, lp: LpId) -> String {
        self.clusters.lp_name(lp)
    }

    fn end(&self) -> Option<f64> {
        Some(10.0)
    }

    fn cost(&self, _: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        0.5 + timing.random.random::<f64>()
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        self.clusters.links(lp, self.successors(self.clusters.of(lp)), self.distance)
    }

    fn clusters(&self) -> Option<Clusters> {
        Some(self.clusters.clone())
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
