import { z } from "zod";
import { toHex } from "../../lib/bytes/bytes";
import { SavescopeError } from "../../lib/bytes/errors";
import { expectBytes } from "../../lib/codecs/binary";
import { offsetsCsv } from "../../lib/connectors/kafka/csv";
import { ITEM_KINDS, type ConnectorItem, type ConnectorState, type ItemKind } from "../../lib/connectors/model";
import type { UnknownBlob } from "../../lib/connectors/model";
import { readConnector } from "../../lib/tables/connector-state";
import type { Operator } from "../../lib/tables/operator";
import { formatJson } from "../../lib/values/json";
import { snapshotRoute, type SnapshotContext } from "./route";

const BLOBS_SHOWN = 50;
const BLOB_BYTES_SHOWN = 1024;
const STRINGS_SHOWN = 100;

export interface ItemList {
  kind: ItemKind;
  total: number;
  matching: number;
  /** The first of those that match. */
  items: (ConnectorItem & { isDropped: boolean })[];
}

export interface ConnectorView {
  stored: Pick<ConnectorState, "partitions" | "binlog">;
  /** As the draft leaves it. Null if the draft removes the operator. */
  staged: Pick<ConnectorState, "partitions" | "binlog" | "warnings"> | null;
  lists: ItemList[];
  blobCount: number;
  blobs: (Omit<UnknownBlob, "bytes"> & { size: number; hex: string })[];
}

/** A file source may list a million paths, and the filter asks again at every key. */
const LISTED = new WeakMap<Operator, ConnectorState | undefined>();

async function stateOf(operator: Operator): Promise<ConnectorState | undefined> {
  if (!LISTED.has(operator)) LISTED.set(operator, await readConnector(operator));
  return LISTED.get(operator);
}

async function storedAndStaged(
  given: string,
  { snapshot, draft }: SnapshotContext,
): Promise<[ConnectorState, ConnectorState | undefined]> {
  const operator = snapshot.operator(given);
  const stored = await stateOf(operator);
  if (!stored) throw new SavescopeError({ problem: `the operator ${operator.label} holds no connector state` });
  const { result } = await draft.plan(snapshot, await draft.changeSet(snapshot));
  const planned = result.find(({ id }) => id === stored.hash);
  return [stored, planned && (await stateOf(planned.operator))];
}

function itemLists(
  stored: ConnectorState,
  staged: ConnectorState | undefined,
  filter: string,
  limit: number,
): ItemList[] {
  return (Object.keys(ITEM_KINDS) as ItemKind[]).flatMap((kind) => {
    const all = stored.items.filter((item) => item.kind === kind);
    if (all.length === 0) return [];
    const kept = new Set(staged?.items.filter((item) => item.kind === kind).map(({ id }) => id));
    const wanted = filter.toLowerCase();
    const matching = all.filter(
      ({ id, details }) => !wanted || `${id} ${formatJson(details)}`.toLowerCase().includes(wanted),
    );
    const items = matching.slice(0, limit).map(({ details: { bytes: _, ...details }, ...item }) => {
      return { ...item, details, isDropped: !kept.has(item.id) };
    });
    return { kind, total: all.length, matching: matching.length, items };
  });
}

export const CONNECTORS_ROUTES = {
  connectors: snapshotRoute(z.object({}), async (_input, { snapshot, signal }) => {
    const found: Pick<ConnectorState, "hash" | "kind" | "summary">[] = [];
    for (const operator of snapshot.operators) {
      signal.throwIfAborted();
      const state = await stateOf(operator);
      if (state) found.push({ hash: state.hash, kind: state.kind, summary: state.summary });
    }
    return found;
  }),

  connector: snapshotRoute(
    z.object({ operator: z.string(), filter: z.string().default(""), limit: z.int().min(1).max(10_000).default(100) }),
    async ({ operator, filter, limit }, context): Promise<ConnectorView> => {
      const [stored, staged] = await storedAndStaged(operator, context);
      return {
        stored: { partitions: stored.partitions, binlog: stored.binlog },
        staged: staged ? { partitions: staged.partitions, binlog: staged.binlog, warnings: staged.warnings } : null,
        lists: itemLists(stored, staged, filter, limit),
        blobCount: stored.blobs.length,
        blobs: stored.blobs.slice(0, BLOBS_SHOWN).map(({ bytes: value, strings, ...blob }) => {
          const bytes = expectBytes(value);
          const hex = toHex(bytes.subarray(0, BLOB_BYTES_SHOWN));
          return { ...blob, strings: strings.slice(0, STRINGS_SHOWN), size: bytes.length, hex };
        }),
      };
    },
  ),

  "kafka-offsets": snapshotRoute(z.object({ operator: z.string() }), async ({ operator }, context) => {
    const [, staged] = await storedAndStaged(operator, context);
    return offsetsCsv(staged?.partitions ?? []);
  }),
};
