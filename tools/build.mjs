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

function write(path, text) {
  if (path.endsWith(".d.ts")) {
    // The compiler rewrites these in JavaScript only, and no .ts file is shipped.
    text = text.replace(/((?:from |import\()"\.[^"]*)\.ts"/g, '$1.js"');
    if (path.endsWith("/mod.d.ts")) text = LIBS + text;
  }
  ts.sys.writeFile(path, text);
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
