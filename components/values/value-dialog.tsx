import type { ReactNode } from "react";
import { create } from "zustand";
import type { ValueType } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Notices } from "../ui/notice";
import { blankOf, type Entered } from "./entered";
import { useEditor } from "./use-editor";
import { RecordFields, ValueForm } from "./value-form";

export interface ValuePrompt {
  title: string;
  /** The name of the value. Without one, the type is a record whose fields are the form. */
  label?: string;
  type: ValueType;
  initial?: Entered;
  hint?: string;
  stage(value: Value): Promise<void>;
}

const usePrompt = create<{ prompt?: ValuePrompt }>(() => ({}));

export function promptForValue(prompt: ValuePrompt): void {
  usePrompt.setState({ prompt });
}

export function closePrompt(): void {
  usePrompt.setState({ prompt: undefined });
}

function ValueDialog({ title, label, type, initial = blankOf(type), hint, stage }: ValuePrompt): ReactNode {
  const { entered, busy, refusal, change, submit } = useEditor(type, initial, stage);
  const form = { path: [], faultPath: refusal?.path.length ? refusal.path : undefined, onChange: change };
  return (
    <Dialog title={title} onClose={closePrompt}>
      <form
        className="flex min-h-0 flex-col"
        onSubmit={(event) => {
          event.preventDefault();
          submit(closePrompt);
        }}
      >
        <div className="overflow-y-auto px-4 py-3">
          {label === undefined && entered.form === "fields" ? (
            <RecordFields {...form} entered={entered} />
          ) : (
            <ValueForm {...form} label={label ?? "value"} type={type} entered={entered} />
          )}
        </div>
        <div className="space-y-3 border-t px-4 py-3">
          <Notices tone="bad" texts={[refusal?.reason]} />
          <div className="flex items-center gap-2">
            <p className="flex-1 text-sm text-faint">{hint}</p>
            <Button onClick={closePrompt}>Cancel</Button>
            <Button type="submit" look="primary" busy={busy}>
              Stage
            </Button>
          </div>
        </div>
      </form>
    </Dialog>
  );
}

/** Shows the form that `promptForValue` asked for. */
export function PromptHost(): ReactNode {
  const { prompt } = usePrompt();
  return prompt && <ValueDialog {...prompt} />;
}
