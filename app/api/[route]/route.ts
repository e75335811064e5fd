import { callApi } from "@/server/bridge";

export const dynamic = "force-dynamic";

export const GET = callApi;
export const POST = callApi;
