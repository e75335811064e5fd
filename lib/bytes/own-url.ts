import { pathToFileURL } from "node:url";

/** Of this source file, or of the bundle that holds it. One that a program has made for CommonJS has no `import.meta`. */
export const OWN_URL: string = (import.meta.url as string | undefined) ?? pathToFileURL(__filename).href;
