// For each illness of PatientJob: what the doctor is told, what it must find, and what the job sees after the fix.
import type { DoctorOptions, Finding } from "@/lib/index";
import type { Json } from "./exact-json";
import type { Report } from "./flink";
import { type IllnessName, KEYS } from "./patient";

export interface Cure {
  kind: Finding["kind"];
  /** The UID of the operator that is meant, and its state. */
  subject?: [uid: string, state?: string];
  told?: Pick<DoctorOptions, "uids" | "types" | "classes">;
  /** The doctor is given the cluster's log, which names the task, and not only the job's exception. */
  needsLog?: boolean;
  /** The operations of the fix. Absent where there is no fix. */
  ops?: string[];
  isLossy?: boolean;
  /** What the restored job sees, by operator. */
  sees?: Report;
}

const keyed = (cells: (key: number) => Record<string, Json>) => ({
  keyed: Array.from({ length: KEYS.keys }, (_, key) => ({ key: `key ${key}`, ...cells(key) })),
});
const account = (key: number) => ({ owner: `owner ${key}`, balance: 100 + key });
const accounts = keyed((key) => ({
  visits: 100 + key,
  history: [100 + key],
  account: account(key),
  limits: { entry: 100 + key },
}));
const owners = keyed((key) => ({ name: `text ${key}` }));
const values = (...all: Json[]) => all.map((value) => ({ value }));
const UIDS = ["events", "owners", "reader", "pricing"];

const widened: Cure = {
  kind: "incompatible-serializer",
  subject: ["accounts", "visits"],
  ops: ["changeType"],
  sees: { accounts },
};
const stateKind: Cure = {
  kind: "incompatible-serializer",
  subject: ["owners", "name"],
  needsLog: true,
  ops: ["removeState"],
  isLossy: true,
  sees: { accounts, owners: {} },
};

export const CURES: Record<IllnessName, Cure> = {
  renamed: {
    kind: "unmapped-state",
    subject: ["accounts"],
    told: { uids: [...UIDS, "ledger"].join("\n") },
    ops: ["renameOperator"],
    sees: { accounts, owners },
  },
  removed: {
    kind: "unmapped-state",
    subject: ["accounts"],
    told: { uids: UIDS.join("\n") },
    ops: ["removeOperator"],
    isLossy: true,
    sees: { owners },
  },
  maxParallelism: { kind: "max-parallelism", ops: ["setMaxParallelism"], sees: { accounts, owners } },
  parallelism: { kind: "max-parallelism", ops: ["setMaxParallelism"], sees: { accounts, owners } },
  widened,
  widenedOnRocksDb: widened,
  listElement: { ...widened, subject: ["accounts", "history"], told: { types: { history: "BIGINT" } } },
  pojoField: {
    ...widened,
    subject: ["accounts", "account"],
    told: { types: { account: "POJO<'savescope.doctor.Account', balance BIGINT, owner STRING>" } },
  },
  timeToLive: { ...widened, subject: ["owners", "name"], sees: { owners } },
  stateKind,
  stateKindOnRocksDb: stateKind,
  keyType: { kind: "incompatible-serializer" },
  operatorState: {
    ...widened,
    subject: ["reader", "offsets"],
    told: { types: { offsets: "BIGINT" } },
    sees: { reader: { offsets: values(100, 101) } },
  },
  listMode: {
    kind: "incompatible-serializer",
    subject: ["reader", "members"],
    ops: ["removeState", "addState", "setEntries"],
    sees: { reader: { members: values("text 0", "text 1") } },
  },
  broadcastState: {
    ...widened,
    subject: ["pricing", "rates"],
    told: { uids: 'import x.Y;\nnew MapStateDescriptor<>("rates", Types.STRING, Types.LONG);' },
    sees: { pricing: { rates: values(100, 100) } },
  },
  missingFile: { kind: "missing-file", subject: ["accounts"], ops: [], isLossy: true, sees: { owners } },
  wrongPath: { kind: "wrong-path" },
  movedClass: {
    kind: "missing-class",
    subject: ["profiles", "profile"],
    told: { classes: { "savescope.former.Account": "savescope.doctor.Account" } },
    ops: ["changeType"],
    sees: { profiles: keyed((key) => ({ profile: account(key), logins: 100 + key })) },
  },
  missingSerializer: {
    kind: "missing-class",
    subject: ["stamps", "stamp"],
    ops: ["removeState"],
    isLossy: true,
    sees: { stamps: keyed((key) => ({ stamp: null, total: 100 + key })) },
  },
  classInKryo: {
    kind: "missing-class",
    subject: ["baskets", "items"],
    ops: ["removeState"],
    isLossy: true,
    sees: { baskets: keyed((key) => ({ items: null, size: 100 + key })) },
  },
  finished: {
    kind: "finished-operator",
    subject: ["backfill"],
    told: { uids: "events, owners, backfill, parse, audit" },
    ops: ["copyOperator"],
    sees: { owners, bounded: {} },
  },
};
