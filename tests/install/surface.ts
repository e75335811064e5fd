// All that programs may rely on, one line each.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import ts from "typescript";
import { ROUTES } from "@/server/api";
import { CHANGE_SET } from "@/lib/write/change-set";

export const ROOT = join(import.meta.dirname, "../..");

function exported() {
  const entry = join(ROOT, "lib/index.ts");
  const options = { noLib: true, types: [], moduleResolution: ts.ModuleResolutionKind.Bundler };
  const host = ts.createCompilerHost(options);
  // Names do not depend on packages, whose types take long to read.
  const program = ts.createProgram([entry], options, {
    ...host,
    fileExists: (path) => !path.includes("node_modules") && host.fileExists(path),
  });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(entry) as ts.SourceFile) as ts.Symbol;
  return checker.getExportsOfModule(module).map(({ name }) => name);
}

const help = (...command: string[]) =>
  execFileSync(process.execPath, [join(ROOT, "bin/savescope.js"), ...command, "--help"], { encoding: "utf8" });

function commandLine() {
  const commands = [
    ...help()
      .split("Commands:")[1]
      .matchAll(/^ {2}([a-z-]+)/gm),
  ].map(([, name]) => name);
  return commands
    .filter((name) => name !== "help")
    .flatMap((name) => {
      const text = help(name);
      const flags = [...text.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)( <)?/gm)].filter(([, flag]) => flag !== "--help");
      const needed = /^Usage: (.*)/.exec(text)?.[1].match(/<[^>]+>/g)?.length ?? 0;
      return [
        `command ${name}, with ${needed} needed`,
        ...flags.map(([, flag, value]) => `flag ${name} ${flag}${value ? " VALUE" : ""}`),
      ];
    });
}

function changeSets() {
  return CHANGE_SET.shape.changes.element.options.flatMap(({ shape }) => {
    const { op, ...fields } = shape;
    const needed = Object.keys(fields).filter((name) => !fields[name].safeParse(undefined).success);
    const optional = Object.keys(fields).filter((name) => !needed.includes(name));
    return [
      `op ${op.value} needs ${needed.sort().join(" ")}`,
      ...optional.map((name) => `op ${op.value} takes ${name}`),
    ];
  });
}

export async function surface() {
  const values = Object.keys(await import("@/lib/index"));
  return [
    ...exported().map((name) => `${values.includes(name) ? "export" : "type"} ${name}`),
    ...commandLine(),
    ...Object.entries(ROUTES).map(([name, { method }]) => `route ${method} ${name}`),
    ...Object.keys(CHANGE_SET.shape).map((name) => `setting ${name}`),
    ...changeSets(),
  ].sort();
}
