export const TRIAGE_ROUTES = {};
