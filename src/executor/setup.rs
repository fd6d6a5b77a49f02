//! Turns a model and a protocol into processors that are ready to run.

use std::sync::Arc;

use super::changes::Change;
use crate::base::error::{Error, Result};
use crate::base::event::LaneId;
use crate::base::job::Progress;
use crate::base::parameter::Values;
use crate::base::time::VirtualTime;
use crate::model::{AnyModel, Clusters, Context, Effects, Outgoing, Registers, Restore, States};
use crate::protocol::support::clusters;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::{Detail, LinkGrant, Recorder};
use crate::timewarp::hooks::{LpStatus, MakeCoordinator, Situation};
use crate::timewarp::process::{Interferences, MOST_LANES_WITH_VALUES, Process, RunConfig, record_message};
use crate::timewarp::settings::{LAZY, PROCESSORS, Settings};
use crate::timewarp::{Cancellation, Lp, Phases, model_fault};

/// Everything that decides a run.
#[derive(Clone)]
pub struct Setup {
    pub model: Arc<dyn AnyModel>,
    pub protocol: &'static ProtocolSpec,
    /// As the run starts.
    pub values: Values,
    /// In the order of their times. The model already has those that are its own.
    pub changes: Vec<Change>,
    pub interferences: Interferences,
    pub seed: u64,
    /// [`VirtualTime::NEVER`] runs until no events are left.
    pub end: VirtualTime,
    /// The links that a sequential run is granted. Without them, it takes those of a run on `exact`.
    pub grants: Option<Vec<LinkGrant>>,
}

/// The lanes of a run before it starts.
pub struct InitialLanes {
    pub config: RunConfig,
    pub phases: Phases,
    /// The processes of each simulated processor.
    pub groups: Vec<Vec<Process>>,
}

