import type { Problem } from "@/server/protocol";

/** Sends a file to the server, and gives its path there. `fetch` could not tell how far it has come. */
export function upload(file: File, onProgress: (fraction: number) => void, signal: AbortSignal): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `api/upload?${new URLSearchParams({ name: file.name })}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = () => reject(new Error("The upload failed. Check that the server is still running."));
    request.onabort = () => reject(new Error("The upload was stopped."));
    request.onload = () => {
      const { file: path, problem } = (request.response ?? {}) as { file?: string; problem?: Problem };
      if (path) resolve(path);
      else reject(new Error(problem?.message ?? `The server answered ${request.status}. A proxy may limit uploads.`));
    };
    signal.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}
