import type { Command } from "commander";

export function registerConnectors(program: Command): void {
  void program;
}
