import { expectWithin, type ByteSource } from "./storage";

const PAGE_SIZE = 256 * 1024;
const PAGES_KEPT = 32;

/** For a file that is read in very many small pieces, mostly near earlier ones. The pieces are copies, and keep no page alive. */
export function pagedSource(source: ByteSource): ByteSource {
  const { name, size } = source;
  /** Least recently used first. */
  const pages = new Map<number, Promise<Uint8Array>>();
  const pageAt = (start: number): Promise<Uint8Array> => {
    let page = pages.get(start);
    if (!page) {
      page = source.read(start, Math.min(PAGE_SIZE, size - start));
      page.catch(() => pages.delete(start));
    }
    pages.delete(start);
    pages.set(start, page);
    if (pages.size > PAGES_KEPT) pages.delete(pages.keys().next().value as number);
    return page;
  };
  return {
    name,
    size,
    async read(offset, length) {
      if (length > PAGE_SIZE / 4) return source.read(offset, length);
      expectWithin(source, offset, length);
      const bytes = new Uint8Array(length);
      for (let filled = 0; filled < length;) {
        const within = (offset + filled) % PAGE_SIZE;
        const part = (await pageAt(offset + filled - within)).subarray(within, within + length - filled);
        bytes.set(part, filled);
        filled += part.length;
      }
      return bytes;
    },
  };
}
