import { Check, Play, Upload } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import { CodeField } from "../retype/type-fields";
import { ask, useSession } from "../state/session";
import { Button, buttonClasses } from "../ui/button";
import { Empty, Loading, Notices, ProgressBar } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useAction } from "../use-action";
import { useRequest } from "../use-request";
import { SettledField, Step } from "./fields";
import type { Source } from "./form";
import { ReadingOptions } from "./reading-options";
import { SourcePreview } from "./source-preview";
import { upload } from "./upload";

function FileField({ file, onChange }: { file: string; onChange(file: string): void }): ReactNode {
  const picker = useRef<HTMLInputElement>(null);
  const stop = useRef<AbortController>(null);
  const [fraction, setFraction] = useState(0);
  const uploading = useAction();
  const isReadOnly = useSession(({ opened }) => opened?.isReadOnly);
  useEffect(() => () => stop.current?.abort(), []);

  function send(chosen: File | undefined): void {
    if (!chosen) return;
    uploading.run(async () => {
      stop.current = new AbortController();
      setFraction(0);
      onChange(await upload(chosen, setFraction, stop.current.signal));
    });
  }

  return (
    <>
      <div className="flex items-end gap-2">
        <SettledField
          label="File"
          placeholder="A path on the server or in S3: CSV, JSON Lines or Parquet"
          value={file}
          onChange={onChange}
        />
        <input
          ref={picker}
          hidden
          type="file"
          aria-label="File to upload"
          onChange={({ target }) => {
            send(target.files?.[0]);
            target.value = "";
          }}
        />
        {!isReadOnly && (
          <Button icon={Upload} busy={uploading.busy} onClick={() => picker.current?.click()}>
            Upload
          </Button>
        )}
      </div>
      {uploading.busy && (
        <div className="flex items-center gap-3">
          <ProgressBar label="Upload" fraction={fraction} />
          <Button onClick={() => stop.current?.abort()}>Stop</Button>
        </div>
      )}
      <Notices tone="bad" texts={[uploading.error]} />
    </>
  );
}

function QueryField({ query = "", onChange }: { query?: string; onChange(query?: string): void }): ReactNode {
  const [typed, setTyped] = useState(query);
  return (
    <details>
      <summary className="text-sm text-muted">Through a SQL query{query && " (in use)"}</summary>
      <div className="mt-2 space-y-2">
        <CodeField
          label="Query"
          placeholder="SELECT id, sum(amount) AS total FROM source GROUP BY id"
          value={typed}
          onChange={setTyped}
        />
        <Button icon={Play} disabled={typed.trim() === query} onClick={() => onChange(typed.trim() || undefined)}>
          {typed.trim() === "" && query ? "Use no query" : "Run"}
        </Button>
      </div>
    </details>
  );
}

function Staged({ onMore }: { onMore(): void }): ReactNode {
  return (
    <Empty icon={Check} title="The import is staged">
      <p>Nothing is written yet.</p>
      <div className="flex gap-2">
        <Button onClick={onMore}>Import more</Button>
        <ViewLink to={{ screen: "review" }} className={buttonClasses("primary")}>
          Review and write
        </ViewLink>
      </div>
    </Empty>
  );
}

interface SourceStepProps {
  /** Gives the other steps, once the file's columns are known. They call `finish` when they have staged. */
  children(source: Source, columns: SourceColumn[], finish: () => void): ReactNode;
}

/** The first step of a wizard. */
export function SourceStep({ children }: SourceStepProps): ReactNode {
  const [isStaged, setStaged] = useState(false);
  const [source, setSource] = useState<Source>({ file: "" });
  const [stopped, setStopped] = useState<Source>();
  const isWanted = source.file !== "" && stopped !== source;
  const { data, latest, error } = useRequest(isWanted ? formatJson(source) : null, (signal) =>
    ask("describe-source", source, signal),
  );
  const change = (fields: Partial<Source>): void => setSource((before) => ({ ...before, ...fields }));
  if (isStaged) return <Staged onMore={() => setStaged(false)} />;
  return (
    <>
      <Step number={1} title="Source">
        <FileField file={source.file} onChange={(file) => change({ file })} />
        {source.file !== "" && (
          <>
            <ReadingOptions source={source} onChange={change} />
            <QueryField query={source.query} onChange={(query) => change({ query })} />
          </>
        )}
        {isWanted && !data && !error && (
          <div className="card flex items-center pr-3">
            <Loading>Reading the file</Loading>
            <Button onClick={() => setStopped(source)}>Stop</Button>
          </div>
        )}
        {stopped === source && <Button onClick={() => setStopped(undefined)}>Read it again</Button>}
        <Notices tone="bad" texts={[error]} />
        {data && <SourcePreview description={data} />}
      </Step>
      {/* The answers are kept while an option is tried, and start anew with other columns. */}
      {isWanted && latest && latest.columns.length > 0 && (
        <div key={formatJson(latest.columns.map(({ name }) => name))} className="space-y-4">
          {children(source, latest.columns, () => setStaged(true))}
        </div>
      )}
    </>
  );
}
