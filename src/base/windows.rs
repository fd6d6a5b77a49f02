//! The calls to Windows that the standard library lacks. They are the only `unsafe` code in the project.

use std::sync::Once;

use windows_sys::Win32::Media::timeBeginPeriod;
use windows_sys::Win32::System::Console::{
    FreeConsole, GetConsoleProcessList, STD_ERROR_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
};

/// Makes this process's timed waits end within a millisecond of their time. They are otherwise up to 16 ms late.
pub fn use_fine_timer() {
    static ASKED: Once = Once::new();
    // SAFETY: it takes no pointer, and Windows withdraws the request when the process ends.
    ASKED.call_once(|| _ = unsafe { timeBeginPeriod(1) });
}

/// Whether this process has a console that it shares with no other, such as a shell.
pub fn is_alone_on_console() -> bool {
    let mut processes = [0; 2];
    // SAFETY: the length is the buffer's.
    unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) == 1 }
}

/// Leaves the console, which closes if no other process is on it. What is printed from then on goes nowhere.
pub fn leave_console() {
    // SAFETY: the standard library looks these handles up at each use, and takes a null one for a closed stream. They
    // are cleared first, since Windows may give their numbers to files once the console has gone.
    unsafe {
        for stream in [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE] {
            SetStdHandle(stream, std::ptr::null_mut());
        }
        FreeConsole();
    }
}
