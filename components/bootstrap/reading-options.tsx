import type { ReactNode } from "react";
import { Choice, SettledField } from "./fields";
import type { Source } from "./form";

const FOUND = "As the file shows";
const CHOICES = [
  { name: "delimiter", label: "Delimiter", options: { ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar" } },
  {
    name: "encoding",
    label: "Encoding",
    options: {
      "windows-1252": "Windows-1252, Latin-1",
      "windows-1251": "Windows-1251",
      shift_jis: "Shift JIS",
      gb18030: "GB 18030",
    },
  },
  { name: "decimal", label: "Decimal mark", options: { ".": "Point: 1,234.5", ",": "Comma: 1.234,5" } },
  { name: "dateOrder", label: "Order of dates", options: { DMY: "Day first", MDY: "Month first" } },
  { name: "epochUnit", label: "Times as numbers", options: { ms: "Epoch milliseconds", s: "Epoch seconds" } },
] as const;

function listIn(text: string): string[] | undefined {
  return text === "" ? undefined : text.split(",").map((item) => item.trim());
}

export function ReadingOptions({
  source,
  onChange,
}: {
  source: Source;
  onChange(fields: Partial<Source>): void;
}): ReactNode {
  return (
    <details>
      <summary className="text-sm text-muted">Reading options</summary>
      <div className="mt-2 grid grid-cols-4 gap-3">
        {CHOICES.map(({ name, label, options }) => (
          <Choice<string>
            key={name}
            label={label}
            value={source[name] ?? ""}
            options={{ "": FOUND, ...options }}
            onChange={(value) => onChange({ [name]: value || undefined })}
          />
        ))}
        <SettledField
          label="Time zone"
          placeholder="Such as UTC"
          value={source.timeZone ?? ""}
          onChange={(zone) => onChange({ timeZone: zone || undefined })}
        />
        <SettledField
          label="Line of the header"
          placeholder="0 for none"
          value={String(source.headerLine ?? "")}
          onChange={(line) => onChange({ headerLine: /^\d+$/.test(line) ? Number(line) : undefined })}
        />
        <SettledField
          label="Cells that mean null"
          placeholder="NULL, n/a"
          value={source.nulls?.join(", ") ?? ""}
          onChange={(text) => onChange({ nulls: listIn(text) })}
        />
        <Choice
          label="Spaces around cells"
          value={source.trim === false ? "keep" : "drop"}
          options={{ drop: "Drop", keep: "Keep" }}
          onChange={(choice) => onChange({ trim: choice === "keep" ? false : undefined })}
        />
        <Choice
          label={'"" means'}
          value={source.quotedEmpty ?? ""}
          options={{ "": FOUND, text: "Empty text", null: "Null" }}
          onChange={(value) => onChange({ quotedEmpty: value || undefined })}
        />
        <SettledField
          label="Text columns, for SQL"
          placeholder="zip, phone"
          value={source.textColumns?.join(", ") ?? ""}
          onChange={(text) => onChange({ textColumns: listIn(text) })}
        />
      </div>
    </details>
  );
}
