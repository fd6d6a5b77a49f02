// The web page, opened from disk in headless Chromium and held against the desktop program. `.ci/browser` runs this.
// Every tab also fails its test if it logs an error or asks the network for anything.
"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { deflateSync } = require("node:zlib");
const { PAGE, Tab, folder, launch, middle } = require("./tab.js");

const N = "Virtual time to reach";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

const desktop = (...words) => execFileSync(process.env.WARPSCOPE, words, { encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 26 });
const run = (source, ...words) => JSON.parse(desktop("run", source, "--json", ...words));

/** A test of a new tab on the page, with `fragment` after its address. */
function inTab(name, fragment, work, options) {
  test(name, async () => {
    const tab = await Tab.open(browser, PAGE + fragment, options);
    await work(tab).finally(() => tab.close());
  });
}

async function exported(tab, format) {
  await tab.click("Export…");
  await tab.click(format, "Button");
  return tab.download();
}

inTab("every built-in scenario has the desktop's digest", "", async (tab) => {
  const { scenarios } = JSON.parse(desktop("list", "--json"));
  assert(scenarios.length > 40);
  for (const { name } of scenarios) {
    assert.equal(await tab.page.evaluate((name) => warpscope.digest(name), name), run(name).digest, name);
  }
});

inTab("the echo plays, and a slider runs it again", "#echo", async (tab) => {
  await tab.click("Play", "Button");
  await tab.until("playing", (widgets) => widgets.some((widget) => widget.label === "Playhead" && widget.value > 0.5));
  await tab.click("Pause");
  const n = await tab.slide(N, 0.4);
  assert.notEqual(n, 5);
  await tab.page.keyboard.press("End");
  await tab.frames(5);
  assert.equal(await tab.value("Playhead"), run("echo", "--set", `n=${n}`).wall_time);
  await tab.click("Live threads");
  await tab.says("Live threads are for the desktop");
});

inTab("a question is marked, and progress outlasts the tab", "#lesson-straggler", async (tab) => {
  await tab.click("Next", "Button");
  await tab.type("Your answer", "40");
  await tab.click("Check");
  await tab.says("That is the copy from before 6");
  await tab.type("Your answer", "100");
  await tab.click("Check");
  await tab.says("✓ Right");
  await tab.page.waitForFunction(() => localStorage.progress?.includes("lesson-straggler"));
  await tab.page.reload();
  await tab.click("Next", "Button");
  await tab.says("Answered before");
});

inTab("every export downloads, and those that can open again do", "#cascade", async (tab) => {
  const starts = { SVG: "<", PNG: "\x89PNG", PDF: "%PDF", TikZ: "%", GIF: "GIF8", Trace: "warpscope", CSV: "side,", Perfetto: "{" };
  const paths = {};
  for (const [format, start] of Object.entries(starts)) {
    paths[format] = await exported(tab, format);
    assert(readFileSync(paths[format], "latin1").startsWith(start), format);
  }
  for (const [format, extension] of [["CSV", "csv"], ["Perfetto", "json"]]) {
    const expected = join(folder, `desktop.${extension}`);
    desktop("export", "cascade", "-o", expected);
    assert.equal(readFileSync(paths[format], "utf8"), readFileSync(expected, "utf8"));
  }
  for (const format of ["SVG", "PNG", "Trace"]) {
    assert.equal(run(paths[format]).digest, run("cascade").digest, format);
    await tab.page.evaluate(() => (location.hash = "echo"));
    await tab.control(N);
    await tab.openFile(paths[format]);
    await tab.until("the cascade", (widgets) => !widgets.some((widget) => widget.label.includes(N)));
  }
});

inTab("numbered images come as one archive", "#straggler", async (tab) => {
  await tab.click("Export…");
  await tab.click("Figure", "ComboBox");
  await tab.click("The run, step by step");
  await tab.click("SVG", "Button");
  // It checks each file as it reads it.
  const tested = execFileSync("unzip", ["-t", await tab.download()], { encoding: "utf8" });
  assert.match(tested, /straggler-01\.svg +OK[^]*straggler-02\.svg +OK/);
});

