//! A ring of clusters that call in help while they run (Rajaei, Ayani and Thorelli 1993, §5 and Figure 7).
//!
//! Jobs go round the ring. A cluster whose first LP has had enough of them creates a cluster between itself and its
//! successor, and sends it tasks. That one creates its other LPs, and asks for links to and from a third cluster, which
//! then sends it tasks too. Each task ends in a result for the ring. After its share of tasks the new cluster ends.

use std::sync::Arc;

use rand::RngExt;

use super::clustered::{CLUSTERS, REMOTE, SIZE};
use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::exponential;
use crate::base::value::{Fields, field};
use crate::model::{Behaviour, ClusterRequest, Clusters, Context, Link, ModelKind, Registers, System, Timing};

/// A grant is for a time and not for a place among ties, so a message on the link must be later than its cause.
const DISTANCE: Parameter =
    Parameter::real("distance", "Distance between clusters", 1.0, (0.01, 1e3)).symbol("δ").slider(0.1, 3.0);
const ADDED: Parameter = Parameter::integer("added", "Clusters that may be added", 1.0, (1.0, 300.0)).slider(1.0, 3.0);
const CREATE_AFTER: Parameter =
    Parameter::integer("create_after", "Jobs before a cluster adds one", 2.0, (1.0, 1e6)).slider(1.0, 8.0);
const END_AFTER: Parameter =
    Parameter::integer("end_after", "Tasks before an added one ends", 4.0, (1.0, 1e6)).slider(1.0, 12.0);

/// The cost of an event that only arranges things. A job or a task costs 1 on average.
const ARRANGING_COST: f64 = 0.4;

pub static KIND: ModelKind = ModelKind {
    name: "Linking",
    parameters: &[CLUSTERS, SIZE, REMOTE, DISTANCE, ADDED, CREATE_AFTER, END_AFTER],
    build: |values, _, _| {
        let ring = values.whole(&CLUSTERS) as usize;
        let size = values.whole(&SIZE) as usize;
        let spare = ring.min(values.whole(&ADDED) as usize);
        Ok(Arc::new(LinkingModel {
            ring,
            clusters: Clusters { lps: (ring + spare) * size, size, changes: Vec::new(), spare },
            remote: values.get(&REMOTE),
            distance: values.get(&DISTANCE),
            create_after: values.whole(&CREATE_AFTER),
            end_after: values.whole(&END_AFTER),
        }))
    },
};

/// What a message of the model's own is. Some name a cluster too.
#[derive(Clone, Copy, PartialEq)]
enum EventKind {
    Job,
    /// For the first LP of a new cluster.
    Begin,
    CreateLp,
    /// The time has come from which the forward link to that cluster may be used.
    ForwardOpen,
    ReverseOpen,
    /// The reverse link to that cluster is open, and it wants tasks.
    Offer,
    Task,
    /// The work on a task, whose result is for that cluster.
    Work,
    Result,
}

impl EventKind {
    const ALL: [(Self, &'static str); 9] = [
        (Self::Job, "job"),
        (Self::Begin, "begin"),
        (Self::CreateLp, "create the LP"),
        (Self::ForwardOpen, "forward link open"),
        (Self::ReverseOpen, "reverse link open"),
        (Self::Offer, "offer of help"),
        (Self::Task, "task"),
        (Self::Work, "work"),
        (Self::Result, "result"),
    ];
    /// The cluster is above so many bits of a payload.
    const BITS: u32 = 8;

    fn payload(self, cluster: usize) -> u64 {
        ((cluster as u64) << Self::BITS) | self as u64
    }

    /// With its name.
    fn of(payload: u64) -> Option<(Self, &'static str)> {
        Self::ALL.get(payload as usize % (1 << Self::BITS)).copied()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Hash)]
enum Life {
    #[default]
    Spare,
    Running,
    Ended,
}

/// A new cluster that an LP sends tasks to. It is never told of that one's end, so the last tasks are discarded.
#[derive(Clone, PartialEq, Hash)]
struct Helper {
    cluster: usize,
    tasks_left: u32,
}

#[derive(Clone, Default, PartialEq, Hash)]
struct LinkingState {
    life: Life,
    /// Jobs in the ring. In a new cluster, tasks for the first LP and work for the others.
    handled: u32,
    helpers: Vec<Helper>,
    /// The cluster that the forward link leads to, once it is open.
    forward: Option<usize>,
    open_links: u8,
}

struct LinkingModel {
    ring: usize,
    clusters: Clusters,
    remote: f64,
    distance: f64,
    create_after: u32,
    end_after: u32,
}

impl LinkingModel {
    /// A spare cluster has the successor of the one that creates it.
    fn successor(&self, cluster: usize) -> usize {
        (cluster + 1) % self.ring
    }

