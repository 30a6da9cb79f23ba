export { parseCookie, stringifySetCookie } from "npm:cookie@^2.0.2";
