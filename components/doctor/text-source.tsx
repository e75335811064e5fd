import { Upload } from "lucide-react";
import { useId, useRef, type ReactNode } from "react";
import { decodeTextFile } from "@/lib/bytes/text-file";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";

interface TextSourceProps {
  label: string;
  about?: string;
  placeholder: string;
  rows: number;
  value?: string;
  onChange(text: string): void;
  /** What to keep of a file. By default, all its text. */
  read?(file: File): Promise<string>;
}

async function wholeText(file: File): Promise<string> {
  return decodeTextFile(new Uint8Array(await file.arrayBuffer()), file.name);
}

/** Text that is pasted, or taken from files that are chosen or dropped. */
export function TextSource({
  label,
  about,
  placeholder,
  rows,
  value = "",
  onChange,
  read = wholeText,
}: TextSourceProps): ReactNode {
  const id = useId();
  const picker = useRef<HTMLInputElement>(null);
  const reading = useAction();
  function load(files: File[]): void {
    if (files.length > 0) reading.run(async () => onChange((await Promise.all(files.map(read))).join("\n")));
  }
  return (
    <div className="min-w-0 space-y-1">
      <div className="flex items-center gap-2">
        <label htmlFor={id} className="shrink-0 text-sm font-medium">
          {label}
        </label>
        <span className="flex-1 truncate text-sm text-faint">{about}</span>
        <Button look="quiet" icon={Upload} busy={reading.busy} onClick={() => picker.current?.click()}>
          From a file
        </Button>
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          data-for={label}
          onChange={({ target }) => {
            load([...(target.files ?? [])]);
            target.value = "";
          }}
        />
      </div>
      <textarea
        id={id}
        className="field block resize-y whitespace-pre"
        rows={rows}
        placeholder={placeholder}
        spellCheck={false}
        value={value}
        onChange={({ target }) => onChange(target.value)}
        onDragOver={(event) => event.dataTransfer.types.includes("Files") && event.preventDefault()}
        onDrop={(event) => {
          if (event.dataTransfer.files.length > 0) event.preventDefault();
          load([...event.dataTransfer.files]);
        }}
      />
      <Notices tone="bad" texts={[reading.error]} />
    </div>
  );
}
