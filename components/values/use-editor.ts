import { useState } from "react";
import type { ValueType } from "@/lib/values/type";
import type { Value, ValuePath } from "@/lib/values/value";
import { refusalOf } from "../api";
import { valueOf, type Entered } from "./entered";

export interface Editor {
  entered: Entered;
  busy: boolean;
  refusal?: { reason: string; path: ValuePath };
  change(entered: Entered): void;
  /** Calls `onStaged` once the value is in the draft. What is refused stays in the editor, with the reason. */
  submit(onStaged: () => void, onRefused?: (reason: string) => void): void;
}

export function useEditor(type: ValueType, initial: Entered, stage: (value: Value) => Promise<void>): Editor {
  const [state, setState] = useState<Pick<Editor, "entered" | "busy" | "refusal">>({ entered: initial, busy: false });
  const { entered, busy } = state;

  async function submit(onStaged: () => void, onRefused?: (reason: string) => void): Promise<void> {
    setState({ entered, busy: true });
    try {
      await stage(valueOf(type, entered));
      onStaged();
    } catch (error) {
      const refusal = refusalOf(error);
      setState({ entered, busy: false, refusal });
      onRefused?.(refusal.reason);
    }
  }

  return {
    ...state,
    change: (changed) => busy || setState({ entered: changed, busy: false }),
    submit: (onStaged, onRefused) => busy || void submit(onStaged, onRefused),
  };
}
