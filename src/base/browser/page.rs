//! All that the program asks of the page around it. `web/page.js` has the other side, under the same names.

use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    /// The number of the latest file of this name that the user has chosen or dropped.
    pub fn find_file(name: &str) -> Option<u32>;
    pub fn file_length(file: u32) -> f64;
    /// Gives the number of bytes read.
    pub fn read_file(file: u32, position: f64, into: &mut [u8]) -> usize;
    /// Opens the browser's file chooser, and later calls `done` with a name, or with nothing.
    pub fn choose_file(done: JsValue);

    /// A list for the parts of a file.
    pub fn start_download() -> JsValue;
    pub fn add_to_download(parts: &JsValue, bytes: &[u8]);
    /// Files that are finished in one frame come as one archive.
    pub fn finish_download(parts: &JsValue, name: &str);

    /// Keeps this tab's unsaved work in the browser's storage, or clears it.
    pub fn keep_unsaved(text: Option<&str>);
    /// The name of a file with the unsaved work of a tab that has closed.
    pub fn orphan() -> Option<String>;
    pub fn discard_orphan();

    /// The canvas to draw on.
    pub fn canvas() -> JsValue;
    /// The page as it was loaded.
    pub fn own_text() -> String;
    /// The element that carries the scenario which the page was saved with.
    pub fn own_scenario() -> Option<String>;
    /// The next link or file to open.
    pub fn take_request() -> Option<String>;
    /// Copies the page's address with this after its `#`.
    pub fn copy_link(fragment: &str);
    /// Ends a frame: keeps the tab's title, address, guard against closing and size in step with the window.
    pub fn show_status(title: &str, name: &str, is_built_in: bool, has_unsaved_work: bool, is_presenting: bool);
    /// Hands over functions that ask for a frame, run jobs for a while, list the widgets, and give a digest.
    pub fn connect(wake: JsValue, work: JsValue, widgets: JsValue, digest: JsValue);
    /// Puts a message in the place of the window, which cannot go on.
    pub fn fail(cause: &str);
}
