import { create } from "zustand";
import { persist } from "zustand/middleware";

export type Theme = "system" | "light" | "dark";

interface Preferences {
  theme: Theme;
  showsInspector: boolean;
  inspectorWidth: number;
  /** By operator and table, then by column. They carry over to the job's later snapshots. */
  columnWidths: Record<string, Record<string, number> | undefined>;
}

const DEFAULTS: Preferences = { theme: "system", showsInspector: true, inspectorWidth: 392, columnWidths: {} };

export const usePreferences = create<Preferences>()(persist(() => DEFAULTS, { name: "savescope", version: 1 }));

export function toggleInspector(): void {
  usePreferences.setState(({ showsInspector }) => ({ showsInspector: !showsInspector }));
}
