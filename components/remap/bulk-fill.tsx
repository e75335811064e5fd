import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from "react";
import type { OperatorOutline } from "@/lib/tables/model";
import { readPairList } from "@/lib/triage/doctor/lists/pair-list";
import type { Pairing } from "@/lib/triage/doctor/model";
import type { OperatorTarget } from "@/lib/write/remap";
import { messageOf } from "../api";
import { TextSource } from "../doctor/text-source";
import { countOf } from "../format";
import { ask } from "../state/session";
import { useView } from "../state/view";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";

interface BulkFillProps {
  operators: OperatorOutline[];
  pairing?: Pairing;
  onPairing(pairing: Pairing): void;
  onList(targets: OperatorTarget[]): void;
}

function summaryOf({ pairs, unpairedOld, unpairedNew }: Pairing): string {
  const unsure = pairs.filter(
    ({ confidence, old, new: next }) => confidence === "low" && old.hash !== next.hash,
  ).length;
  return [
    `Paired ${countOf(pairs.length, "operator")}.`,
    unsure > 0 && `${unsure} of them too unsure to fill in.`,
    unpairedOld.length > 0 && `${countOf(unpairedOld.length, "has", "have")} no place in the new job.`,
    unpairedNew.length > 0 && `${countOf(unpairedNew.length, "new operator starts", "new operators start")} empty.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function FromSavepoint({ pairing, onPairing }: Pick<BulkFillProps, "pairing" | "onPairing">): ReactNode {
  const other = useView((view) => view.other);
  const [against, setAgainst] = useState(other ?? "");
  const { busy, error, run } = useAction();
  const stop = useRef<AbortController>(null);
  const pair = (): void =>
    run(async () => {
      const { signal } = (stop.current = new AbortController());
      await ask("pair-operators", { against }, signal).then(onPairing, (failure: unknown) => {
        if (!signal.aborted) throw failure;
      });
    });
  const pairAtOnce = useEffectEvent(() => other !== undefined && !pairing && pair());
  useEffect(() => void pairAtOnce(), []);
  return (
    <form
      className="space-y-1"
      onSubmit={(event) => {
        event.preventDefault();
        pair();
      }}
    >
      <label htmlFor="new-savepoint" className="flex h-7 items-center text-sm font-medium">
        A savepoint of the new job
      </label>
      <div className="flex gap-2">
        <input
          id="new-savepoint"
          className="field"
          placeholder="A path, or s3://…"
          spellCheck={false}
          value={against}
          onChange={({ target }) => setAgainst(target.value)}
        />
        <Button type="submit" busy={busy} disabled={against.trim() === ""}>
          Pair operators
        </Button>
        {busy && <Button onClick={() => stop.current?.abort()}>Stop</Button>}
      </div>
      <p className="pt-1 text-sm text-muted" aria-live="polite">
        {pairing
          ? summaryOf(pairing)
          : "Start the new job with no state, let it see some data, and take a savepoint. Operators are paired by the shape of their state."}
      </p>
      <Notices tone="bad" texts={[error]} />
    </form>
  );
}

function FromList({ operators, onList }: Pick<BulkFillProps, "operators" | "onList">): ReactNode {
  const [text, setText] = useState("");
  const [error, setError] = useState<string>();
  function fill(): void {
    try {
      onList(readPairList(text, operators));
      setError(undefined);
    } catch (cause) {
      setError(messageOf(cause));
    }
  }
  return (
    <div className="space-y-2">
      <TextSource
        label="A list of old and new"
        about="UIDs or hashes"
        placeholder={"accounts, accounts-v2\nold-audit, (drop)"}
        rows={2}
        value={text}
        onChange={setText}
      />
      <Notices tone="bad" texts={[error]} />
      <div className="flex justify-end">
        <Button disabled={text.trim() === ""} onClick={fill}>
          Fill the form
        </Button>
      </div>
    </div>
  );
}

/** Two ways to fill the whole form at once. Neither stages anything. */
export function BulkFill(props: BulkFillProps): ReactNode {
  return (
    <section aria-label="Fill in bulk" className="card grid grid-cols-2 gap-6 bg-panel px-4 py-3">
      <FromSavepoint {...props} />
      <FromList {...props} />
    </section>
  );
}
