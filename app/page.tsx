"use client";

import dynamic from "next/dynamic";
import type { ReactNode } from "react";

// All that it shows follows from the URL and the browser's storage, so there is nothing to render on the server.
const App = dynamic(async () => (await import("@/components/app")).App, { ssr: false });

export default function Page(): ReactNode {
  return <App />;
}
