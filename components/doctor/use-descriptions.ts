import type { SnapshotOutline } from "@/lib/tables/model";
import { ask } from "../state/session";
import { useRequest } from "../use-request";

/** By hash, what each operator's states say that it is. Empty until the server has answered. */
export function useDescriptions({ location, metadataSha256 }: SnapshotOutline): Map<string, string> {
  const { data } = useRequest(`${location} ${metadataSha256}`, (signal) => ask("name-operators", {}, signal));
  return new Map(data?.operators.map(({ hash, description }) => [hash, description]));
}
