// A literal specifier would make TypeScript a dependency of the tarball, which every app downloads.
const VERSION = "6.0.3";
export default (await import(`npm:typescript@${VERSION}`)).default;
