// Drives the page by its labels, with a real pointer or finger. `.ci/browser` sets the variables that it reads.
"use strict";

const assert = require("node:assert/strict");
const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const PAGE = pathToFileURL(process.env.WARPSCOPE_PAGE).href;
/** Only turns a hang into a failure. In milliseconds. */
const PATIENCE = 120_000;

const folder = mkdtempSync(join(tmpdir(), "warpscope-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

function launch() {
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"];
  return chromium.launch({ executablePath: process.env.CHROMIUM, args });
}

const middle = (widget) => [widget.x + widget.width / 2, widget.y + widget.height / 2];

class Tab {
  /** Opens `address` for a user of its own, who has no history. */
  static async open(browser, address, options = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, permissions, ...options });
    context.setDefaultTimeout(PATIENCE);
    const tab = Object.assign(new Tab(), { page: await context.newPage(), hasTouch: options.hasTouch, faults: [] });
    tab.page.on("pageerror", (error) => tab.faults.push(error.message));
    tab.page.on("console", (line) => line.type() === "error" && tab.faults.push(line.text()));
    tab.page.on("request", (request) => request.isNavigationRequest() || tab.faults.push(`asked for ${request.url()}`));
    await tab.page.goto(address);
    await tab.until("the first frame", (widgets) => widgets.some((widget) => widget.role === "Button"));
    return tab;
  }

  async close() {
    await this.page.context().close();
    assert.deepEqual(this.faults, []);
  }

  widgets() {
    return this.page.evaluate(() => window.warpscope?.widgets?.() ?? []);
  }

  /** Gives what `look` first finds among the widgets. */
  async until(what, look) {
    for (const deadline = Date.now() + PATIENCE; ; await sleep(50)) {
      const widgets = await this.widgets();
      const found = look(widgets);
      if (found) return found;
      assert.deepEqual(this.faults, []);
      assert(Date.now() < deadline, `no sign of ${what} among ${widgets.map((widget) => widget.label).join(" | ")}`);
    }
  }

  says(text) {
    return this.until(text, (widgets) => widgets.find((widget) => widget.label.includes(text)));
  }

  async frames(count) {
    for (let frame = 0; frame < count; frame++) await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** The control with this label, once it has stopped moving. */
  async control(label, role) {
    const fits = (widget) => (role ? widget.role === role : !["Label", "TextRun"].includes(widget.role));
    const find = (widgets) =>
      widgets.find((widget) => fits(widget) && widget.label === label) ??
      widgets.find((widget) => fits(widget) && widget.label.includes(label));
    for (let before; ; await this.frames(3)) {
      const now = await this.until(label, find);
      if (now.x === before?.x && now.y === before?.y) return now;
      before = now;
    }
  }

  async click(label, role) {
    const place = middle(await this.control(label, role));
    await (this.hasTouch ? this.page.touchscreen.tap(...place) : this.page.mouse.click(...place));
    await this.frames(3);
  }

  /** Moves each finger, or else the mouse, along a path of two points. */
  async drag(...paths) {
    const at = (share) => paths.map(([[x, y], [x2, y2]], id) => ({ id, x: x + (x2 - x) * share, y: y + (y2 - y) * share }));
    const session = await this.page.context().newCDPSession(this.page);
    const steps = [["Start", 0], ["Move", 0.3], ["Move", 0.6], ["Move", 1], ["End", 1]];
    for (const [phase, share] of steps) {
      if (this.hasTouch) {
        await session.send("Input.dispatchTouchEvent", { type: `touch${phase}`, touchPoints: phase === "End" ? [] : at(share) });
      } else {
        await this.page.mouse.move(at(share)[0].x, at(share)[0].y);
        if (phase !== "Move") await (phase === "Start" ? this.page.mouse.down() : this.page.mouse.up());
      }
      await this.frames(2);
    }
  }

  /** Drags a slider to `share` of its length, and gives its new value. */
  async slide(label, share) {
    const slider = await this.control(label, "Slider");
    await this.drag([middle(slider), [slider.x + slider.width * share, middle(slider)[1]]]);
    return this.value(label);
  }

  async value(label) {
    return (await this.control(label, "Slider")).value;
  }

  /** Replaces the text of a field. */
  async type(label, text, role = "TextInput") {
    await this.click(label, role);
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.insertText(text);
    await this.frames(3);
  }

  async menu(label) {
    await this.click("Menu");
    await this.click(label);
  }

  /** Confirms the dialog that is up, and gives the path of the file that it downloads. */
  async download() {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.click("Save", "Button")]);
    const path = join(folder, download.suggestedFilename());
    await download.saveAs(path);
    await this.click("Dismiss");
    return path;
  }

  /** Drags the file at `path` onto the page. */
  async drop(path) {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: [path], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"]) await session.send("Input.dispatchDragEvent", { type, x: 500, y: 300, data });
  }

  async openFile(path) {
    await this.menu("Open…");
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.click("Browse…")]);
    await chooser.setFiles(path);
    await this.until("the file's name", (widgets) => widgets.some((widget) => widget.label && path.endsWith(`/${widget.label}`)));
    await this.click("Open", "Button");
  }
}

module.exports = { PAGE, Tab, folder, launch, middle };
