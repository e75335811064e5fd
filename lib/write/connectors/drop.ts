import { listNames, SavescopeError } from "../../bytes/errors";
import { COMMITTER_STATE, WRITER_STATE } from "../../connectors/formats";
import { writersOf } from "../../connectors/kafka/sink";
import { ITEM_KINDS, type ConnectorItem, type ItemKind } from "../../connectors/model";
import { itemsOf, readConnectorValues, siftItems, type ConnectorValues } from "../../connectors/values";
import { counted } from "../../values/counted";
import type { Effect } from "../model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { editConnector } from "./edit";

const IDS_SHOWN = 50;

const CONSEQUENCES: Record<ItemKind, string> = {
  transaction: "The records of a transaction that Kafka has not committed yet are lost, unless the source is rewound.",
  committable: "What the sink has not committed yet is lost, unless the source is rewound.",
  split: "The rest of a dropped split is not read.",
  "processed-path": "A file that is still there is read again from its start.",
  bucket: "The records in a bucket's in-progress file are lost, unless the source is rewound.",
  "pending-file":
    "A file that is not committed yet stays hidden, and its records are lost unless the source is rewound.",
};

function dropFrom(values: ConnectorValues, kind: ItemKind, ids: string[] | undefined): ConnectorItem[] {
  const { noun } = ITEM_KINDS[kind];
  const all = itemsOf(values);
  const known = new Set(all.filter((item) => item.kind === kind).map(({ id }) => id));
  if (known.size === 0) {
    const others = new Set(all.map((item) => ITEM_KINDS[item.kind].op));
    const remedy =
      others.size > 0
        ? `What it holds is dropped by ${listNames(others)}.`
        : "savescope connectors lists what each operator holds. A sink's committer is an operator of its own, with the UID \"Sink Committer: \" and the sink's.";
    throw new SavescopeError({ problem: `this operator has no ${noun}s`, remedy });
  }
  const stray = ids?.find((id) => !known.has(id));
  if (stray !== undefined) {
    const problem = `this operator has no ${noun} ${JSON.stringify(stray)}`;
    throw new SavescopeError({ problem, remedy: `It has ${listNames(known)}.` });
  }
  const chosen = ids ? new Set(ids) : known;
  const dropped: ConnectorItem[] = [];
  siftItems(values, (item) => !(item.kind === kind && chosen.has(item.id) && dropped.push(item)));
  return dropped;
}

/**
 * From connector 4.0 a writer notes the transactions that await their commit, and would keep their IDs reserved. Nothing
 * ties a writer to its committer, so an ID that another sink has pending too stays noted: its writer would abort it.
 */
async function forgetInWriters(ids: Set<string>, context: PlanContext): Promise<void> {
  const sinks = new Map<OperatorPlan, ConnectorValues>();
  for (const plan of context.operators()) {
    const states = plan.source.state.subtasks.flatMap(({ managedOperator }) => managedOperator?.states ?? []);
    if (!states.some(({ name }) => name === WRITER_STATE || name === COMMITTER_STATE)) continue;
    sinks.set(plan, await readConnectorValues(await plan.current()));
  }
  const pending = new Set([...sinks.values()].flatMap(itemsOf).map(({ id }) => id));
  const stays = ({ transactionalId: id }: { transactionalId: string }): boolean => !ids.has(id) || pending.has(id);
  for (const [plan, stored] of sinks) {
    if (writersOf(stored).every(({ precommitted = [] }) => precommitted.every(stays))) continue;
    await editConnector(plan, (values) => {
      for (const writer of writersOf(values)) writer.precommitted &&= writer.precommitted.filter(stays);
    });
  }
}

/** With no `ids`, all of that kind. */
export async function dropItems(
  kind: ItemKind,
  { operator, ids }: { operator: string; ids?: string[] },
  context: PlanContext,
): Promise<Effect> {
  const warnings = [CONSEQUENCES[kind]];
  const dropped = await editConnector(context.operator(operator), (values) => {
    const items = dropFrom(values, kind, ids);
    const unread = new Set(itemsOf(values).flatMap((item) => (item.kind === "split" ? item.details.path : [])));
    const twice = kind === "processed-path" ? items.map(({ id }) => id).filter((path) => unread.has(path)) : [];
    if (twice.length > 0) warnings.push(`A split of ${listNames(twice)} is still to be read, so it is read twice.`);
    return items;
  });
  if (kind === "transaction") await forgetInWriters(new Set(dropped.map(({ id }) => id)), context);
  const { noun } = ITEM_KINDS[kind];
  return {
    subject: dropped.length === 1 ? `${noun} ${dropped[0].id}` : counted(dropped.length, noun),
    before: dropped.slice(0, IDS_SHOWN).map(({ id }) => id),
    warnings,
  };
}
