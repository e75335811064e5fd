import { useState, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { countOf } from "../format";
import { ask } from "../state/session";
import { Button, CopyButton } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { showNames } from "./store";
import { TextSource } from "./text-source";
import { useDescriptions } from "./use-descriptions";

export function NamesPanel({ outline }: { outline: SnapshotOutline }): ReactNode {
  const [text, setText] = useState("");
  const [result, setResult] = useState<{ named: number; warnings: string[] }>();
  const descriptions = useDescriptions(outline);
  const matching = useAction();
  const operators = outline.operators.filter(
    ({ sizeBytes, uid, finished }) => sizeBytes > 0 || uid !== null || finished,
  );
  const nameless = operators.filter(({ uid }) => uid === null).length;

  async function match(): Promise<void> {
    const { matchedUids, warnings } = await ask("name-operators", { text });
    setResult({ named: await showNames(matchedUids), warnings });
  }

  return (
    <section aria-label="Who is this hash?" className="space-y-3 border-t pt-4">
      <div>
        <h2 className="font-medium">Who is this hash?</h2>
        <p className="text-sm text-muted">
          Before Flink 2.0 a snapshot stores only the hash of each UID. Every string that you paste is hashed, and the
          matches are remembered for all snapshots.
        </p>
      </div>
      <div className="grid grid-cols-[3fr_2fr] items-start gap-4">
        <div className="card">
          <table aria-label="Operators by hash" className="sheet text-sm">
            <thead>
              <tr>
                <th>UID and hash</th>
                <th>By its states</th>
              </tr>
            </thead>
            <tbody>
              {operators.map(({ hash, uid }) => (
                <tr key={hash}>
                  <th scope="row" className="font-mono">
                    <div className="wrap-anywhere">
                      {uid ?? <span className="font-sans font-normal text-faint">Not known</span>}
                    </div>
                    <div className="flex items-center gap-1 text-xs font-normal text-faint">
                      {hash}
                      <CopyButton text={hash} what="the hash" />
                    </div>
                  </th>
                  <td className="wrap-anywhere text-muted">{descriptions.get(hash) ?? "…"}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
        <div className="space-y-2">
          <TextSource
            label="UIDs or source code"
            placeholder={'stream.process(new FraudCheck()).uid("fraud-check")'}
            rows={5}
            value={text}
            onChange={setText}
          />
          <div className="flex items-center justify-end gap-3">
            <p role="status" className="text-sm text-muted">
              {result && `Named ${countOf(result.named, "operator")}. `}
              {nameless > 0 ? `${nameless} with no known UID.` : "Every operator with state is named."}
            </p>
            <Button busy={matching.busy} disabled={text.trim() === ""} onClick={() => matching.run(match)}>
              Match
            </Button>
          </div>
          <Notices tone="bad" texts={[matching.error]} />
          <Notices tone="warn" texts={result?.warnings ?? []} />
        </div>
      </div>
    </section>
  );
}
