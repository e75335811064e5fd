const claims = new Set<object>();

/** For a server: until the result is called, reading of any size is left to worker threads. */
export function keepThisThreadFree(): () => void {
  const claim = {};
  claims.add(claim);
  return () => void claims.delete(claim);
}

export function isThreadKeptFree(): boolean {
  return claims.size > 0;
}
