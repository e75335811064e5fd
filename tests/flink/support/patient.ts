// PatientJob, and the changes to it that make real Flink refuse its savepoint.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { type Flink, type Release, type Report, type Request, last, startFlink } from "./flink";

export const PATIENT_JOB = "savescope.doctor.PatientJob";
export const KEYS = { keys: 6 };
export const PROBE = { ...KEYS, bounded: true };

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
  /** The release that no longer minds this change. */
  curedIn?: Release;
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
  timeToLive: { ...plain({ options: redeclared("owners", { name: "expiring string" }) }), curedIn: "2.2" },
  stateKind: plain({ options: redeclared("owners", { name: "list string" }) }),
  stateKindOnRocksDb: plain({ options: redeclared("owners", { name: "list string" }), backend: "rocksdb" }),
  keyType: plain({ options: { ...PLAIN, longKeys: true } }),
  operatorState: plain({ options: redeclared("reader", { offsets: "split long" }) }),
  listMode: plain({ options: redeclared("reader", { members: "split string" }) }),
  broadcastState: plain({ options: redeclared("pricing", { rates: "broadcast long" }) }),
  missingFile: { ...plain({}), harm: (folder) => rmSync(largestFile(folder)) },
  wrongPath: plain({ restore: "/no/such/savepoint" }),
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

export function illnessesOf(release: Release): IllnessName[] {
  const all = Object.entries(ILLNESSES) as [IllnessName, Illness][];
  return all.filter(([, { curedIn }]) => curedIn === undefined || release < curedIn).map(([name]) => name);
}

/** The run that fills the states and takes a savepoint, each handle in a file of its own. */
export function filling(options: Shape, snapshot: "canonical" | "checkpoint" = "canonical"): Request {
  return {
    options,
    maxParallelism: 4,
    config: { "state.storage.fs.memory-threshold": "0", "execution.checkpointing.data-inline-threshold": "0" },
    steps: [{ input: KEYS }, ...(options.bounded ? [{ input: { finish: true } }] : []), { snapshot }],
  };
}

/** Flink's stack trace, for a call that must fail. */
export function failureOf(call: Promise<unknown>): Promise<string> {
  return call.then(
    () => Promise.reject(new Error("Flink restored it.")),
    (error: Error) => error.message.replace(/^.*\n/, ""),
  );
}

/** One JVM, its log, and the savepoints that it has taken. */
export class Ward {
  private readonly savepoints = new Map<string, string>();

  private constructor(
    readonly flink: Flink,
    private readonly logFile: string,
  ) {}

  static async open(release: Release, module = "doctor"): Promise<Ward> {
    const logFile = path.join(mkdtempSync(path.join(tmpdir(), "savescope-log-")), "flink.log");
    const flags = [`logFile=${logFile}`, "defaultLogLevel=warn"].map((flag) => `-Dorg.slf4j.simpleLogger.${flag}`);
    return new Ward(await startFlink(module, release, flags), logFile);
  }

  async close(): Promise<void> {
    await this.flink.close();
    rmSync(path.dirname(this.logFile), { recursive: true });
  }

  /** What Flink logs during `work`. */
  async logOf(work: () => Promise<unknown>): Promise<string> {
    const start = statSync(this.logFile).size;
    await work();
    return readFileSync(this.logFile).subarray(start).toString();
  }

  /** A copy of its own for each caller. */
  async savepoint(before: keyof typeof BEFORE): Promise<string> {
    const taken =
      this.savepoints.get(before) ?? last((await this.flink.call(PATIENT_JOB, filling(BEFORE[before]))).snapshots);
    this.savepoints.set(before, taken);
    const copy = this.flink.newPath();
    cpSync(taken, copy, { recursive: true });
    return copy;
  }

  async report(restore: string, run: Run): Promise<Report> {
    return last((await this.flink.call(PATIENT_JOB, { restore, ...run, steps: [{ report: PROBE }] })).reports);
  }

  async provoke({ before, after, harm }: Illness): Promise<{ savepoint: string; exception: string; log: string }> {
    const savepoint = await this.savepoint(before);
    harm?.(savepoint);
    let exception = "";
    const log = await this.logOf(async () => (exception = await failureOf(this.report(savepoint, after))));
    return { savepoint, exception, log: log + exception };
  }
}
