/** The status-bar item that shows the analysed architectures, and the list that picks them. */

import { ConfigurationTarget, StatusBarAlignment, ThemeColor, Uri, window, workspace } from "vscode";
import { Architectures, OWN_LANGUAGES, Server } from "./server";

function activeKconfigUri(): Uri | undefined {
  const document = window.activeTextEditor?.document;
  return document?.uri.scheme === "file" && OWN_LANGUAGES.includes(document.languageId) ? document.uri : undefined;
}

function label({ all, selected }: Architectures): string {
  if (all.length > 1 && selected.length === all.length) {
    return "all architectures";
  }
  return selected.length === 1 || selected.length === 2 ? selected.join(", ") : `${selected.length} architectures`;
}

export class ArchitectureStatus {
  private readonly item = window.createStatusBarItem("architectures", StatusBarAlignment.Right, 100);
  private latestRefresh = 0;

  constructor(private readonly server: Server) {
    this.item.name = "kcslice Architectures";
  }

  async refresh(): Promise<void> {
    const refresh = ++this.latestRefresh;
    const uri = activeKconfigUri();
    const architectures = uri && (await this.server.architectures(uri));
    if (refresh !== this.latestRefresh) {
      return;
    }
    if (uri && this.server.failure) {
      this.item.text = "$(warning) kcslice";
      this.item.tooltip = `${this.server.failure} Click to start it again.`;
      this.item.command = "kcslice.restart";
      this.item.backgroundColor = new ThemeColor("statusBarItem.warningBackground");
      this.item.show();
    } else if (architectures?.all.length) {
      this.item.text = `$(chip) ${label(architectures)}`;
      this.item.tooltip = `kcslice analyses ${architectures.selected.join(", ")}. Click to change.`;
      this.item.command = "kcslice.pickArchitectures";
      this.item.backgroundColor = undefined;
      this.item.show();
    } else {
      this.item.hide();
    }
  }

  dispose(): void {
    this.item.dispose();
  }
}

export async function pickArchitectures(server: Server): Promise<void> {
  const uri = activeKconfigUri();
  if (uri === undefined) {
    void window.showInformationMessage("Open a Kconfig file to pick among its tree's architectures.");
    return;
  }
  const architectures = await server.architectures(uri);
  if (architectures === undefined) {
    void window.showInformationMessage(server.failure ?? "kcslice has not read this tree yet.");
    return;
  }
  if (architectures.all.length === 0) {
    void window.showInformationMessage("This tree has no architectures to pick from.");
    return;
  }
  const configuration = workspace.getConfiguration("kcslice");
  const configured = configuration.get<string[]>("arch", []);
  const picked = await window.showQuickPick(
    architectures.all.map((name) => ({ label: name, picked: configured.includes(name) })),
    { canPickMany: true, title: "Architectures to analyse", placeHolder: "Pick none for the tree's default" },
  );
  if (picked === undefined) {
    return;
  }
  const names = picked.map((item) => item.label);
  const target = workspace.workspaceFolders ? ConfigurationTarget.Workspace : ConfigurationTarget.Global;
  // Removing the workspace's list would uncover the user's, so that one is masked with an empty list.
  const masks = target === ConfigurationTarget.Workspace && configuration.inspect("arch")?.globalValue !== undefined;
  await configuration.update("arch", names.length > 0 || masks ? names : undefined, target);
}
