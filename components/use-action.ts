import { useState } from "react";
import { messageOf } from "./api";

export interface Action {
  busy: boolean;
  /** Why the last run failed. */
  error?: string;
  run(work: () => Promise<unknown>): void;
}

/** For a button or form that shows its own progress and its own failure. */
export function useAction(explain: (error: unknown) => string = messageOf): Action {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  function run(work: () => Promise<unknown>): void {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: explain(error) }),
    );
  }
  return { ...state, run };
}
