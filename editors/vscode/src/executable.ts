/** Finds the executable without ever looking in the working folder, which may belong to an untrusted tree. */

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

function candidates(name: string, trustedFolder: string | undefined): string[] {
  if (/^~[\\/]/.test(name)) {
    return [path.join(os.homedir(), name.slice(2))];
  }
  if (path.isAbsolute(name)) {
    return [name];
  }
  if (name !== path.basename(name)) {
    return trustedFolder === undefined ? [] : [path.join(trustedFolder, name)];
  }
  // pipx and uv install to ~/.local/bin, which an editor started from the desktop often lacks in its PATH.
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), path.join(os.homedir(), ".local", "bin")];
  return folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
}

/** The absolute path for `name`, if there is one. A relative path resolves only against `trustedFolder`. */
export function findExecutable(name: string, trustedFolder: string | undefined): string | undefined {
  const suffixes = process.platform === "win32" ? [".exe", ""] : [""];
  return candidates(name, trustedFolder)
    .flatMap((file) => suffixes.map((suffix) => file + suffix))
    .find(isExecutable);
}
