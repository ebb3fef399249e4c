// Checks the packed extension in a real VS Code, on copies of fixtures/gadget, and takes a screenshot.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { onPath, until, withEditor, writeJson } from "./code-server.mjs";

const USAGE = "usage: node test/editor.mjs CODE_SERVER SCREENSHOT.png [--kcslice FILE] [--chromium FILE] [--vsix FILE]";
const EXTENSION = fileURLToPath(new URL("..", import.meta.url));
const GADGET = path.join(EXTENSION, "..", "..", "fixtures", "gadget");

function readArguments() {
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { kcslice: text, chromium: text, vsix: text },
  });
  if (positionals.length !== 2) {
    throw new Error("expected a code-server executable and a path for the screenshot");
  }
  const files = {
    codeServer: positionals[0],
    kcslice: values.kcslice ?? onPath("kcslice"),
    chromium: values.chromium ?? onPath("chromium", "chromium-browser", "google-chrome"),
    vsix: values.vsix ?? path.join(EXTENSION, "kcslice.vsix"),
  };
  for (const [name, file] of Object.entries(files)) {
    if (file === undefined || !fs.existsSync(file)) {
      throw new Error(`cannot find ${file ?? name}`);
    }
    files[name] = path.resolve(file);
  }
  return { ...files, screenshot: path.resolve(positionals[1]) };
}

async function waitForDeadOption(page) {
  await page.locator(".squiggly-error, .squiggly-warning").first().waitFor();
  await page.locator("#status\\.problems").click();
  const rows = page.locator(".markers-panel .monaco-list-row");
  const row = rows.filter({ hasText: "SENSOR_WAKE_ON_MOTION" }).filter({ hasText: "dead-option" });
  assert.match(await row.first().innerText(), /kcslice/);
}

/** The server answers at once and adds the count later, so the hover is opened again until it has one. */
function hoverWithCount(page, option) {
  const name = page.locator(".view-line span span", { hasText: option }).first();
  const hover = page.locator(".monaco-editor .monaco-hover:visible").first();
  return until("a hover with a count", async () => {
    await page.mouse.move(0, 0);
    await hover.waitFor({ state: "hidden" });
    await name.hover({ force: true });
    await page.waitForTimeout(1500);
    const text = (await hover.isVisible()) ? await hover.innerText() : "";
    return text.includes("configurations") && text;
  });
}

async function showsDiagnosticAndHover(options) {
  await withEditor({ ...options, trusted: true, settings: { "kcslice.path": options.kcslice } }, async (page) => {
    await waitForDeadOption(page);
    assert.match(await hoverWithCount(page, "SENSOR_HUMIDITY"), /Humidity and temperature sensor/);
    await page.screenshot({ path: options.screenshot });
  });
}

/** The same workspace setting is obeyed with trust, where it gives the message, and ignored without. */
function namesAbsentExecutable(tree) {
  writeJson(path.join(tree, ".vscode", "settings.json"), { "kcslice.path": "tools/absent" });
}

async function explainsMissingExecutable(options) {
  namesAbsentExecutable(options.tree);
  await withEditor({ ...options, trusted: true, settings: { "kcslice.path": options.kcslice } }, async (page) => {
    const message = page.locator(".notification-list-item-message", { hasText: 'Cannot find "tools/absent"' });
    assert.match(await message.innerText(), /pipx install/);
  });
}

async function ignoresUntrustedExecutable(options) {
  namesAbsentExecutable(options.tree);
  await withEditor({ ...options, trusted: false, settings: { "kcslice.path": options.kcslice } }, async (page) => {
    await page.locator(".statusbar-item", { hasText: "Restricted Mode" }).waitFor();
    await waitForDeadOption(page);
  });
}

let given;
try {
  given = readArguments();
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(2);
}

for (const check of [showsDiagnosticAndHover, explainsMissingExecutable, ignoresUntrustedExecutable]) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "kcslice-vscode-"));
  const tree = path.join(scratch, "gadget");
  fs.cpSync(GADGET, tree, { recursive: true });
  const failureShot = path.join(scratch, "failure.png");
  try {
    await check({ ...given, scratch, tree, failureShot, file: "drivers/sensors/Kconfig" });
  } catch (error) {
    console.error(`FAILED ${check.name}: ${error.message}\nThe editor's logs and last screen are in ${scratch}`);
    process.exit(1);
  }
  console.log(`ok ${check.name}`);
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
