import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";

export function SizesScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  return outline.location;
}
