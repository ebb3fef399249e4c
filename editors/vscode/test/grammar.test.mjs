// Runs the grammars in the engine that VS Code uses.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(fs.readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) =>
    JSON.parse(fs.readFileSync(new URL(`../syntaxes/${scope.split(".")[1]}.json`, import.meta.url), "utf8")),
});

/** The first part of the innermost scope, such as `keyword`, at a word of the text's last line. */
async function kindOf(language, text, word) {
  const grammar = await registry.loadGrammar(`source.${language}`);
  const lines = text.split("\n");
  let result = { ruleStack: textmate.INITIAL };
  for (const line of lines) {
    result = grammar.tokenizeLine(line, result.ruleStack);
  }
  const at = lines.at(-1).indexOf(word);
  return result.tokens.find((token) => token.endIndex > at).scopes.at(-1).split(".")[0];
}

const HELP = 'config A\n\tbool "A"\n\thelp\n\t  Text.\n\n';

for (const [language, text, word, kind] of [
  ["kconfig", "config A\n\tdepends on B", "depends", "keyword"],
  ["kconfig", 'config A\n\tbool "no # comment"', "comment", "string"],
  ["kconfig", "config A # select B", "select", "comment"],
  ["kconfig", `${HELP}\t  select this if unsure`, "select", "string"],
  ["kconfig", `${HELP}\tselect B`, "select", "keyword"],
  ["kconfig", `${HELP}endmenu`, "endmenu", "keyword"],
  ["dotconfig", "# CONFIG_A is not set", "CONFIG_A", "variable"],
  ["dotconfig", "# CONFIG_A is unusual", "CONFIG_A", "comment"],
]) {
  test(`${word} in ${JSON.stringify(text)} is a ${kind}`, async () => {
    assert.equal(await kindOf(language, text, word), kind);
  });
}
