import { AppWindow, Clock, Cog, Layers, List, Radio, Table2, type LucideIcon } from "lucide-react";
import type { TableKind, TableOutline } from "@/lib/tables/model";

/** `row` is what one row of the table is. */
export const TABLE_KINDS: Record<TableKind, { label: string; row: string; icon: LucideIcon }> = {
  keyed: { label: "Keyed state", row: "key", icon: Table2 },
  windows: { label: "Window state", row: "window", icon: AppWindow },
  timers: { label: "Timers", row: "timer", icon: Clock },
  "operator-list": { label: "Operator list state", row: "entry", icon: List },
  union: { label: "Union state", row: "entry", icon: Layers },
  broadcast: { label: "Broadcast state", row: "entry", icon: Radio },
  coordinator: { label: "Coordinator state", row: "entry", icon: Cog },
};

export function keyedStateNames({ columns }: TableOutline): string[] {
  return columns.filter(({ stateKind }) => stateKind).map(({ name }) => name);
}
