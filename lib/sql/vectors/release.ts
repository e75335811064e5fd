import { MessageChannel } from "node:worker_threads";

const LEAST_WORTH_IT = 8 * 1024 * 1024;

/**
 * Frees a large buffer now, which leaves every view of it empty. The garbage collector would wait until the copies of
 * one huge value had piled up. What is transferred to a closed port is dropped at once.
 */
export function release({ buffer }: ArrayBufferView): void {
  if (buffer.byteLength < LEAST_WORTH_IT) return;
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(undefined, [buffer as ArrayBuffer]);
}
