// The page's side of warpscope: it unpacks the program, and stands in for a disk, a clipboard and a window manager.
// The functions of `page` with names in snake case are called from src/base/browser/page.rs, which describes them.
"use strict";

// Taken before anything changes it, since a page that is opened from disk cannot read its own file.
const ownText = "<!doctype html>\n" + document.documentElement.outerHTML;
const canvas = document.querySelector("canvas");
const message = document.getElementById("message");

/** What the user has chosen or dropped: each has a `name` and `bytes`. */
const files = [];
/** Links and files that the program has yet to open. */
const requests = location.hash ? [location.hash] : [];
let wakeProgram = () => {};
let runJobs = () => false;
let jobTimer = null;
let shown = null;
let hasFailed = false;

function request(source) {
  requests.push(source);
  wakeProgram();
}

/** Lets jobs go on between frames until none is left, so that slow drawing does not hold them up. */
function keepJobsGoing() {
  jobTimer ??= setTimeout(() => {
    jobTimer = null;
    if (!hasFailed && runJobs()) keepJobsGoing();
  });
}

/** Reads a `File`, and gives its name. One that cannot be read, such as a folder, gets a path for the program to miss. */
async function addFile(file) {
  const buffer = await file.arrayBuffer().catch(() => null);
  if (!buffer) return `./${file.name}`;
  files.push({ name: file.name, bytes: new Uint8Array(buffer) });
  return file.name;
}

/** A browser may refuse its storage, or have none left. The guard against closing is then all there is. */
function withStorage(work) {
  try {
    return work(localStorage);
  } catch {
    return undefined;
  }
}

// Each tab keeps its unsaved work under a key of its own, and holds a lock of that name while it lives.
const UNSAVED = "warpscope-unsaved-";
const unsavedKey = UNSAVED + Math.random().toString(36).slice(2);
let orphanKey;

async function findOrphan() {
  navigator.locks?.request(unsavedKey, () => new Promise(() => {})).catch(() => {});
  const held = (await navigator.locks?.query().catch(() => null))?.held ?? [];
  const isOrphan = (key) => key.startsWith(UNSAVED) && !held.some((lock) => lock.name === key);
  orphanKey = withStorage((storage) => Object.keys(storage).find(isOrphan));
}

function setFragment(fragment) {
  try {
    history.replaceState(null, "", location.href.split("#")[0] + (fragment && "#" + fragment));
  } catch {
    // A frame in another site's page may have no address of its own.
  }
}

/** For a page that may not use `navigator.clipboard`, such as one served over plain HTTP. */
function copyBySelecting(text) {
  const area = Object.assign(document.createElement("textarea"), { value: text, readOnly: true });
  document.body.append(area);
  area.select();
  document.execCommand("copy");
  area.remove();
  canvas.focus();
}

/** Files that are ready to download: each has a `name` and `parts`. */
const finished = [];

