//! Runs a stranger's code safely: it has no files, clock or sleep, and limits on steps, depth and size.

use std::cell::Cell;
use std::sync::LazyLock;

use rhai::packages::{
    ArithmeticPackage, BasicArrayPackage, BasicIteratorPackage, BasicMapPackage, BasicMathPackage, BasicStringPackage,
    LogicPackage, MoreStringPackage, Package,
};
use rhai::{AST, Dynamic, Engine, EvalAltResult, ImmutableString, OptimizationLevel, ParseError, Position, Scope};

use super::{Code, CodeError, actions};
use crate::base::text;

/// The variables that a handler is given, besides the parameters.
pub const GIVEN_NAMES: [&str; 7] = ["state", "data", "saved", "now", "me", "index", "count"];

/// The most steps that one event may take.
pub const MOST_STEPS: u64 = 100_000;
/// The most items in one value, however they are nested.
pub const MOST_VALUES: usize = 1000;
/// The most bytes of text in one value.
pub const MOST_TEXT: usize = 10_000;
pub const TOO_DEEP: &str = "its calls or values are nested too deeply";

const MOST_CALL_DEPTH: usize = 24;
const MOST_EXPRESSION_DEPTH: usize = 64;
const MOST_VARIABLES: usize = 128;
/// Rhai prints and compares nested lists by recursion, which its limit on calls does not count.
const MOST_STACK_BYTES: usize = 512 << 10;

/// The limits of the code that this thread is running.
#[derive(Clone, Copy)]
struct Allowance {
    steps: u64,
    stack_start: usize,
}

thread_local! {
    static ALLOWANCE: Cell<Allowance> = const { Cell::new(Allowance { steps: 0, stack_start: 0 }) };
}

static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    // A raw engine has only what is added here. Rhai's core package is left out, since it has `sleep`.
    let mut engine = Engine::new_raw();
    ArithmeticPackage::new().register_into_engine(&mut engine);
    LogicPackage::new().register_into_engine(&mut engine);
    BasicMathPackage::new().register_into_engine(&mut engine);
    BasicIteratorPackage::new().register_into_engine(&mut engine);
    BasicStringPackage::new().register_into_engine(&mut engine);
    MoreStringPackage::new().register_into_engine(&mut engine);
    BasicArrayPackage::new().register_into_engine(&mut engine);
    BasicMapPackage::new().register_into_engine(&mut engine);
    // What `curry` holds escapes the limits on size.
    for symbol in ["eval", "Fn", "curry"] {
        engine.disable_symbol(symbol);
    }
    // Rhai's own never returns if the padding is empty.
    engine.register_fn("pad", |_: &mut ImmutableString, _: i64, _: &str| -> Result<(), _> {
        Err(stop("pad with one character, such as ' '"))
    });
    engine
        .set_optimization_level(OptimizationLevel::None)
        .set_strict_variables(true)
        .set_fail_on_invalid_map_property(true)
        // Threads that meet at the table of shared strings would sleep.
        .set_max_strings_interned(0)
        .set_max_call_levels(MOST_CALL_DEPTH)
        .set_max_expr_depths(MOST_EXPRESSION_DEPTH, MOST_EXPRESSION_DEPTH / 2)
        .set_max_variables(MOST_VARIABLES)
        .set_max_array_size(MOST_VALUES)
        .set_max_map_size(MOST_VALUES)
        .set_max_string_size(MOST_TEXT)
        .on_progress(check_allowance);
    actions::register(&mut engine);
    engine
});

/// Why the code must stop after so many `steps`, if it must.
fn check_allowance(steps: u64) -> Option<Dynamic> {
    let allowance = ALLOWANCE.get();
    if steps > allowance.steps {
        return Some(format!("it had not ended after {} steps", text::grouped(allowance.steps)).into());
    }
    (stack_position().abs_diff(allowance.stack_start) > MOST_STACK_BYTES).then(|| TOO_DEEP.into())
}

fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}

/// A failure that the code cannot catch.
pub fn stop(cause: impl ToString) -> Box<EvalAltResult> {
    EvalAltResult::ErrorTerminated(cause.to_string().into(), Position::NONE).into()
}

/// Compiles code that is given the variables `names`.
pub fn compile(source: &str, names: &[&str]) -> Result<AST, ParseError> {
    let mut scope = Scope::new();
    for name in names {
        scope.push(*name, ());
    }
    ENGINE.compile_with_scope(&scope, source)
}

/// Runs `code` for at most so many `steps`, and gives its value. What it declares is dropped from `scope`.
pub fn run(code: &Code, scope: &mut Scope<'_>, steps: u64) -> Result<Dynamic, CodeError> {
    ALLOWANCE.set(Allowance { steps, stack_start: stack_position() });
    let given = scope.len();
    let result = ENGINE.eval_ast_with_scope(scope, &code.ast);
    scope.rewind(given);
    Ok(result?)
}
