import { execFileSync } from "node:child_process";

/** Tests of the command line run the bundle, so it must be no older than the source. */
export default function buildCli() {
  execFileSync(process.execPath, ["scripts/build-cli.js"], { stdio: "inherit" });
}
