import type { Command } from "commander";

export function registerSizes(program: Command): void {
  void program;
}
