//! What the window needs when it is started by a double click, and not from a shell.
//!
//! On Windows this is a console program, since a shell waits for no other kind, and so would have neither its output
//! nor its exit status. The price is a console that must be closed after a double click.

use std::io::{IsTerminal, stderr};
use std::path::Path;

use crate::base::error::Result;
#[cfg(windows)]
use crate::base::windows;

/// Calls `open_window`. After a double click nobody can read what is printed, so a failure is also shown in a box.
pub fn allow_for(open_window: impl FnOnce() -> Result<()>) -> Result<()> {
    let was_double_clicked = leave_own_console() || leave_root_folder();
    open_window().inspect_err(|error| {
        if was_double_clicked {
            show_failure(&error.to_string());
        }
    })
}

/// Closes the console that Windows made for this program, and says whether there was one.
fn leave_own_console() -> bool {
    // A program that reads our output may have made us a hidden console.
    #[cfg(windows)]
    if stderr().is_terminal() && windows::is_alone_on_console() {
        windows::leave_console();
        return true;
    }
    false
}

/// The Finder starts a program in `/`, where nothing can be saved. Moves to the user's folder, and says whether it did.
fn leave_root_folder() -> bool {
    cfg!(target_os = "macos")
        && std::env::args_os().len() == 1
        && !stderr().is_terminal()
        && std::env::current_dir().is_ok_and(|folder| folder == Path::new("/"))
        && std::env::home_dir().is_some_and(|home| std::env::set_current_dir(home).is_ok())
}

#[cfg(feature = "window")]
fn show_failure(message: &str) {
    rfd::MessageDialog::new()
        .set_level(rfd::MessageLevel::Error)
        .set_title("warpscope")
        .set_description(message)
        .show();
}

#[cfg(not(feature = "window"))]
fn show_failure(_: &str) {}