impl Setup {
    /// What a protocol may know of it.
    pub(super) fn situation(&self) -> Situation<'_> {
        Situation { system: &*self.model, values: &self.values, seed: self.seed, end: self.end }
    }

    /// The protocol's plan, or why it cannot run this model.
    pub fn plan(&self) -> Result<Plan> {
        let refusal = |error: Error| error.at(format_args!("`{}` cannot run this model", self.protocol.name));
        self.check_restore()?;
        if self.makes_requests() && !self.protocol.grants_links() {
            let why = "it creates and links clusters as it runs, which needs the gateways of `local-time-warp`";
            return Err(refusal(Error::Input(why.to_owned())));
        }
        self.protocol.plan_for(&self.situation()).map_err(refusal)
    }

    fn check_restore(&self) -> Result<()> {
        let settings = self.settings(&Phases::default(), false);
        let why_irreversible = self.model.why_irreversible().filter(|_| settings.restore == Restore::Reverse);
        if let Some(why) = why_irreversible {
            return Err(Error::Input(format!(
                "this model cannot be reversed: {why}; set `restore` to copy or incremental"
            )));
        }
        if settings.restore != Restore::Copy && settings.is_sparse() {
            return Err(Error::Input("checkpoints are copies of the state, so they need `restore` = copy".to_owned()));
        }
        Ok(())
    }

    /// Whether a run with these `phases` gives `recorder` the model's values, unless it is flat out.
    pub(super) fn records_values(&self, recorder: &Recorder, phases: &Phases) -> bool {
        recorder.detail >= Detail::Network && self.model.lps() * phases.count() <= MOST_LANES_WITH_VALUES
    }

    /// Starts one LP, with the state queue that `settings` ask for.
    fn spawn(&self, settings: &Settings, context: &mut Context<'_>) -> Box<dyn States> {
        let model = self.model.clone();
        match settings.restore {
            Restore::Copy if settings.is_sparse() => model.spawn_sparse(context),
            Restore::Copy => model.spawn(context),
            restore => model.spawn_with_log(restore, context),
        }
    }

    /// How many processors a run on `exact` uses.
    pub fn processors(&self) -> Result<usize> {
        let plan = self.plan()?;
        let wanted = self.model.lps().div_ceil(plan.region) * plan.phases.count();
        Ok(match self.values.whole(&PROCESSORS) as usize {
            0 => wanted,
            most => wanted.min(most),
        })
    }

    /// The clusters to draw: the protocol's, the model's, or those that the scenario has set.
    pub fn clusters(&self) -> Option<Clusters> {
        let are_wanted = self.protocol.parameters.contains(&clusters::SIZE) || self.values.is_set(&clusters::SIZE);
        if are_wanted { Some(clusters::of(&*self.model, &self.values)) } else { self.model.clusters() }
    }

    /// Whether messages are cancelled lazily, by the protocol's rule or by the setting.
    pub fn is_lazy(&self) -> bool {
        self.protocol.cancels_lazily() || self.values.is_on(&LAZY)
    }

    /// The settings as a run with these `phases` reads them.
    pub fn settings(&self, phases: &Phases, is_flat_out: bool) -> Settings {
        Settings::new(&self.values, self.protocol.is_optimistic(), self.model.lps() * phases.count(), is_flat_out)
    }

    /// Starts every LP and queues the events that are there from the start, so that the first GVT
    /// counts them all.
    pub async fn launch(
        &self,
        recorder: &mut Recorder,
        is_flat_out: bool,
        progress: &Progress,
    ) -> Result<InitialLanes> {
        let Plan {
            policies,
            coordinator,
            takes_snapshot,
            clusters,
            grants,
            lazy_reevaluation,
            scratch,
            ignores_stragglers,
            phases,
            region,
        } = self.plan()?;
        let settings = self.settings(&phases, is_flat_out);
        let records_values = !is_flat_out && self.records_values(recorder, &phases);
        let mut effects = Effects::new(self.model.lps());
        let count = self.model.lps() * phases.count();
        let mut lanes = Vec::with_capacity(count);
        let mut first_events = Vec::new();
        for lane in (0..count as u32).map(LaneId) {
            progress.checkpoint_if_due().await?;
            let lp = phases.lp(lane);
            let mut registers = Registers::new(self.seed, lp);
            let states = self.spawn(&settings, &mut Context::new(lp, None, &mut registers, &mut effects));
            if let Some(fault) = &effects.fault {
                return Err(model_fault(&*self.model, lp, fault));
            }
            if phases.phase(lane) == 0 {
                first_events.append(&mut effects.sends);
            }
            let lp = Lp::new(lane, &phases, states, registers);
            if records_values {
                recorder.lane = lane;
                lp.record_state(recorder);
            }
            lanes.push(lp);
        }
        progress.sort_by_key(&mut first_events, |send| send.event).await?;
        if recorder.is_enabled() {
            recorder.records.reserve(first_events.len());
        }
        let schedule = |send: Outgoing| {
            recorder.lane = phases.lane(send.to, send.event.stamp.time);
            let serial = lanes[recorder.lane.index()].schedule(send.event, recorder);
            if records_values {
                record_message(serial.index, send.event, &*self.model, &effects.message_data, recorder);
            }
        };
        progress.each(first_events, schedule).await?;

        let mut groups = Vec::new();
        groups.resize_with(self.model.lps().div_ceil(region) * phases.count(), || Vec::with_capacity(1));
        let mut policies = policies.into_iter();
        let join_group = |lp: Lp| {
            let group = lp.id().index() / region * phases.count() + phases.phase(lp.lane());
            groups[group].push(Process::new(lp, policies.next(), self.seed));
        };
        progress.each(lanes, join_group).await?;
        let coordinator = coordinator.map(|make| if takes_snapshot { started(make, &groups) } else { make });
        let config = RunConfig {
            model: self.model.clone(),
            message_data: effects.message_data,
            settings,
            interferences: self.interferences.clone(),
            cancellation: if self.is_lazy() { Cancellation::Lazy } else { Cancellation::Aggressive },
            lazy_reevaluation,
            scratch,
            ignores_stragglers,
            records_values,
            coordinator,
            takes_snapshot,
            clusters,
            grants,
            is_flat_out,
            notes_every_cost: true,
            is_conservative: !self.protocol.is_optimistic(),
            end: self.end,
            stops_at_end: is_flat_out || !self.protocol.is_optimistic(),
        };
        Ok(InitialLanes { config, phases, groups })
    }
}

/// Makes coordinators that have seen the lanes of `groups` as they are before any event.
fn started(make: MakeCoordinator, groups: &[Vec<Process>]) -> MakeCoordinator {
    let mut snapshot = vec![LpStatus::EMPTY; groups.iter().map(Vec::len).sum()];
    groups.iter().flatten().for_each(|process| snapshot[process.lp.lane().index()] = process.status());
    Arc::new(move || {
        let mut coordinator = make();
        coordinator.start(&snapshot);
        coordinator
    })
}
