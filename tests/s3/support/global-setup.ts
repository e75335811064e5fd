import type { TestProject } from "vitest/node";
import { startS3Server } from "./server";

declare module "vitest" {
  interface ProvidedContext {
    s3Endpoint: string;
  }
}

export default async function startForSuite(project: TestProject) {
  const { endpoint, stop } = await startS3Server();
  project.provide("s3Endpoint", endpoint);
  return stop;
}
