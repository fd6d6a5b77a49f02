//! What the page can ask of the program: for itself, and for scripts, to which the window is only pixels.

use std::path::Path;
use std::time::Duration;

use egui::accesskit::Node;
use egui::{Context, FullOutput, Plugin};
use serde_json::{Value, json};
use wasm_bindgen::prelude::{Closure, JsError};

use crate::base::browser::page;
use crate::base::error::Result;
use crate::base::job;
use crate::executor::{Executor, Pool, Run};
use crate::record::Detail;
use crate::source;

/// How long jobs run between frames before the page looks for input.
const SLICE: Duration = Duration::from_millis(12);

/// The widgets of the latest frame, as a screen reader would have them.
#[derive(Default)]
struct WidgetList(Vec<Node>);

impl Plugin for WidgetList {
    fn debug_name(&self) -> &'static str {
        "widget list"
    }

    fn output_hook(&mut self, _: &Context, output: &mut FullOutput) {
        if let Some(update) = output.platform_output.accesskit_update.take() {
            self.0 = update.nodes.into_iter().map(|(_, node)| node).collect();
        }
    }
}

/// The widgets as JSON, with their places in CSS pixels. They are listed only from the frame after the first call.
fn widgets(context: &Context) -> String {
    let zoom = f64::from(context.zoom_factor());
    let describe = |node: &Node| {
        let bounds = node.bounds()?;
        Some(json!({
            "role": format!("{:?}", node.role()),
            "label": node.label().or(node.value()).unwrap_or_default(),
            "value": node.numeric_value(),
            "x": bounds.x0 * zoom,
            "y": bounds.y0 * zoom,
            "width": bounds.width() * zoom,
            "height": bounds.height() * zoom,
        }))
    };
    let listed = context.with_plugin(|list: &mut WidgetList| list.0.iter().filter_map(describe).collect::<Vec<_>>());
    let listed = listed.unwrap_or_default();
    if listed.is_empty() {
        context.enable_accesskit();
        context.request_repaint();
    }
    Value::from(listed).to_string()
}

/// What `warpscope run SOURCE --executor exact` gives as the digest.
fn digest(source: &str) -> Result<String> {
    let setup = source::open(Path::new(source))?.scenario.setup(0)?;
    let outcome = Run::start(&setup, Executor::Exact, Pool::default(), Detail::Nothing)?.finish(&mut ())?;
    Ok(format!("{:016x}", outcome.digest))
}

/// Gives the page its ways of calling the program.
pub fn connect(context: &Context) {
    context.add_plugin(WidgetList::default());
    let woken = context.clone();
    let listed = context.clone();
    page::connect(
        Closure::<dyn Fn()>::new(move || woken.request_repaint()).into_js_value(),
        Closure::<dyn Fn() -> bool>::new(|| job::run_slices(SLICE)).into_js_value(),
        Closure::<dyn Fn() -> String>::new(move || widgets(&listed)).into_js_value(),
        Closure::<dyn Fn(String) -> Result<String, JsError>>::new(|source: String| {
            digest(&source).map_err(JsError::from)
        })
        .into_js_value(),
    );
}
