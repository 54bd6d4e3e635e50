// Fails if the public API differs from api_snapshot.txt. With --update, rewrites that file.
import ts from "typescript";
import { join } from "node:path";
import { ENTRY_POINTS, ROOT } from "../_testing/project.ts";

const SNAPSHOT = join(ROOT, "tools/api_snapshot.txt");

const program = ts.createProgram(
  Object.values(ENTRY_POINTS).map((file) => join(ROOT, file)),
  {
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
    allowImportingTsExtensions: true,
    declaration: true,
    emitDeclarationOnly: true,
    removeComments: true,
  },
);
const checker = program.getTypeChecker();

/** The top-level declarations of `symbol`, as a `.d.ts` file gives them: signatures without bodies. */
function declare(symbol: ts.Symbol): string[] {
  const source = symbol.declarations![0]!.getSourceFile();
  let text = "";
  program.emit(source, (_, emitted) => text = emitted);
  const file = ts.createSourceFile("api.d.ts", text, ts.ScriptTarget.ESNext);
  const statements = file.statements.filter((statement) => {
    const declaration = ts.isVariableStatement(statement)
      ? statement.declarationList.declarations[0]!
      : statement;
    return (declaration as ts.NamedDeclaration).name?.getText(file) ===
      symbol.name;
  });
  if (statements.length === 0) {
    throw new Error(`Cannot find the declaration of ${symbol.name}`);
  }
  return statements.flatMap((statement) =>
    statement.getText(file).replace(/^export (declare )?/, "").split(/\r?\n/)
  )
    .filter((line) => !line.includes("#private"));
}

/** Each line starts with the name that it belongs to, so that lines can be compared as a set. */
function describeApi(): string[] {
  const paths = new Map<ts.Symbol, string[]>();
  for (const [path, file] of Object.entries(ENTRY_POINTS)) {
    const module = checker.getSymbolAtLocation(
      program.getSourceFile(join(ROOT, file))!,
    )!;
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias
        ? checker.getAliasedSymbol(exported)
        : exported;
      const entry = exported.name === symbol.name
        ? path
        : `${path} as ${exported.name}`;
      paths.set(symbol, [...paths.get(symbol) ?? [], entry]);
    }
  }
  return [...paths].sort(([a], [b]) => a.name < b.name ? -1 : 1).flatMap((
    [symbol, from],
  ) =>
    [`from ${from.join(" ")}`, ...declare(symbol)].map((line) =>
      `${symbol.name}: ${line}`
    )
  );
}

const current = describeApi();
if (Deno.args.includes("--update")) {
  Deno.writeTextFileSync(SNAPSHOT, current.join("\n") + "\n");
} else {
  const recorded = Deno.readTextFileSync(SNAPSHOT).trimEnd().split(/\r?\n/);
  if (recorded.join("\n") !== current.join("\n")) {
    for (const line of new Set(recorded).difference(new Set(current))) {
      console.error(`- ${line}`);
    }
    for (const line of new Set(current).difference(new Set(recorded))) {
      console.error(`+ ${line}`);
    }
    console.error(
      "The public API has changed. If no released program can break, run `deno task api --update`.",
    );
    Deno.exit(1);
  }
  console.log(`The public API matches its snapshot of ${current.length} lines`);
}
