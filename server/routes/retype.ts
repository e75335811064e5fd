export const RETYPE_ROUTES = {};
