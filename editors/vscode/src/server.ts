/** The life of the `kcslice lsp` process, and the messages that the extension itself sends to it. */

import * as os from "node:os";
import { commands, EventEmitter, Uri, window, workspace } from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, State } from "vscode-languageclient/node";
import { findExecutable } from "./executable";
import { configuredExecutable, serverSettings } from "./settings";

export const OWN_LANGUAGES = ["kconfig", "dotconfig"];
/** In these, the server answers only for the names of options. */
const SOURCE_LANGUAGES = ["c", "cpp", "makefile"];

export interface Architectures {
  all: string[];
  selected: string[];
}

export class Server {
  readonly log = window.createOutputChannel("kcslice", { log: true });
  private readonly changed = new EventEmitter<void>();
  /** Fires when the server starts, stops, is given new settings or has analysed the active file. */
  readonly onDidChange = this.changed.event;
  /** Why the server is not running, unless it is merely starting. */
  failure: string | undefined;

  private client: LanguageClient | undefined;
  /** Starts and stops run in turn, so that quick changes of a setting cannot leave two processes. */
  private transitions = Promise.resolve();

  restart(): Promise<void> {
    return this.enqueue(async () => {
      await this.stopClient();
      await this.startClient();
    });
  }

  stop(): Promise<void> {
    return this.enqueue(() => this.stopClient());
  }

  sendSettings(): Promise<void> {
    return this.enqueue(async () => {
      if (this.client?.isRunning()) {
        const settings = { kcslice: serverSettings() };
        await this.client.sendNotification(DidChangeConfigurationNotification.type, { settings });
        this.changed.fire();
      }
    });
  }

  /** The architectures of the tree that holds `uri`; undefined while the server cannot say. */
  async architectures(uri: Uri): Promise<Architectures | undefined> {
    const client = this.client;
    if (!client?.isRunning()) {
      return undefined;
    }
    try {
      const params = { uri: client.code2ProtocolConverter.asUri(uri) };
      return (await client.sendRequest<Architectures | null>("kcslice/architectures", params)) ?? undefined;
    } catch (error) {
      this.log.warn(`Cannot list the architectures: ${error}`);
      return undefined;
    }
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    this.transitions = this.transitions.then(step).catch((error) => this.log.error(String(error)));
    return this.transitions;
  }

  private async startClient(): Promise<void> {
    const name = configuredExecutable();
    const folder = workspace.isTrusted ? workspace.workspaceFolders?.[0]?.uri.fsPath : undefined;
    const command = findExecutable(name, folder);
    if (command === undefined) {
      this.fail(
        `Cannot find "${name}". Install kcslice by running "pipx install ." in its checkout, ` +
          "or set kcslice.path to the executable.",
      );
      return;
    }
    this.log.info(`Starting ${command} lsp`);
    const client = new LanguageClient(
      "kcslice",
      "kcslice",
      // Not in the tree: a wrapper around `python -m kcslice` would import modules from its working folder.
      { command, args: ["lsp"], options: { cwd: os.homedir() } },
      {
        documentSelector: [...OWN_LANGUAGES, ...SOURCE_LANGUAGES].map((language) => ({ scheme: "file", language })),
        initializationOptions: serverSettings,
        outputChannel: this.log,
        middleware: {
          handleDiagnostics: (uri, diagnostics, next) => {
            next(uri, diagnostics);
            if (uri.fsPath === window.activeTextEditor?.document.uri.fsPath) {
              this.changed.fire();
            }
          },
        },
      },
    );
    client.onDidChangeState(({ newState }) => {
      if (client === this.client) {
        this.failure = newState === State.Stopped ? "The kcslice server has stopped." : undefined;
        this.changed.fire();
      }
    });
    this.client = client;
    try {
      await client.start();
    } catch (error) {
      this.log.error(String(error));
      this.fail(`"${command} lsp" did not start. The log has its output.`);
    }
  }

  private async stopClient(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    this.failure = undefined;
    await client?.dispose().catch((error) => this.log.warn(`The server did not stop cleanly: ${error}`));
  }

  private fail(message: string): void {
    this.failure = message;
    this.log.error(message);
    this.changed.fire();
    const actions: Record<string, () => unknown> = {
      "Open Settings": () => commands.executeCommand("workbench.action.openSettings", "kcslice.path"),
      "Show Log": () => this.log.show(),
      Retry: () => this.restart(),
    };
    void window.showErrorMessage(message, ...Object.keys(actions)).then((choice) => choice && actions[choice]());
  }
}
