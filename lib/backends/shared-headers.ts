import { equalBytes } from "../bytes/bytes";
import type { BackendContext } from "./keyed";

const MOST_KEPT = 16;

/** The subtasks of an operator mostly have the same header, and a thousand copies of its codecs would cost much. */
export class SharedHeaders<Header> {
  private readonly known = new WeakMap<BackendContext, { bytes: Uint8Array; header: Header }[]>();

  parse(bytes: Uint8Array, context: BackendContext, parse: () => Header): Header {
    const known = this.known.get(context) ?? [];
    const found = known.find((other) => equalBytes(other.bytes, bytes));
    if (found) return found.header;
    const header = parse();
    this.known.set(context, [{ bytes, header }, ...known].slice(0, MOST_KEPT));
    return header;
  }
}
