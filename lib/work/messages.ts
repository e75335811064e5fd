import type { Place, Run } from "./blocks";
import type { PackedError } from "./errors";
import type { WorkProgress } from "./model";

// What a pool and its threads say to each other. `unit` numbers the units of one thread.

export type Request = { emit: Uint8Array } | { store: Run } | { locate: number };

export type ToThread =
  | { kind: "run"; unit: number; task: string; input: unknown }
  | { kind: "prepare"; task: string }
  | { kind: "stop"; unit: number }
  | { kind: "answer"; request: number; places?: Place[]; error?: PackedError }
  | { kind: "quit" };

export type FromThread =
  | { kind: "progress"; unit: number; progress: WorkProgress }
  | { kind: "request"; unit: number; request: number; body: Request }
  | { kind: "done"; unit: number; result: unknown; heldBytes: number }
  | { kind: "failed"; unit: number; error: PackedError; heldBytes: number };
