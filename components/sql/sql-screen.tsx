import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";

export function SqlScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  return outline.location;
}