    fn any_lp(&self, cluster: usize, context: &mut Context<'_>) -> LpId {
        let members = self.clusters.members(cluster);
        LpId(context.random().random_range(members.start as u32..members.end as u32))
    }

    fn add_helper(&self, cluster: usize, state: &mut LinkingState) {
        state.helpers.push(Helper { cluster, tasks_left: self.end_after + 1 });
    }

    /// The gateways have carried out `request`.
    fn follow_up(&self, request: ClusterRequest, state: &mut LinkingState, context: &mut Context<'_>) {
        let own = self.clusters.of(context.lp());
        let opens = context.opening_time(request, own);
        match request {
            ClusterRequest::Create { cluster, .. } => {
                context.send(self.clusters.first_lp(cluster), opens + self.distance, EventKind::Begin.payload(0));
                self.add_helper(cluster, state);
            }
            ClusterRequest::Forward { to } => context.send(context.lp(), opens, EventKind::ForwardOpen.payload(to)),
            ClusterRequest::Reverse { from } => context.send(context.lp(), opens, EventKind::ReverseOpen.payload(from)),
            ClusterRequest::End => state.life = Life::Ended,
        }
    }

    fn job(&self, own: usize, state: &mut LinkingState, context: &mut Context<'_>) {
        let done = context.now() + exponential(context.random(), 1.0);
        let is_remote = context.uniform() < self.remote;
        let to = self.any_lp(if is_remote { self.successor(own) } else { own }, context);
        context.send(to, if is_remote { done + self.distance } else { done }, EventKind::Job.payload(0));
        for helper in &mut state.helpers {
            helper.tasks_left -= 1;
            let time = context.now() + self.distance + exponential(context.random(), 0.5);
            context.send(self.clusters.first_lp(helper.cluster), time, EventKind::Task.payload(0));
        }
        state.helpers.retain(|helper| helper.tasks_left > 0);
        state.handled = state.handled.saturating_add(1);
        let may_create = own < self.clusters.spare && context.lp() == self.clusters.first_lp(own);
        if may_create && state.handled == self.create_after {
            context.request(ClusterRequest::Create { cluster: self.ring + own, successor: self.successor(own) });
        }
    }

    fn begin(&self, own: usize, context: &mut Context<'_>) {
        for lp in self.clusters.members(own).skip(1) {
            context.send(LpId(lp as u32), context.now(), EventKind::CreateLp.payload(0));
        }
        // Any cluster of the ring but the two that it lies between.
        let third = (own + context.random().random_range(2..self.ring as u32) as usize) % self.ring;
        context.request(ClusterRequest::Forward { to: third });
        context.request(ClusterRequest::Reverse { from: third });
    }

    fn task(&self, own: usize, state: &mut LinkingState, context: &mut Context<'_>) {
        let destination = state.forward.filter(|_| context.uniform() < 0.5).unwrap_or(self.successor(own));
        let worker = self.any_lp(own, context);
        let time = context.now() + exponential(context.random(), 0.5);
        context.send(worker, time, EventKind::Work.payload(destination));
        state.handled += 1;
        if state.handled == self.end_after {
            context.request(ClusterRequest::End);
        }
    }

