import {
  Blocks,
  ChartPie,
  DatabaseZap,
  Diff,
  GitCompareArrows,
  LayoutDashboard,
  Plug,
  Replace,
  SquareTerminal,
  Stethoscope,
  TextSearch,
  type LucideIcon,
} from "lucide-react";
import { lazy, type ComponentType } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { BootstrapScreen } from "../bootstrap/bootstrap-screen";
import { ConnectorsScreen } from "../connectors/connectors-screen";
import { DiffScreen } from "../diff/diff-screen";
import { DoctorScreen } from "../doctor/doctor-screen";
import { EvolveScreen } from "../evolve/evolve-screen";
import { RemapScreen } from "../remap/remap-screen";
import { ReviewScreen } from "../review/review-screen";
import { SizesScreen } from "../sizes/sizes-screen";
import { SearchScreen } from "../sql/search-screen";

export interface ScreenEntry {
  /** Its name in the URL. The overview has none. */
  screen?: string;
  label: string;
  icon: LucideIcon;
  Component?: ComponentType<{ outline: SnapshotOutline }>;
}

// The editor is larger than the rest of the app.
const SqlScreen = lazy(async () => ({ default: (await import("../sql/sql-screen")).SqlScreen }));

/** The screens that look, then those that change. */
export const SCREEN_GROUPS: ScreenEntry[][] = [
  [
    { label: "Overview", icon: LayoutDashboard },
    { screen: "doctor", label: "Restore doctor", icon: Stethoscope, Component: DoctorScreen },
    { screen: "sql", label: "SQL", icon: SquareTerminal, Component: SqlScreen },
    { screen: "search", label: "Search everywhere", icon: TextSearch, Component: SearchScreen },
    { screen: "sizes", label: "Sizes", icon: ChartPie, Component: SizesScreen },
    { screen: "diff", label: "Compare", icon: Diff, Component: DiffScreen },
  ],
  [
    { screen: "remap", label: "Remap UIDs", icon: Replace, Component: RemapScreen },
    { screen: "connectors", label: "Connectors", icon: Plug, Component: ConnectorsScreen },
    { screen: "evolve", label: "Evolve", icon: Blocks, Component: EvolveScreen },
    { screen: "bootstrap", label: "Bootstrap", icon: DatabaseZap, Component: BootstrapScreen },
    { screen: "review", label: "Review and write", icon: GitCompareArrows, Component: ReviewScreen },
  ],
];

export const SCREENS = SCREEN_GROUPS.flat();
