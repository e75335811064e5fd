import { create } from "zustand";
import { persist } from "zustand/middleware";

export type Theme = "system" | "light" | "dark";

export type RunOn = "server" | "cluster";

interface Preferences {
  runOn: RunOn;
  theme: Theme;
  showsInspector: boolean;
  inspectorWidth: number;
  /** By operator and table, then by column. They carry over to the job's later snapshots. */
  columnWidths: Record<string, Record<string, number> | undefined>;
}

const DEFAULTS: Preferences = {
  runOn: "server",
  theme: "system",
  showsInspector: true,
  inspectorWidth: 392,
  columnWidths: {},
};

export const usePreferences = create<Preferences>()(persist(() => DEFAULTS, { name: "savescope", version: 1 }));

export function toggleInspector(): void {
  usePreferences.setState(({ showsInspector }) => ({ showsInspector: !showsInspector }));
}
