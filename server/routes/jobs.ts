import { z } from "zod";
import { route } from "./route";

const jobInput = z.object({ id: z.uuid() });

// These never open the snapshot, so a job can be followed and cancelled even if its source goes.
export const JOB_ROUTES = {
  jobs: route(z.object({}), (_input, { workspace, user }) => workspace.jobs.list(user)),

  job: route(jobInput, ({ id }, { workspace, user }) => workspace.jobs.get(id, user)),

  "latest-job": route(z.object({ snapshot: z.string() }), ({ snapshot }, { workspace, user }) =>
    workspace.jobs.latest(snapshot, user),
  ),

  "cancel-job": route(jobInput, ({ id }, { workspace, user }) => workspace.jobs.cancel(id, user)),

  "dismiss-job": route(jobInput, ({ id }, { workspace, user }) => workspace.jobs.dismiss(id, user)),
};
