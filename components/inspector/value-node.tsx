import { Pencil, Plus, X } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { previewJson } from "@/lib/values/json";
import { valueAt } from "@/lib/values/path";
import { describeType, supportOf, type ValueType } from "@/lib/values/type";
import { sameValue, type Value, type ValueObject, type ValuePath } from "@/lib/values/value";
import { classes, countOf, formatCount } from "../format";
import { useIsStaging } from "../state/draft";
import { attempt } from "../state/toast";
import { promptForEdit, promptForItem } from "../table/prompts";
import { IconButton } from "../ui/button";
import { isEditable, isScalar } from "../values/entered";
import { InlineEditor } from "../values/inline-editor";
import { partsOf, withEntry, withoutPart, type Part } from "../values/parts";
import { describeSupport } from "../values/support-mark";
import { ValuePreview } from "../values/value-preview";
import { indentOf, TreeRow } from "./tree-row";

const PARTS_AT_ONCE = 50;

export interface NodeProps {
  label: string;
  type: ValueType;
  value: Value;
  /** What the source has here, if the draft may have changed it. An absent `value` means that this part is new. */
  source?: { value?: Value };
  depth: number;
  startsOpen?: boolean;
  /** Absent where nothing may be edited. The path starts at this value. */
  set?(path: ValuePath, value: Value): Promise<void>;
  removal?: { label: string; run(): Promise<void> };
}

export function labelOf({ label }: Part): string {
  return typeof label === "string" && label !== "" ? label : previewJson(label);
}

/** The part of the source's value that stands where `part` does. A map's entries are paired by key. */
export function sourcePart(type: ValueType, source: NodeProps["source"], part: Part): NodeProps["source"] {
  if (!source) return undefined;
  if (type.kind !== "map") return { value: valueAt(source.value, part.path) };
  return { value: partsOf(type, source.value ?? null)?.find(({ label }) => sameValue(label, part.label))?.value };
}

export function RemoveButton({ removal }: Pick<NodeProps, "removal">): ReactNode {
  // Removing shifts the items that follow, so a second click must wait for the first.
  const isStaging = useIsStaging();
  return (
    removal && (
      <IconButton small icon={X} label={removal.label} disabled={isStaging} onClick={() => attempt(removal.run())} />
    )
  );
}

function Leaf({ label, type, value, set }: NodeProps): ReactNode {
  const [isEditing, setEditing] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const preview = <ValuePreview type={type} value={value} />;
  if (!set) return <span className="block py-1 leading-4.5 wrap-anywhere">{preview}</span>;
  const stage = (typed: Value): Promise<void> => set([], typed);
  return (
    <>
      <button
        ref={button}
        type="button"
        title={`Edit ${label}`}
        className={classes(
          "-mx-1 block w-full cursor-text! rounded px-1 py-1 text-left leading-4.5 wrap-anywhere hover:bg-hover",
          isEditing && "sr-only",
        )}
        onClick={() => (isScalar(type) ? setEditing(true) : promptForEdit(label, type, value, stage))}
      >
        {preview}
      </button>
      {isEditing && (
        <div className="relative z-10">
          <InlineEditor
            label={label}
            type={type}
            value={value}
            stage={stage}
            onEnd={(end) => {
              setEditing(false);
              if (end !== "away") button.current?.focus();
            }}
          />
        </div>
      )}
    </>
  );
}

function Children({ type, value, source, depth, set, parts }: NodeProps & { parts: Part[] }): ReactNode {
  const [shown, setShown] = useState(PARTS_AT_ONCE);
  const isCollection = type.kind === "list" || type.kind === "map";
  return (
    <>
      {parts.slice(0, shown).map((part, index) => (
        <ValueNode
          key={`${index} of ${parts.length}`}
          label={labelOf(part)}
          type={part.type}
          value={part.value}
          source={sourcePart(type, source, part)}
          depth={depth + 1}
          startsOpen={!isCollection && depth < 2}
          // Such as $class are not fields, and change with the whole value.
          set={
            set && (isCollection || !labelOf(part).startsWith("$"))
              ? (path, inner) => set([...part.path, ...path], inner)
              : undefined
          }
          removal={
            set && isCollection
              ? { label: `Remove ${labelOf(part)}`, run: () => set([], withoutPart(value, part)) }
              : undefined
          }
        />
      ))}
      {parts.length > shown && (
        <div style={indentOf(depth + 1)}>
          <button
            type="button"
            className="ml-4.5 text-sm text-accent hover:underline"
            onClick={() => setShown(shown * 2)}
          >
            Show more ({formatCount(parts.length - shown)} left)
          </button>
        </div>
      )}
    </>
  );
}

export function describeItems(type: ValueType, count: number): string {
  return type.kind === "map" ? countOf(count, "entry", "entries") : countOf(count, "item");
}

/** A value and its parts, each editable in place. */
export function ValueNode(given: NodeProps): ReactNode {
  const props = isEditable(given.type, given.value) ? given : { ...given, set: undefined };
  const { label, type, value, source, depth, startsOpen = false, set, removal } = props;
  const [isOpen, setOpen] = useState(startsOpen);
  const parts = partsOf(type, value);
  const isCollection = type.kind === "list" || type.kind === "map";
  const isChanged = source !== undefined && !sameValue(source.value, value);

  function add(item: Value): Promise<void> {
    setOpen(true);
    if (!set || !parts) return Promise.resolve();
    return type.kind === "list" ? set([parts.length], item) : set([], withEntry(type, value, item as ValueObject));
  }

  const actions = (removal || (set && parts)) && (
    <>
      {set && parts && isCollection && (
        <IconButton small icon={Plus} label={`Add to ${label}`} onClick={() => promptForItem(label, type, add)} />
      )}
      {set && parts && (
        <IconButton
          small
          icon={Pencil}
          label={`Edit ${label}`}
          onClick={() => promptForEdit(label, type, value, (typed) => set([], typed))}
        />
      )}
      <RemoveButton removal={removal} />
    </>
  );
  const was = isChanged ? `\nIn the source: ${previewJson(source.value, 200)}` : "";
  return (
    <div role="group" aria-label={label}>
      <TreeRow
        label={label}
        depth={depth}
        title={`${label}: ${describeType(type)}\n${describeSupport(supportOf(type))}${was}`}
        isChanged={isChanged && !(parts && isOpen)}
        isOpen={parts && isOpen}
        onToggle={() => setOpen(!isOpen)}
        actions={actions}
      >
        {!parts && <Leaf {...props} />}
        {parts && (
          <div className="truncate">
            {isOpen ? (
              <span className="font-sans text-xs text-faint">
                {isCollection ? describeItems(type, parts.length) : describeType(type)}
              </span>
            ) : (
              <ValuePreview type={type} value={value} />
            )}
          </div>
        )}
      </TreeRow>
      {parts && isOpen && <Children {...props} parts={parts} />}
    </div>
  );
}