    fn work(&self, own: usize, destination: usize, state: &mut LinkingState, context: &mut Context<'_>) {
        let first = self.clusters.first_lp(own);
        let is_first = context.lp() == first;
        if state.life != Life::Running && !is_first {
            // The first LP answers for those that have ended.
            return context.send(first, context.now(), EventKind::Work.payload(destination));
        }
        let to = self.any_lp(destination, context);
        let time = context.now() + self.distance + exponential(context.random(), 0.5);
        context.send(to, time, EventKind::Result.payload(0));
        if !is_first {
            state.handled += 1;
            if state.handled == self.end_after.div_ceil(4) {
                state.life = Life::Ended;
            }
        }
    }
}

impl Behaviour for LinkingModel {
    type State = LinkingState;

    fn start(&self, context: &mut Context<'_>) -> LinkingState {
        if self.clusters.is_spare(self.clusters.of(context.lp())) {
            return LinkingState::default();
        }
        let time = exponential(context.random(), 1.0);
        context.send(context.lp(), time, EventKind::Job.payload(0));
        LinkingState { life: Life::Running, ..LinkingState::default() }
    }

    fn handle(&self, state: &mut LinkingState, event: Event, context: &mut Context<'_>) {
        if let Some(request) = ClusterRequest::of(event) {
            return self.follow_up(request, state, context);
        }
        let Some((kind, _)) = EventKind::of(event.payload()) else { return };
        let named = (event.payload() >> EventKind::BITS) as usize;
        let own = self.clusters.of(context.lp());
        match kind {
            EventKind::Job => self.job(own, state, context),
            EventKind::Begin => {
                state.life = Life::Running;
                self.begin(own, context);
            }
            EventKind::CreateLp => state.life = Life::Running,
            EventKind::ForwardOpen | EventKind::ReverseOpen => {
                state.forward = state.forward.or((kind == EventKind::ForwardOpen).then_some(named));
                state.open_links += 1;
                if state.open_links == 2 {
                    let time = context.now() + self.distance;
                    context.send(self.clusters.first_lp(named), time, EventKind::Offer.payload(own));
                }
            }
            EventKind::Offer => self.add_helper(named, state),
            EventKind::Task => self.task(own, state, context),
            EventKind::Work => self.work(own, named, state, context),
            EventKind::Result => {}
        }
    }

    fn show_state(&self, _: LpId, state: &LinkingState) -> Fields {
        let life = match state.life {
            Life::Spare => "not created",
            Life::Running => "running",
            Life::Ended => "ended",
        };
        vec![field("life", life), field("handled", state.handled)]
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_random()
    }
}

impl System for LinkingModel {
    fn lps(&self) -> usize {
        self.clusters.lps
    }

    fn name(&self, lp: LpId) -> String {
        self.clusters.lp_name(lp)
    }

    fn end(&self) -> Option<f64> {
        Some(10.0)
    }

    fn cost(&self, _: LpId, event: Event, timing: &mut Timing<'_>) -> f64 {
        let kind = EventKind::of(event.payload()).filter(|_| ClusterRequest::of(event).is_none());
        match kind {
            Some((EventKind::Job | EventKind::Task | EventKind::Work | EventKind::Result, _)) => {
                0.5 + timing.random.random::<f64>()
            }
            _ => ARRANGING_COST,
        }
    }

    /// Every link that there may come to be.
    fn links(&self, lp: LpId) -> Vec<Link> {
        let own = self.clusters.of(lp);
        let is_linked = |other: &usize| match [own, *other].map(|cluster| self.clusters.is_spare(cluster)) {
            [false, false] => *other == self.successor(own),
            [true, true] => false,
            _ => true,
        };
        self.clusters.links(lp, (0..self.clusters.count()).filter(is_linked), self.distance)
    }

    fn clusters(&self) -> Option<Clusters> {
        Some(self.clusters.clone())
    }

    fn label(&self, payload: u64) -> Option<String> {
        let request = ClusterRequest::from_payload(payload).map(ClusterRequest::name);
        request.or(EventKind::of(payload).map(|(_, name)| name)).map(str::to_owned)
    }
}
