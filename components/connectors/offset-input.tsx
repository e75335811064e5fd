import { useState, type ReactNode } from "react";
import { refusalOf } from "../api";
import { classes } from "../format";
import { useAction } from "../use-action";

interface OffsetInputProps {
  label: string;
  value: string;
  placeholder?: string;
  isChanged?: boolean;
  onEnter(text: string): Promise<void>;
}

/** Enter or leaving the field stages it, and Escape takes the typing back. What is refused stays, with the reason. */
export function OffsetInput({ label, value, placeholder, isChanged, onEnter }: OffsetInputProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  const staging = useAction((error) => refusalOf(error).reason);
  const error = typed === undefined ? undefined : staging.error;
  function accept(): void {
    const text = typed?.trim();
    if (text === undefined) return;
    if (text === value || text === "") setTyped(undefined);
    else staging.run(() => onEnter(text).then(() => setTyped(undefined)));
  }
  return (
    <div className="w-64">
      <input
        aria-label={label}
        aria-invalid={error !== undefined}
        className={classes("field", isChanged && "bg-warn-soft")}
        placeholder={placeholder}
        spellCheck={false}
        value={typed ?? value}
        onChange={(event) => setTyped(event.target.value)}
        onBlur={accept}
        onKeyDown={({ key }) => (key === "Enter" ? accept() : key === "Escape" && setTyped(undefined))}
      />
      {error && (
        <p role="alert" className="mt-1 text-xs text-bad">
          {error}
        </p>
      )}
    </div>
  );
}
