// Opens a throwaway VS Code: an installed code-server with the packed extension, seen through Chromium.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const PATIENCE_MS = 90_000;

const QUIET_SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "extensions.ignoreRecommendations": true,
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "security.workspace.trust.startupPrompt": "never",
  "chat.commandCenter.enabled": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "editor.hover.above": false,
  "git.enabled": false,
};

/** Calls `probe` until it returns something true, and returns that. */
export async function until(what, probe) {
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline) {
    const found = await probe();
    if (found) {
      return found;
    }
    await sleep(250);
  }
  throw new Error(`timed out waiting for ${what}`);
}

export function onPath(...names) {
  const folders = process.env.PATH.split(path.delimiter);
  return names.flatMap((name) => folders.map((folder) => path.resolve(folder, name))).find(fs.existsSync);
}

export function writeJson(file, value) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(value));
}

function serve({ codeServer, vsix, scratch, settings, trusted }) {
  const data = path.join(scratch, "data");
  writeJson(path.join(data, "User", "settings.json"), QUIET_SETTINGS);
  // The browser is a remote client, so a setting that belongs to a machine counts only on the server's side.
  writeJson(path.join(data, "Machine", "settings.json"), settings);
  const config = path.join(scratch, "code-server.yaml");
  fs.writeFileSync(config, "bind-addr: 127.0.0.1:0\nauth: none\n");
  const common = ["--config", config, "--user-data-dir", data, "--extensions-dir", path.join(scratch, "extensions")];
  // An empty gallery keeps the editor from asking a marketplace about the extension.
  const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_DATA_HOME: scratch };
  execFileSync(codeServer, [...common, "--install-extension", vsix], { env, stdio: "pipe" });
  const flags = ["--disable-telemetry", "--disable-update-check", "--disable-proxy"];
  if (trusted) {
    flags.push("--disable-workspace-trust");
  }
  // In a process group of its own, so that its extension host and the language server end with it.
  return spawn(codeServer, [...common, ...flags], { env, detached: true, stdio: ["ignore", "pipe", "inherit"] });
}

/** Runs `scenario` on a page that shows `options.file` of `options.tree`. A failure leaves `options.failureShot`. */
export async function withEditor(options, scenario) {
  const server = serve(options);
  const exited = once(server, "exit");
  const stop = () => server.exitCode === null && server.signalCode === null && process.kill(-server.pid, "SIGTERM");
  process.once("exit", stop);
  let output = "";
  server.stdout.on("data", (chunk) => (output += chunk));
  let browser, page;
  try {
    const [origin] = await until("code-server to listen", () => {
      if (server.exitCode !== null) {
        throw new Error(`code-server ended:\n${output}`);
      }
      return output.match(/http:\/\/127\.0\.0\.1:\d+/);
    });
    browser = await chromium.launch({
      executablePath: options.chromium,
      args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
    });
    page = await browser.newPage({ viewport: { width: 1280, height: 860 }, locale: "en-US" });
    page.setDefaultTimeout(PATIENCE_MS);
    await page.route((url) => url.protocol.startsWith("http") && url.origin !== origin, (route) => route.abort());
    const file = `vscode-remote://${new URL(origin).host}${path.join(options.tree, options.file)}`;
    const query = new URLSearchParams({ folder: options.tree, payload: JSON.stringify([["openFile", file]]) });
    await page.goto(`${origin}/?${query}`);
    await page.locator(".view-line").first().waitFor();
    await scenario(page);
  } catch (error) {
    await page?.screenshot({ path: options.failureShot }).catch(() => undefined);
    throw error;
  } finally {
    await browser?.close();
    stop();
    process.off("exit", stop);
    await exited;
  }
}
