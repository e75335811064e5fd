import type { ReactNode } from "react";
import { classes } from "../format";
import { usePreferences, type RunOn } from "../state/preferences";
import { useSession } from "../state/session";

/** Where long work runs. The choice is remembered, and holds only while the server has a cluster. */
export function useRunOn(): RunOn {
  const hasCluster = useSession(({ opened }) => opened?.cluster !== undefined);
  const chosen = usePreferences(({ runOn }) => runOn);
  return hasCluster ? chosen : "server";
}

/** Nothing, unless the server has a cluster. */
export function RunOnChoice({ className }: { className?: string }): ReactNode {
  const cluster = useSession(({ opened }) => opened?.cluster);
  const runOn = useRunOn();
  if (cluster === undefined) return null;
  return (
    <label className={classes("flex items-center gap-2", className)}>
      <span className="font-medium whitespace-nowrap">Run on</span>
      <select
        className="field min-w-0 font-sans"
        value={runOn}
        onChange={(event) => usePreferences.setState({ runOn: event.target.value as RunOn })}
      >
        <option value="server">This server</option>
        <option value="cluster">Flink cluster at {cluster}</option>
      </select>
    </label>
  );
}
