import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { lastName } from "../format";
import { ViewLink } from "../ui/view-link";

interface OfferProps {
  location: string;
  icon: LucideIcon;
  title?: string;
  about?: string;
  detail?: string;
  children?: ReactNode;
}

export function Offer({
  location,
  icon: Icon,
  title = lastName(location),
  about,
  detail,
  children,
}: OfferProps): ReactNode {
  return (
    <li className="flex items-center pr-2 hover:bg-hover">
      <ViewLink
        to={{ snapshot: location }}
        title={location}
        className="flex min-w-0 flex-1 items-center gap-3 px-3 py-2"
      >
        <Icon className="text-accent" />
        <span className="min-w-0 flex-1">
          <span className="block truncate font-medium">{title}</span>
          <span className="block truncate text-sm text-faint">{about ?? location}</span>
        </span>
        <span className="shrink-0 text-sm text-faint">{detail}</span>
      </ViewLink>
      {children}
    </li>
  );
}

export function Offers({ title, children }: { title: string; children: ReactNode[] }): ReactNode {
  if (children.length === 0) return null;
  return (
    <section aria-label={title} className="mt-4">
      <h2 className="caption mb-1.5">{title}</h2>
      <ul className="card divide-y">{children}</ul>
    </section>
  );
}
