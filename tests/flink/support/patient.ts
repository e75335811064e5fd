// PatientJob, and the changes to it that make real Flink refuse its savepoint.
import { cpSync, readdirSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { type Flink, type Request, last } from "./flink";

export const PATIENT_JOB = "savescope.doctor.PatientJob";
export const KEYS = { keys: 6 };

type States = Record<string, Record<string, string>>;
export type Shape = { keyed?: States; lists?: States; bounded?: string[]; longKeys?: boolean };
export type Run = Omit<Request, "steps" | "options"> & { options: Shape };

const KEYED = {
  accounts: { visits: "value int", history: "list int", account: "value narrow-account", limits: "map long" },
  owners: { name: "value string" },
};
const LISTS = { reader: { offsets: "split int", members: "union string" }, pricing: { rates: "broadcast int" } };
const PLAIN = { keyed: KEYED, lists: LISTS };

/** The jobs that take the snapshots. */
export const BEFORE = {
  plain: PLAIN,
  movedClass: { keyed: { profiles: { profile: "value former-account", logins: "value long" } } },
  ownSerializer: { keyed: { stamps: { stamp: "former-serializer long", total: "value long" } } },
  classInKryo: { keyed: { baskets: { items: "value former-in-kryo", size: "value long" } } },
  kryo: { keyed: { tags: { tags: "value kryo-list" } } },
  finished: { keyed: { owners: KEYED.owners }, bounded: ["backfill", "parse"] },
} satisfies Record<string, Shape>;

export function redeclared(operator: keyof typeof KEYED | keyof typeof LISTS, states: Record<string, string>): Shape {
  const group = operator in KEYED ? "keyed" : "lists";
  const operators: States = PLAIN[group];
  return { ...PLAIN, [group]: { ...operators, [operator]: { ...operators[operator], ...states } } };
}

export interface Illness {
  before: keyof typeof BEFORE;
  after: Run;
  /** Harms a copy of the snapshot. */
  harm?(folder: string): void;
}

const plain = (after: Partial<Run>): Illness => ({ before: "plain", after: { options: PLAIN, ...after } });

function largestFile(folder: string): string {
  const files = readdirSync(folder).flatMap((name) => (name === "_metadata" ? [] : path.join(folder, name)));
  return files.sort((a, b) => statSync(b).size - statSync(a).size)[0];
}

export const ILLNESSES = {
  renamed: plain({ uids: { accounts: "ledger" } }),
  removed: plain({ options: { ...PLAIN, keyed: { owners: KEYED.owners } } }),
  maxParallelism: plain({ maxParallelism: 256 }),
  parallelism: plain({ parallelism: 5 }),
  widened: plain({ options: redeclared("accounts", { visits: "value long" }) }),
  widenedOnRocksDb: plain({ options: redeclared("accounts", { visits: "value long" }), backend: "rocksdb" }),
  listElement: plain({ options: redeclared("accounts", { history: "list long" }) }),
  pojoField: plain({ options: redeclared("accounts", { account: "value account" }), backend: "rocksdb" }),
  timeToLive: plain({ options: redeclared("owners", { name: "expiring string" }) }),
  stateKind: plain({ options: redeclared("owners", { name: "list string" }) }),
  stateKindOnRocksDb: plain({ options: redeclared("owners", { name: "list string" }), backend: "rocksdb" }),
  keyType: plain({ options: { ...PLAIN, longKeys: true } }),
  operatorState: plain({ options: redeclared("reader", { offsets: "split long" }) }),
  listMode: plain({ options: redeclared("reader", { members: "split string" }) }),
  broadcastState: plain({ options: redeclared("pricing", { rates: "broadcast long" }) }),
  missingFile: { ...plain({}), harm: (folder) => rmSync(largestFile(folder)) },
  missingMetadata: { ...plain({}), harm: (folder) => rmSync(path.join(folder, "_metadata")) },
  movedClass: {
    before: "movedClass",
    after: { options: { keyed: { profiles: { profile: "value account", logins: "value long" } } } },
  },
  missingSerializer: {
    before: "ownSerializer",
    after: { options: { keyed: { stamps: { stamp: "value long", total: "value long" } } } },
  },
  classInKryo: {
    before: "classInKryo",
    after: { options: { keyed: { baskets: { items: "value kryo-list", size: "value long" } } } },
  },
  finished: { before: "finished", after: { options: { ...BEFORE.finished, bounded: ["backfill", "parse", "audit"] } } },
} satisfies Record<string, Illness>;

export type IllnessName = keyof typeof ILLNESSES;

/** The run that fills the states and takes a savepoint, each handle in a file of its own. */
export function filling(options: Shape, snapshot: "canonical" | "checkpoint" = "canonical"): Request {
  return {
    options,
    maxParallelism: 4,
    config: { "state.storage.fs.memory-threshold": "0", "execution.checkpointing.data-inline-threshold": "0" },
    steps: [{ input: KEYS }, ...(options.bounded ? [{ input: { finish: true } }] : []), { snapshot }],
  };
}

/** One JVM, and the savepoints that it has taken. */
export class Ward {
  private readonly savepoints = new Map<string, string>();

  constructor(readonly flink: Flink) {}

  /** A copy of its own for each caller. */
  async savepoint(before: keyof typeof BEFORE): Promise<string> {
    const taken =
      this.savepoints.get(before) ?? last((await this.flink.call(PATIENT_JOB, filling(BEFORE[before]))).snapshots);
    this.savepoints.set(before, taken);
    const copy = this.flink.newPath();
    cpSync(taken, copy, { recursive: true });
    return copy;
  }

  /** Flink's stack trace, or undefined if it restores. */
  failure(restore: string, run: Run): Promise<string | undefined> {
    return this.flink.call(PATIENT_JOB, { ...run, restore, steps: [{ report: KEYS }] }).then(
      () => undefined,
      (error: Error) => error.message.replace(/^.*\n/, ""),
    );
  }

  async provoke({ before, after, harm }: Illness): Promise<{ savepoint: string; error?: string }> {
    const savepoint = await this.savepoint(before);
    harm?.(savepoint);
    return { savepoint, error: await this.failure(savepoint, after) };
  }
}
