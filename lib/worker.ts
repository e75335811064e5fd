// The entry point of a worker thread.
import { parentPort, type MessagePort } from "node:worker_threads";
import { findTask } from "./tasks";
import { stayInThisThread } from "./work/runners";
import { serveUnits } from "./work/thread";

stayInThisThread();
serveUnits(parentPort as MessagePort, findTask);
