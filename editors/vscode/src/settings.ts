/** Reads the editor's settings, and keeps an untrusted workspace from running anything through them. */

import { workspace } from "vscode";

const SERVER_KEYS = [
  "arch",
  "dialect",
  "kconfig",
  "root",
  "buildDir",
  "base",
  "prefix",
  "defines",
  "select",
  "ignore",
  "hints",
  "wholeTree",
  "inlayHints",
  "codeLens",
  "timeout",
  "runProbes",
];

function isEmpty(value: unknown): boolean {
  return value === null || value === "" || (typeof value === "object" && Object.keys(value).length === 0);
}

/** Only what somebody has set: a default sent from here would override the tree's `.kcslice.toml`. */
export function serverSettings(): Record<string, unknown> {
  const configuration = workspace.getConfiguration("kcslice");
  const settings: Record<string, unknown> = {};
  for (const key of SERVER_KEYS) {
    const levels = configuration.inspect(key);
    const value = configuration.get(key);
    if ((levels?.workspaceValue ?? levels?.globalValue) !== undefined && !isEmpty(value)) {
      settings[key] = value;
    }
  }
  if (!workspace.isTrusted) {
    delete settings.runProbes;
  }
  return settings;
}

/** The name or path of the executable. */
export function configuredExecutable(): string {
  const configuration = workspace.getConfiguration("kcslice");
  const value = workspace.isTrusted ? configuration.get("path") : configuration.inspect("path")?.globalValue;
  return typeof value === "string" && value !== "" ? value : "kcslice";
}
