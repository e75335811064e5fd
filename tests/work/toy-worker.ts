import { parentPort, type MessagePort } from "node:worker_threads";
import { serveUnits } from "../../lib/work/thread";
import { toy } from "./toy-tasks";

serveUnits(parentPort as MessagePort, async () => toy);
