import { create } from "zustand";
import { isOperatorHash, operatorHash } from "@/lib/metadata/operator-id";
import type { OperatorOutline, SnapshotOutline, TableOutline } from "@/lib/tables/model";
import type { Plan, RowChange } from "@/lib/write/model";
import type { RouteInput, RouteName, RouteOutput } from "@/server/api";
import type { DraftView, JobView, SnapshotView } from "@/server/protocol";
import type { ShownTableInput } from "@/server/shown-table";
import { call, callForEvents } from "../api";
import type { View } from "./view";

export interface TableReference {
  operator: OperatorOutline;
  table: TableOutline;
  /** Set where the table is shown as a change of the draft leaves it: see `reshapingOf`. */
  base?: string;
}

/** What the page knows of the open snapshot. */
interface Session {
  opened?: SnapshotView;
  draft?: DraftView;
  /** Why the draft could not be fetched. */
  draftError?: string;
  /** How many edits of the draft are on their way. */
  pendingEdits: number;
  /** The rows that the draft touches in the table on screen. */
  overlay?: { table: TableOutline; rows: RowChange[] };
  job?: JobView | null;
}

export const useSession = create<Session>(() => ({ pendingEdits: 0 }));

export function startSession(opened?: SnapshotView): void {
  useSession.setState(({ pendingEdits }) => ({ opened, pendingEdits }), true);
}

function reference(): { snapshot: string; sha256: string; codecs: string } {
  const { outline, codecs } = useSession.getState().opened ?? {};
  if (!outline || !codecs) throw new Error("No snapshot is open.");
  return { snapshot: outline.location, sha256: outline.metadataSha256, codecs: codecs.stamp };
}

/** Calls a route about the open snapshot. */
export async function ask<Name extends RouteName>(
  name: Name,
  input: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<RouteOutput<Name>> {
  return call(name, { ...reference(), ...input }, signal);
}

/** As `ask`, for a route that answers with a stream of events. */
export function askForEvents<Event, Name extends RouteName>(
  name: Name,
  input: RouteInput<Name>,
  signal?: AbortSignal,
): AsyncGenerator<Event> {
  return callForEvents(name, { ...reference(), ...input }, signal);
}

export function downloadUrl<Name extends RouteName>(name: Name, input: RouteInput<Name>): string {
  return `api/${name}?${new URLSearchParams({ ...reference(), ...(input as object) })}`;
}

/** A link may name the operator by its UID or by its hash. */
export function findTable({ operators }: SnapshotOutline, view: View): TableReference | undefined {
  if (view.operator === undefined) return undefined;
  const hash = isOperatorHash(view.operator) ? view.operator.toLowerCase() : operatorHash(view.operator);
  const operator = operators.find((candidate) => candidate.hash === hash);
  const table = operator?.tables.find(({ name }) => name === view.table);
  return operator && table && { operator, table };
}

export function tableView({ operator: { uid, hash }, table }: TableReference, key?: string): View {
  const isUsable = uid !== null && !isOperatorHash(uid) && operatorHash(uid) === hash;
  return { operator: isUsable ? uid : hash, table: table.name, key };
}

export function tableInput({ operator, table, base }: TableReference): ShownTableInput {
  return { operator: operator.hash, table: table.name, ...(base !== undefined && { base }) };
}

/** The last change of the draft that changes this table as a whole, if there is one. */
export function reshapingOf(
  { operator, table }: TableReference,
  draft?: DraftView,
): Plan["reshaped"][number] | undefined {
  return draft?.plan?.reshaped.find((known) => known.operator === operator.hash && known.table === table.name);
}

/** The rows that the draft touches. Undefined until the page knows them. */
export function overlayOf({ operator, table }: TableReference, { overlay }: Session): RowChange[] | undefined {
  return overlay?.table.name === table.name && operator.tables.includes(overlay.table) ? overlay.rows : undefined;
}
