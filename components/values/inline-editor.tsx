import { useLayoutEffect, useRef, useState, type FocusEvent, type KeyboardEvent, type ReactNode } from "react";
import type { ValueType } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { classes } from "../format";
import { showFailure } from "../state/toast";
import { blankOf, enteredOf } from "./entered";
import { useEditor } from "./use-editor";
import { NullToggle, ValueInput } from "./value-input";

/** How an edit ended: `away` if the focus has gone elsewhere, or else how many cells to move on. */
export type EditEnd = "away" | -1 | 0 | 1;

interface InlineEditorProps {
  label: string;
  type: ValueType;
  value: Value;
  /** There is no room below for the reason of a refusal. */
  opensUpward?: boolean;
  stage(value: Value): Promise<void>;
  onEnd(end: EditEnd): void;
}

/** Enter accepts, Escape cancels, Tab accepts and moves on. */
export function InlineEditor({ label, type, value, opensUpward, stage, onEnd }: InlineEditorProps): ReactNode {
  const [initial] = useState(() => (value === null ? blankOf(type) : enteredOf(type, value)));
  const { entered, busy, refusal, change, submit } = useEditor(type, initial, stage);
  const form = useRef<HTMLFormElement>(null);
  const hasEnded = useRef(false);
  useLayoutEffect(() => {
    const control = form.current?.querySelector<HTMLElement>("textarea, select");
    control?.focus({ preventScroll: true });
    if (control instanceof HTMLTextAreaElement) control.select();
  }, [entered.form]);

  function end(how: EditEnd): void {
    hasEnded.current = true;
    onEnd(how);
  }

  /** Passing through an empty cell must not give it a value. */
  function leave(how: EditEnd): void {
    if (entered === initial) end(how);
    // A click elsewhere may take the editor away, and the reason with it.
    else
      submit(
        () => end(how),
        (reason) => how === "away" && showFailure(`${label} was not changed. ${reason}`),
      );
  }

  function onKeyDown(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.key === "Escape") end(0);
    else if (event.key === "Tab") leave(event.shiftKey ? -1 : 1);
    else if (event.key === "Enter" && entered.form === "fixed") submit(() => end(0));
    else return;
    event.preventDefault();
  }

  function onBlur({ currentTarget, relatedTarget }: FocusEvent): void {
    // Switching to another window, to copy a value from it, is not leaving.
    if (!hasEnded.current && document.hasFocus() && !currentTarget.contains(relatedTarget)) leave("away");
  }

  const input = { label, type, entered, onChange: change };
  return (
    <form
      ref={form}
      aria-busy={busy}
      className={classes("flex gap-1 text-left whitespace-normal", opensUpward ? "flex-col-reverse" : "flex-col")}
      onKeyDown={onKeyDown}
      onBlur={onBlur}
      onSubmit={(event) => {
        event.preventDefault();
        submit(() => end(0));
      }}
    >
      <div className="flex items-start rounded-md bg-surface shadow-float">
        <ValueInput {...input} isInvalid={refusal !== undefined} />
        <NullToggle {...input} />
      </div>
      {refusal && (
        <p
          role="alert"
          className="rounded-md border border-bad/40 bg-bad-soft px-2 py-1 font-sans text-sm wrap-anywhere text-bad shadow-float"
        >
          {refusal.reason}
        </p>
      )}
    </form>
  );
}
