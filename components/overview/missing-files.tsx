import { CircleCheck, TriangleAlert } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { MissingFile } from "@/lib/backends/keyed";
import { parsePathMapping, type PathMapping } from "@/server/protocol";
import { countOf, formatSize } from "../format";
import { ask, startSession } from "../state/session";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";

async function applyMappings(text: string): Promise<void> {
  const lines = text.split("\n").filter((line) => !/^\s*$|=\s*$/.test(line));
  const pathMap = lines.map((line) => {
    const mapping = parsePathMapping(line.trim());
    if (!mapping) throw new Error(`Write “${line}” as OLD=NEW.`);
    return mapping;
  });
  startSession(await ask("set-path-map", { pathMap }));
}

/** With no mapping yet, the folder of the first missing file is offered as OLD. */
function startingText(files: MissingFile[], pathMap: PathMapping[]): string {
  if (pathMap.length > 0) return pathMap.map(({ from, to }) => `${from}=${to}`).join("\n");
  return /^.+\//.exec(files[0]?.path ?? "")?.[0].replace(/\/$/, "=") ?? "";
}

export function MissingFiles({ files, pathMap }: { files: MissingFile[]; pathMap: PathMapping[] }): ReactNode {
  const [text, setText] = useState(() => startingText(files, pathMap));
  const applying = useAction();
  return (
    <section aria-label="Missing files" className="card">
      <h2 className="flex items-center gap-2 border-b px-3 py-2.5 font-medium">
        {files.length > 0 ? <TriangleAlert className="text-warn" /> : <CircleCheck className="text-good" />}
        {files.length > 0 ? `${countOf(files.length, "file is", "files are")} missing` : "Every file is found"}
      </h2>
      {files.length > 0 && (
        <div className="max-h-64 overflow-y-auto border-b">
          <table className="sheet text-sm">
            <thead>
              <tr>
                <th>File</th>
                <th>What it held</th>
                <th className="text-right">Size</th>
              </tr>
            </thead>
            <tbody>
              {files.map(({ path, held, size }) => (
                <tr key={`${path} ${held}`}>
                  <td className="font-mono break-all">{path}</td>
                  <td>{held}</td>
                  <td className="text-right whitespace-nowrap">{formatSize(size)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      <div className="space-y-2 p-3">
        <p className="text-sm text-muted">
          Files that the snapshot names under OLD are looked for under NEW. Give one OLD=NEW a line. They are remembered
          for this snapshot.
        </p>
        <div className="flex items-start gap-2">
          <textarea
            aria-label="Path mappings"
            className="field field-sizing-content resize-none"
            rows={1}
            placeholder="s3://bucket/checkpoints=/data/checkpoints"
            spellCheck={false}
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
          <Button busy={applying.busy} onClick={() => applying.run(() => applyMappings(text))}>
            Look again
          </Button>
        </div>
        <Notices tone="bad" texts={[applying.error]} />
      </div>
    </section>
  );
}
