// Builds dist/, the JavaScript and declarations that npm installs. It is the
// package's `prepare` script, so it may need nothing but Node and `typescript`.
// Only what the entry points import is compiled, which leaves out every test.

import { rmSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import ts from "typescript";

// Not tsconfig.json, which Deno would apply to the source as well.
const CONFIG = new URL("../tsconfig.build.json", import.meta.url);

/** A consumer's `lib` seldom has the disposal symbols, and may be older than the library's. */
const LIBS = ["es2022", "esnext.disposable"]
  .map((lib) => `/// <reference lib="${lib}" />\n`).join("");

function exitOn(diagnostics) {
  if (diagnostics.length === 0) return;
  console.error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
  process.exit(1);
}

/** Makes declarations compile for any consumer, one with Node's types in place of the DOM's too. */
function portable(path, text) {
  // The compiler rewrites these in JavaScript only, and no .ts file is shipped.
  text = text.replace(/((?:from |import\()"\.[^"]*)\.ts"/g, '$1.js"');
  // Node's types make Request's clone a property, which no method may override.
  text = text.replace(/^ *clone\(\): RequestWithContext/m, "// @ts-ignore\n$&");
  // Those of Node 20 have no global type of this name.
  if (/[:|] CryptoKey\b/.test(text)) {
    text += "type CryptoKey = Parameters<typeof crypto.subtle.exportKey>[1];\n";
    text += "export {};\n";
  }
  return path.endsWith("/mod.d.ts") ? LIBS + text : text;
}

function write(path, text) {
  ts.sys.writeFile(path, path.endsWith(".d.ts") ? portable(path, text) : text);
}

const { fileNames, options, errors } = ts.getParsedCommandLineOfConfigFile(
  fileURLToPath(CONFIG),
  {},
  { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (one) => exitOn([one]) },
);
exitOn(errors);
const program = ts.createProgram(fileNames, options);
exitOn(ts.getPreEmitDiagnostics(program));
rmSync(options.outDir, { recursive: true, force: true });
exitOn(program.emit(undefined, write).diagnostics);
