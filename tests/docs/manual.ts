// Runs the manual's commands in a shell, as a reader would.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

export interface Block {
  code: string;
  /** How what it prints ends, where the page shows that. */
  output?: string;
}

export function blocksOf(page: string, ...languages: string[]): Block[] {
  const blocks = readFileSync(join(ROOT, page), "utf8").matchAll(
    /^```(\w*)\n([^]*?)^```(?:\n\n```text\n([^]*?)^```)?$/gm,
  );
  return [...blocks]
    .filter(([, language]) => languages.includes(language))
    .map(([, , code, output]) => ({ code, output }));
}

/** `doctor` and `diff` answer with status 1. A server is stopped once it has printed its link. */
const PRELUDE = `
savescope() {
  case "$1" in
    doctor | diff) "$NODE" "$CLI" "$@" || [ $? = 1 ] ;;
    serve)
      coproc SERVER { exec "$NODE" "$CLI" "$@" --port 0; }
      local server=$SERVER_PID line
      read -r line <&"\${SERVER[0]}"
      kill "$server"
      wait "$server" || true
      [[ $line = "Savescope is at http"* ]] ;;
    *) "$NODE" "$CLI" "$@" ;;
  esac
}
npm() { [ "$1" != run ] || shift; grep -q "^    \\"$1\\": " "$ROOT/package.json"; }
`;

/** Gives what it prints, and fails if any command does. Of an `npm` command it only checks that the script exists. */
export function runInShell(code: string, folder: string, environment = process.env) {
  const env = { ...environment, ROOT, NODE: process.execPath, CLI: join(ROOT, "bin/savescope.js") };
  const script = PRELUDE + code.replaceAll("node bin/savescope.js", "savescope");
  return new Promise<string>((resolve, reject) => {
    execFile("bash", ["-ec", script], { cwd: folder, env }, (error, stdout, stderr) =>
      error || /^Node\.js v|fault of its own/m.test(stderr)
        ? reject(new Error(`${code}\n${stdout}${stderr}`))
        : resolve(stdout.replaceAll("\r\n", "\n")),
    );
  });
}
