// Next.js and the command line are bundled apart, so each has its own copy of every module: its own state, and its
// own error classes. The library therefore runs only in the command line's copy, and Next.js reaches it through here.

type Api = (request: Request) => Promise<Response>;

const API = Symbol.for("savescope.api");
const shared = globalThis as { [API]?: Api };

export function provideApi(api: Api): void {
  shared[API] = api;
}

export async function callApi(request: Request): Promise<Response> {
  const problem = { message: "Start the web app with `savescope serve`, not with Next.js itself." };
  return shared[API]?.(request) ?? Response.json({ problem }, { status: 503 });
}