inTab("a link and a saved page open as they were left, here and on the desktop", "#echo", async (tab) => {
  const n = await tab.slide(N, 0.4);
  const playhead = await tab.slide("Playhead", 0.3);
  await tab.menu("Copy link");
  const link = await tab.page.evaluate(() => navigator.clipboard.readText());
  await tab.menu("Save as web page…");
  const saved = await tab.download();
  for (const [source, address] of [[link, link], [saved, pathToFileURL(saved).href]]) {
    assert.equal(run(source).digest, run("echo", "--set", `n=${n}`).digest);
    const other = await Tab.open(browser, address);
    assert.equal(await other.value(N), n);
    assert(Math.abs((await other.value("Playhead")) - playhead) < 1e-5);
    await other.close();
  }
  await tab.page.evaluate((link) => (location.href = link), link.slice(0, -20));
  await tab.says("damaged or cut short");
});

inTab("a link that is too long leaves the welcome, and says why", `#v1.${"A".repeat(70_000)}`, async (tab) => {
  await tab.says("it is too long");
  await tab.control("Start the course");
});

inTab("a sweep, a ranking and an exercise are made without threads", "#echo", async (tab) => {
  await tab.click("Theory", "Button");
  // The chart says in its own picture how far it is.
  let chart;
  do chart = readFileSync(await exported(tab, "SVG"), "utf8");
  while (chart.includes("Running"));
  assert.match(chart, /Elastic Time/);
  await tab.click("Compare", "Button");
  await tab.says("Time Warp: tier");
  await tab.until("the last protocol", (widgets) => !widgets.some((widget) => widget.label.includes("Running:")));
  await tab.page.keyboard.press("F2");
  await tab.control("Check");
});

inTab("more LPs than 32 bits can square have the desktop's digest", "", async (tab) => {
  const text = "(model: Phold(lps: 70000), end: 0.12)";
  const link = `#v1.${deflateSync(`many\n${text}`).toString("base64url")}`;
  assert.equal(await tab.page.evaluate((link) => warpscope.digest(link), link), run(link).digest);
});

inTab("dropped rules open, and can be typed in and saved", "#echo", async (tab) => {
  const path = join(folder, "dropped.ron");
  writeFileSync(path, `(title: "${"long".repeat(140_000)}", model: Echo)`);
  await tab.drop(path);
  await tab.says("512 KiB at most");
  writeFileSync(path, `(model: Rules(lps: [(name: "A", count: 10001)], on: {}))`);
  await tab.drop(path);
  await tab.says("10,000 LPs at most");
  const rules = (code) => `Rules(lps: [(name: "A")], start: [(lp: "A", time: 1, event: "e")], on: {"e": "${code}"})`;
  writeFileSync(path, `(model: ${rules("print(1)")})`);
  await tab.drop(path);
  await tab.click("Edit", "Button");
  await tab.type("Rules", rules("print(oops)"), "MultilineTextInput");
  await tab.says("there is no variable `oops`");
  await tab.type("Rules", rules("print(6 * 7)"), "MultilineTextInput");
  await tab.says("Printed “42”");
  const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.page.keyboard.press("Control+s")]);
  assert.match(readFileSync(await download.path(), "utf8"), /6 \* 7/);
});

inTab("unsaved work is offered after the tab has gone", "#straggler", async (tab) => {
  await tab.click("Edit", "Button");
  await tab.click("Add LP");
  await tab.says("unsaved");
  const warned = tab.page.waitForEvent("dialog").then((dialog) => dialog.accept());
  await Promise.all([warned, tab.page.reload()]);
  await tab.click("Restore it");
  await tab.says("unsaved");
});

const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
inTab("fingers are enough on an upright tablet", "", async (tab) => {
  await tab.click("Explore on your own");
  await tab.click("Step", "Button");
  assert((await tab.value("Playhead")) > 0);
  assert.notEqual(await tab.slide(N, 0.4), 5);
  const [x, y] = middle(await tab.control("Diagram"));
  await tab.drag([[x - 20, y], [x - 90, y]], [[x + 20, y], [x + 90, y]]);
  await tab.menu("Save as…");
  assert.match(readFileSync(await tab.download(), "utf8"), /range: \[/, "a pinch zooms");
}, tablet);
