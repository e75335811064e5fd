import { resolve } from "node:path";
import type { Command } from "commander";
import { unquoted } from "../lib/storage/location";
import { defaultClusterJar } from "./cluster";
import { cancellable, printLines } from "./terminal";

export function registerClusterJar(program: Command): void {
  program
    .command("cluster-jar")
    .description("build the jar that --cluster needs; it takes Maven and a JDK")
    .option("--out <FILE>", "where to put it (default: where --cluster looks for it)")
    .action(async ({ out }: { out?: string }) => {
      const jar = resolve(unquoted(out ?? defaultClusterJar()));
      const { buildClusterJar } = await import("../lib/work/cluster/build-jar");
      await cancellable((signal) => buildClusterJar(jar, signal));
      await printLines([`Built ${jar}`]);
    });
}
