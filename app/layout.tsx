import type { Metadata } from "next";
import type { ReactNode } from "react";
import "./globals.css";

export const metadata: Metadata = { title: "Savescope", icons: "icon.svg", referrer: "same-origin" };

export default function Layout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en" suppressHydrationWarning>
      <body>
        {children}
        <noscript>Savescope needs JavaScript.</noscript>
      </body>
    </html>
  );
}
