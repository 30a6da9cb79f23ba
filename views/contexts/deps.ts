export { decodeHTMLAttribute } from "npm:entities@^9.0.0/decode";
