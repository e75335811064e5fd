import { Database } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../api";
import { formatTime, lastName } from "../format";
import { navigate } from "../state/view";
import { Button } from "../ui/button";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";

const MOST_OFFERED = 8;

interface Offer {
  location: string;
  modified?: number;
}

export function OtherForm({ other = "" }: { other?: string }): ReactNode {
  const [typed, setTyped] = useState(other);
  return (
    <form
      className="flex gap-2"
      onSubmit={(event) => {
        event.preventDefault();
        navigate({ screen: "diff", other: typed.trim() });
      }}
    >
      <input
        aria-label="Earlier snapshot"
        placeholder="The earlier savepoint or checkpoint: a path, or s3://…"
        className="field"
        spellCheck={false}
        autoFocus={other === ""}
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
      />
      <Button type="submit" look={other === "" ? "primary" : "plain"} disabled={typed.trim() === ""}>
        Compare
      </Button>
    </form>
  );
}

function Offers({ title, offers }: { title: string; offers: Offer[] }): ReactNode {
  if (offers.length === 0) return undefined;
  return (
    <section aria-label={title}>
      <h2 className="caption mb-1.5">{title}</h2>
      <ul className="card divide-y">
        {offers.slice(0, MOST_OFFERED).map(({ location, modified }) => (
          <li key={location}>
            <ViewLink
              to={{ screen: "diff", other: location }}
              className="flex items-center gap-2.5 px-3 py-2 hover:bg-hover"
            >
              <Database className="text-accent" />
              <span className="font-medium whitespace-nowrap">{lastName(location)}</span>
              <span className="min-w-0 flex-1 truncate font-mono text-xs text-faint">{location}</span>
              {modified !== undefined && (
                <span className="text-xs whitespace-nowrap text-faint">{formatTime(modified - (modified % 1000))}</span>
              )}
            </ViewLink>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** Likely snapshots to compare with. They are only a convenience, so a folder that cannot be listed offers none. */
export function OtherOffers({ location }: { location: string }): ReactNode {
  const folder = location.slice(0, -lastName(location).length);
  const listing = useRequest(folder, (signal) => call("browse", { path: folder }, signal)).data;
  const home = useRequest("home", (signal) => call("home", {}, signal)).data;
  const beside = (listing?.entries ?? [])
    .filter((entry) => entry.kind === "snapshot" && entry.location !== location)
    .sort((a, b) => (b.modified ?? 0) - (a.modified ?? 0));
  const known = new Set([location, ...beside.slice(0, MOST_OFFERED).map((entry) => entry.location)]);
  const others = [...new Set([...(home?.given ?? []), ...(home?.recents ?? []).map((recent) => recent.location)])];
  return (
    <>
      <Offers title="In the same folder" offers={beside} />
      <Offers
        title="Opened recently"
        offers={others.filter((other) => !known.has(other)).map((other) => ({ location: other }))}
      />
    </>
  );
}
