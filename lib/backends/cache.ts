/** Keeps the most recently used values, up to a total size in bytes. */
export class BoundedCache<T> {
  // A Map iterates in the order of insertion, so its first item is the least recently used.
  private readonly items = new Map<string, { value: T; size: number }>();
  private size = 0;

  constructor(private readonly capacity: number) {}

  get(key: string): T | undefined {
    const item = this.items.get(key);
    if (!item) return undefined;
    this.items.delete(key);
    this.items.set(key, item);
    return item.value;
  }

  /** The newest value stays even if it alone is too large. */
  set(key: string, value: T, size: number): T {
    this.drop(key);
    for (const oldest of this.items.keys()) {
      if (this.size + size <= this.capacity) break;
      this.drop(oldest);
    }
    this.items.set(key, { value, size });
    this.size += size;
    return value;
  }

  private drop(key: string): void {
    this.size -= this.items.get(key)?.size ?? 0;
    this.items.delete(key);
  }
}
