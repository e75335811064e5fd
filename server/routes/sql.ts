export const SQL_ROUTES = {};