/** Browsers drop downloads that come in a burst, so numbered files go in an archive. */
function downloadFinished() {
  const all = finished.splice(0);
  const { name, parts } = all.length > 1 ? { name: all[0].name.replace(/-\d+\.\w+$/, ".zip"), parts: zip(all) } : all[0];
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const page = {
  find_file(name) {
    const index = files.findLastIndex((file) => file.name === name);
    return index < 0 ? undefined : index;
  },
  file_length: (file) => files[file].bytes.length,
  read_file(file, position, into) {
    const part = files[file].bytes.subarray(position, position + into.length);
    into.set(part);
    return part.length;
  },
  choose_file(done) {
    const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
    input.onchange = input.oncancel = async () => {
      input.remove();
      done(input.files[0] && (await addFile(input.files[0])));
    };
    document.body.append(input);
    input.click();
  },

  start_download: () => [],
  add_to_download: (parts, bytes) => void parts.push(bytes.slice()),
  finish_download(parts, name) {
    if (finished.push({ name, parts }) === 1) queueMicrotask(downloadFinished);
  },

  keep_unsaved(text) {
    withStorage((storage) => (text === undefined ? storage.removeItem(unsavedKey) : storage.setItem(unsavedKey, text)));
  },
  orphan() {
    if (!orphanKey) return undefined;
    files.push({ name: "recovered.ron", bytes: new TextEncoder().encode(localStorage.getItem(orphanKey)) });
    return "recovered.ron";
  },
  discard_orphan: () => withStorage((storage) => storage.removeItem(orphanKey)),

  canvas: () => canvas,
  own_text: () => ownText,
  own_scenario: () => document.getElementById("warpscope")?.outerHTML,
  take_request: () => requests.shift(),
  copy_link(fragment) {
    const link = location.href.split("#")[0] + "#" + fragment;
    setFragment(fragment);
    // The program is in the middle of a frame, and must not be sent the events that copying causes.
    Promise.resolve()
      .then(() => navigator.clipboard.writeText(link))
      .catch(() => copyBySelecting(link));
  },
  show_status(title, name, isBuiltIn, hasUnsavedWork, isPresenting) {
    keepJobsGoing();
    if (!shown) {
      message.hidden = !hasFailed;
      setTimeout(() => canvas.focus());
    }
    if (title !== shown?.title) document.title = title ? `${title} · warpscope` : "warpscope";
    // The address follows the user to another scenario, but stays on a link that has just been opened.
    if (name && shown && name !== shown.name && location.hash !== shown.awaitedHash) setFragment(isBuiltIn ? name : "");
    if (shown && isPresenting !== shown.isPresenting) {
      (isPresenting ? document.documentElement.requestFullscreen?.() : document.exitFullscreen?.())?.catch(() => {});
    }
    const awaitedHash = name && name !== shown?.name ? undefined : shown?.awaitedHash;
    shown = { title, name: name || shown?.name, hasUnsavedWork, isPresenting, awaitedHash };
  },
  connect(wake, work, widgets, digest) {
    wakeProgram = wake;
    runJobs = work;
    window.warpscope = { widgets: () => JSON.parse(widgets()), digest };
  },
  fail(cause) {
    if (hasFailed) return;
    hasFailed = true;
    message.querySelector("h1").textContent = shown ? "warpscope has stopped" : "warpscope could not start";
    message.querySelector("p").textContent = cause + (shown ? " Reload the page: it will offer any unsaved work." : "");
    message.hidden = false;
  },
};

addEventListener("hashchange", () => {
  if (!location.hash) return;
  if (shown) shown.awaitedHash = location.hash;
  request(location.hash);
});
addEventListener("beforeunload", (event) => shown?.hasUnsavedWork && !hasFailed && event.preventDefault());
addEventListener("error", (event) => {
  if (event.error instanceof WebAssembly.RuntimeError || event.error instanceof RangeError) page.fail(`${event.error}.`);
});

/** Listens ahead of the canvas, which keeps its events to itself. */
const intercept = (type, listener) => addEventListener(type, listener, { capture: true });
intercept("drop", (event) => {
  event.preventDefault();
  event.stopPropagation();
  if (event.dataTransfer.files.length) addFile(event.dataTransfer.files[0]).then(request);
});
intercept("keydown", (event) => {
  const isOurs = ["F1", "F2", "F5"].includes(event.key) ? !event.ctrlKey : (event.ctrlKey || event.metaKey) && event.key === "e";
  if (isOurs && shown && !hasFailed) event.preventDefault();
});
// The browser keeps the Escape that leaves full screen.
addEventListener("fullscreenchange", () => {
  if (document.fullscreenElement || !shown?.isPresenting) return;
  for (const type of ["keydown", "keyup"]) canvas.dispatchEvent(new KeyboardEvent(type, { key: "Escape" }));
});

/** The bytes that `base85` in scripts/build-web was given. */
function unpack(text) {
  const [length, digits] = text.trim().replaceAll("~", "<").split(" ");
  const words = new DataView(new ArrayBuffer(Math.ceil(length / 4) * 4));
  for (let at = 0, byte = 0; byte < words.byteLength; byte += 4) {
    let word = 0;
    for (const end = at + 5; at < end; at++) word = word * 85 + digits.charCodeAt(at) - 35;
    words.setUint32(byte, word);
  }
  return new Uint8Array(words.buffer, 0, Number(length));
}

async function start() {
  if (!globalThis.WebAssembly || !globalThis.DecompressionStream) throw "It needs a browser from 2023 or later";
  const packed = unpack(document.getElementById("program").textContent);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const [program] = await Promise.all([new Response(stream).arrayBuffer(), findOrphan()]);
  await wasm_bindgen({ module_or_path: program });
}

start().catch((error) => page.fail(`${error}.`));
