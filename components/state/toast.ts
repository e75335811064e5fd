import { create } from "zustand";
import { refusalOf } from "../api";

const SHOWN_MS = 2500;

interface Toast {
  text: string;
  isError?: boolean;
}

export const useToast = create<{ toast?: Toast }>(() => ({}));

export function dismissToast(): void {
  useToast.setState({ toast: undefined });
}

export function showToast(text: string): void {
  const toast = { text };
  useToast.setState({ toast });
  setTimeout(() => useToast.getState().toast === toast && dismissToast(), SHOWN_MS);
}

/** It stays until it is dismissed. */
export function showFailure(text: string): void {
  useToast.setState({ toast: { text, isError: true } });
}

/** For work that has no place of its own to show a failure. */
export function attempt(work: Promise<unknown>): void {
  work.catch((error: unknown) => showFailure(refusalOf(error).reason));
}

export async function copyText(text: string, what: string): Promise<void> {
  if (!isSecureContext) throw new Error("The browser allows copying only on localhost or over HTTPS.");
  await navigator.clipboard.writeText(text);
  showToast(`Copied ${what}`);
}
