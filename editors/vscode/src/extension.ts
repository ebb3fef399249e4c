/** Connects VS Code's commands and events to the server and the status bar. */

import { commands, ExtensionContext, window, workspace } from "vscode";
import { ArchitectureStatus, pickArchitectures } from "./architectures";
import { Server } from "./server";

let running: Server | undefined;

export function activate(context: ExtensionContext): void {
  const server = new Server();
  const status = new ArchitectureStatus(server);
  running = server;
  context.subscriptions.push(
    status,
    commands.registerCommand("kcslice.pickArchitectures", () => pickArchitectures(server)),
    commands.registerCommand("kcslice.restart", () => server.restart()),
    commands.registerCommand("kcslice.showLog", () => server.log.show()),
    server.onDidChange(() => status.refresh()),
    window.onDidChangeActiveTextEditor(() => status.refresh()),
    workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration("kcslice.path")) {
        void server.restart();
      } else if (event.affectsConfiguration("kcslice")) {
        void server.sendSettings();
      }
    }),
  );
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
